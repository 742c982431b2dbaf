-- A small shop: bulk loads, indexes, joins, windows, JSON, full-text and spatial search, and deletions.
CREATE TABLE customer(id INTEGER PRIMARY KEY, name TEXT, x REAL, y REAL);
CREATE TABLE sale(id INTEGER PRIMARY KEY, customer INTEGER, amount REAL, note TEXT);

WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
INSERT INTO customer SELECT i, printf('%x-%d', i * 40503 % 65536, i), i * 37 % 1009, i * 91 % 997 FROM n;

WITH RECURSIVE n(i, r) AS (SELECT 1, 7 UNION ALL SELECT i + 1, r * 48271 % 2147483647 FROM n WHERE i < 100000)
INSERT INTO sale
SELECT i, r % 5000 + 1, r % 99991 / 100.0, printf('item%d colour%d %s', r % 701, r % 13, hex(r)) FROM n;

CREATE INDEX sale_by_customer ON sale(customer, amount);
CREATE INDEX sale_by_note ON sale(note COLLATE NOCASE);
ANALYZE;

SELECT name, count(*), sum(amount) AS spent FROM sale JOIN customer ON customer.id = sale.customer
GROUP BY name ORDER BY spent DESC, name LIMIT 100;

SELECT sum(moving), max(place) FROM (
  SELECT avg(amount) OVER (ORDER BY id ROWS 20 PRECEDING) AS moving,
         rank() OVER (PARTITION BY customer ORDER BY amount) AS place
  FROM sale);

SELECT count(DISTINCT upper(replace(note, 'colour', ''))) FROM sale WHERE note LIKE '%m1%r7%';

SELECT sum(value ->> 'amount')
FROM json_each((SELECT json_group_array(json_object('note', note, 'amount', amount)) FROM sale WHERE id % 5 = 0));

CREATE VIRTUAL TABLE notes USING fts5(note);
INSERT INTO notes(rowid, note) SELECT id, note FROM sale WHERE id % 2 = 0;
SELECT rowid, highlight(notes, 0, '[', ']') FROM notes('item12* AND colour3') ORDER BY rank, rowid LIMIT 50;

CREATE VIRTUAL TABLE places USING rtree(id, west, east, south, north);
INSERT INTO places SELECT id, x, x + 5, y, y + 5 FROM customer;
SELECT count(*) FROM places AS a, places AS b
WHERE b.west <= a.east AND b.east >= a.west AND b.south <= a.north AND b.north >= a.south;

UPDATE sale SET note = note || printf('%.*c', id % 200, '+'), amount = amount * 1.07 WHERE id % 3 = 0;
DELETE FROM sale WHERE customer % 4 = 1;
VACUUM;
SELECT count(*), sum(length(note)), sum(amount) FROM sale;
PRAGMA integrity_check;
