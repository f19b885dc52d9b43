CREATE TABLE items (id int PRIMARY KEY);
INSERT INTO items SELECT generate_series(1, 100000);
CREATE FUNCTION all_items() RETURNS SETOF items STABLE LANGUAGE sql AS 'TABLE items';
\timing on
SELECT * FROM all_items() WHERE id = 7;
