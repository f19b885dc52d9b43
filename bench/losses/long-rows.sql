CREATE TABLE uploads AS
SELECT n, 0 AS downloads, repeat(md5(n::text), 3000) AS body FROM generate_series(1, 500) n;
\timing on
UPDATE uploads SET downloads = downloads + 1;
