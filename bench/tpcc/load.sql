-- The initial rows, for the psql variable `warehouses`.
CREATE FUNCTION filler(shortest int, longest int) RETURNS text LANGUAGE sql
AS $$ SELECT left(repeat(md5(random()::text), longest / 32 + 1), uniform(shortest, longest)) $$;

INSERT INTO item
SELECT i, uniform(1, 10000), uniform(100, 10000) * 0.01, filler(14, 24), filler(26, 50)
FROM generate_series(1, 100000) i;

INSERT INTO warehouse
SELECT w, 300000, uniform(0, 2000) * 0.0001, filler(6, 10), filler(41, 71)
FROM generate_series(1, :warehouses) w;

INSERT INTO stock
SELECT w_id, i, uniform(10, 100), 0, 0, 0, filler(240, 240), filler(26, 50)
FROM warehouse, generate_series(1, 100000) i ORDER BY w_id, i;

INSERT INTO district
SELECT w_id, d, 30000, uniform(0, 2000) * 0.0001, 3001, filler(6, 10), filler(41, 71)
FROM warehouse, generate_series(1, 10) d ORDER BY w_id, d;

INSERT INTO customer
SELECT d_w_id, d_id, c, -10, 10, 1, 0, uniform(0, 5000) * 0.0001,
       CASE WHEN random() < 0.1 THEN 'BC' ELSE 'GC' END, 50000, now(), filler(8, 16),
       last_name(CASE WHEN c <= 1000 THEN c - 1 ELSE skewed(255, 0, 999) END), filler(57, 87),
       filler(300, 500)
FROM district, generate_series(1, 3000) c ORDER BY d_w_id, d_id, c;

INSERT INTO history SELECT c_w_id, c_d_id, c_id, c_w_id, c_d_id, now(), 10, filler(12, 24) FROM customer;

-- Each customer has one order: 1009 and 3000 have no common factor. The last 900 are undelivered.
INSERT INTO orders
SELECT d_w_id, d_id, o, o * 1009 % 3000 + 1, CASE WHEN o <= 2100 THEN uniform(1, 10) END,
       uniform(5, 15), true, now()
FROM district, generate_series(1, 3000) o ORDER BY d_w_id, d_id, o;

INSERT INTO new_order SELECT o_w_id, o_d_id, o_id FROM orders WHERE o_carrier_id IS NULL;

INSERT INTO order_line
SELECT o_w_id, o_d_id, o_id, line, uniform(1, 100000), o_w_id, 5,
       CASE WHEN o_carrier_id IS NULL THEN uniform(1, 999999) * 0.01 ELSE 0 END,
       CASE WHEN o_carrier_id IS NOT NULL THEN o_entry_d END, filler(24, 24)
FROM orders, generate_series(1, o_ol_cnt) line;

VACUUM ANALYZE;
