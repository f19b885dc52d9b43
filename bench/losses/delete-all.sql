CREATE TABLE tokens (id int PRIMARY KEY, token uuid UNIQUE);
INSERT INTO tokens SELECT generate_series(1, 200000), gen_random_uuid();
\timing on
DELETE FROM tokens;
