-- The accounts alone are larger than the cache. The other tables keep their number of rows.
CREATE TABLE accounts (id int PRIMARY KEY, balance bigint, region int, note text);
INSERT INTO accounts SELECT id, 0, id % 1000, repeat('n', 400) FROM generate_series(1, 300000) id;
CREATE INDEX ON accounts (region);

CREATE TABLE jobs (id bigserial PRIMARY KEY, slot int, payload text);
INSERT INTO jobs (slot, payload) SELECT slot, repeat('p', 200) FROM generate_series(1, 2000) slot;
CREATE INDEX ON jobs (slot);

CREATE TABLE documents (id int PRIMARY KEY, body text);
INSERT INTO documents SELECT id, repeat('d', 30000) FROM generate_series(1, 300) id;
