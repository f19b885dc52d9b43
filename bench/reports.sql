-- A filtered sum, a grouping, a join and a sort, each over all of pgbench's accounts.
SELECT count(*), sum(abalance), min(aid) FROM pgbench_accounts WHERE aid % 3 <> 0;
SELECT aid / 500 AS band, count(*), max(bid) FROM pgbench_accounts GROUP BY band ORDER BY band;
SELECT bid, sum(aid), avg(bbalance)
FROM pgbench_accounts JOIN pgbench_branches USING (bid) GROUP BY bid ORDER BY bid;
SELECT aid FROM pgbench_accounts ORDER BY aid * 2654435761 % 999983, aid OFFSET 750000 LIMIT 5;
