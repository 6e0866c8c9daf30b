-- What users are told, word for word.
CREATE EXTENSION tch;
SET TIME ZONE 'UTC';
CREATE TABLE roads (id, source, target, cost) AS VALUES (1, 1, 2, 600.0), (2, 2, 3, 600), (77, 3, 4, 900);
\pset tuples_only on
\pset format unaligned

-- Notices: the session's zone, ignored columns, a reused order.
SELECT tch_build('h', 'SELECT *, cost AS reverse_cost_s, 1 AS "Name" FROM roads');
SELECT tch_build('h', 'TABLE roads', time_zone => 'UTC', replace => true);

-- A rebuild warns only if it takes another zone than before from the session.
SELECT tch_build('h', 'TABLE roads', time_zone => 'Asia/Tokyo', replace => true);
SELECT tch_build('h', 'TABLE roads', replace => true);

-- One warning a statement for unknown vertices.
SELECT count(tch_travel_time('h', 1, v)) FROM generate_series(1, 100) AS v;
SELECT tch_travel_time('h', 99, 99);
SELECT count(travel_time) FROM tch_matrix('h', '{1, 98}', '{4, 99}');

-- Warnings about the unit.
SET client_min_messages = warning;
SELECT tch_build('h', 'SELECT id, source, target, cost / 100000 AS cost FROM roads', replace => true);
SELECT tch_build('h', 'SELECT *, cost AS length_m FROM roads', replace => true);
SELECT tch_build('h', 'SELECT *, cost * 900 AS length_m FROM roads', replace => true);
SELECT tch_build('h', 'SELECT id, source, target, -1 AS cost FROM roads', replace => true);

-- One warning for each kind of trouble in traffic, with a count and the first edge.
SELECT tch_build('h', 'TABLE roads', $$
    SELECT edge_id, true AS reverse, 2 AS time_factor FROM generate_series(1, 5) AS edge_id $$, replace => true);
SELECT tch_build('h', 'SELECT *, cost AS reverse_cost FROM roads', $$
    SELECT id AS edge_id, t.* FROM roads, (VALUES (time '06:00', 600), ('08:00', 3600), ('08:10', 600)) AS t (time_of_day, travel_time)
    WHERE id > 1 $$, replace => true);
SELECT tch_build('h', 'TABLE roads', $$
    SELECT 2 AS edge_id, time '08:00' AS time_of_day, 0.5 AS speed_factor $$, replace => true);
SELECT tch_build('h', 'TABLE roads', $$
    SELECT 2 AS edge_id, time '08:00' AS time_of_day, 2400 AS travel_time $$, replace => true);
-- None for even speeds, or for a slope of exactly -1.
SELECT tch_build('h', 'TABLE roads', $$
    SELECT 2 AS edge_id, h * interval '1 hour' AS time_of_day, 0.5 + h / 50.0 AS speed_factor
    FROM generate_series(0, 23) AS h $$, replace => true);
SELECT tch_build('h', 'TABLE roads', $$
    SELECT 2 AS edge_id, * FROM (VALUES (time '10:00', 600), ('10:00:01', 4199), ('11:00', 600)) AS t (time_of_day, travel_time) $$,
    replace => true);

-- The same for restrictions and incidents.
SELECT tch_build('h', 'TABLE roads', restrictions_sql => 'SELECT ARRAY[id, 1] AS path FROM roads', replace => true);
SELECT tch_set_incidents('h', 'SELECT generate_series(1, 4) AS edge_id, true AS closed');
SELECT tch_set_incidents('h', 'SELECT 77 AS edge_id, 50 AS speed_factor');
SELECT tch_set_incidents('h', 'SELECT id AS edge_id, nullif(id < 9, true) AS closed FROM roads');

-- Errors name the query, the column, the edge and the remedy.
SELECT tch_build('h', 'TABLE roads');
SELECT tch_build('x', 'SELECT id, source, target, nullif(cost, 900) AS cost FROM roads');
SELECT tch_build('x', 'SELECT id, source, target, cost AS cost_s FROM roads');
SELECT tch_build('x', 'SELECT id, source, target, generate_series(1, 2) AS cost FROM roads');
SELECT tch_build('x', 'SELECT * FROM roads WHERE false');
SELECT tch_build('x', 'SELECT * FROM raods');
SELECT tch_build('x', 'TABLE roads', time_zone => 'UTC+2');
SELECT tch_build('x', 'TABLE roads', epsilon => 5);
SELECT tch_build('My City', 'TABLE roads');
SELECT tch_build('pg_temp.x', 'TABLE roads');
SELECT tch_build('x', 'TABLE roads', 'SELECT 77 AS edge_id, 0 AS speed_factor');
SELECT tch_build('x', 'TABLE roads', 'SELECT 77 AS edge_id, 80 AS speed_factor');
SELECT tch_build('x', 'TABLE roads', 'SELECT 77 AS edge_id, 80 AS speed_kmh');
SELECT tch_build('x', 'TABLE roads', 'SELECT 77 AS edge_id, 8 AS time_of_day, 2 AS time_factor');
SELECT tch_build('x', 'TABLE roads', 'SELECT 77 AS edge_id, array_fill(2, ARRAY[7]) AS time_factor');
SELECT tch_build('x', 'TABLE roads', $$
    SELECT 77 AS edge_id, 1 AS dow, time '08:00' AS time_of_day, generate_series(1, 2) AS time_factor $$);
SELECT tch_profile('h', 1, 4, span => '-1 hour');
SELECT tch_travel_time('roads', 1, 4);
UPDATE h SET data = data || '\x00' WHERE seq = 1;
SELECT tch_travel_time('h', 1, 4);
SELECT tch_verify('h');

DROP TABLE h, roads;
DROP EXTENSION tch;
