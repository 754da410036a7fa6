-- Makes a table of about 1,000 pages. Then, ten times over, it looks up rows
-- in a tenth of the table, and scans all of it.
PRAGMA cache_size = 250;

CREATE TABLE orders (id INTEGER PRIMARY KEY, total INTEGER, note TEXT);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
INSERT INTO orders SELECT i, i % 97, printf('%.180c', 'x') FROM n;

WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 10000)
SELECT sum(CASE
  WHEN i % 1000 = 0 THEN (SELECT count(*) FROM orders WHERE total = i % 97)
  ELSE (SELECT total FROM orders WHERE id = 1 + i * 7919 % 2000)
END) FROM n;
