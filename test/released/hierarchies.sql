-- The hierarchies in format_N.sql.gz. A dump is made once for each format version, and never changed:
--   psql -f hierarchies.sql
--   pg_dump --no-owner --table='atch|tch|min_max|inexact|weekly|streets' | sed '/^.u\?n\?restrict /d' |
--       gzip -9n >format_N.sql.gz
CREATE EXTENSION tch_postgis CASCADE;

CREATE TEMPORARY TABLE roads (id, source, target, cost) AS
VALUES (1, 1, 2, 600), (2, 2, 4, 600), (3, 1, 3, 900), (4, 3, 4, 900)
UNION ALL SELECT i, i, i + 1, 100 FROM generate_series(100, 111) AS i
-- A mesh, so that every section of the format is used.
UNION ALL SELECT 200 + 4 * i + j, 200 + i, 200 + (i + (ARRAY[1, 5, 19, 15])[j + 1]) % 20, 100 + (7 * i + 13 * j) % 40
          FROM generate_series(0, 19) AS i, generate_series(0, 3) AS j;

CREATE TEMPORARY TABLE traffic (edge_id, time_of_day, travel_time) AS
VALUES (2, time '07:00', 600), (2, '08:00', 2400), (2, '09:00', 600)
UNION ALL SELECT * FROM generate_series(100, 111),
                        (VALUES (time '06:00', 100), ('07:00', 200), ('09:00', 200), ('10:00', 100)) AS readings
UNION ALL SELECT id, time '00:00' + (id + 8 * k) % 24 * interval '1 hour', cost * (1 + k)
          FROM roads, generate_series(0, 2) AS k WHERE id >= 200 AND id % 3 > 0;

SELECT tch_build(name, 'TABLE roads', 'TABLE traffic', time_zone => 'UTC', epsilon => epsilon, exact => exact)
FROM (VALUES ('atch', 0.01, true), ('tch', 0, true), ('min_max', 'Infinity', true), ('inexact', 0.01, false))
     AS kinds (name, epsilon, exact);

-- Edge 2 is slow on Mondays, and closed on Wednesday mornings.
SELECT tch_build('weekly', 'TABLE roads', $$
    SELECT * FROM (VALUES (2, 1, time '00:00', interval '1 day', 2.0 / 3, false), (2, 3, '06:00', '4 hours', NULL, true))
                  AS traffic (edge_id, dow, time_of_day, duration, speed_factor, closed) $$, time_zone => 'UTC');

SELECT tch_build('streets', $$
    WITH places (id, geom) AS (
        VALUES (1, ST_Point(8.6, 49.4)), (2, ST_Point(8.61, 49.4)), (3, ST_Point(8.6, 49.41)), (4, ST_Point(8.61, 49.41)))
    SELECT r.*, ST_SetSRID(ST_MakeLine(a.geom, b.geom), 4326) AS geom
    FROM roads AS r JOIN places AS a ON a.id = source JOIN places AS b ON b.id = target $$,
    restrictions_sql => 'SELECT ARRAY[1, 2] AS path', time_zone => 'UTC');
SELECT tch_set_incidents('streets', 'SELECT 3 AS edge_id, 0.5 AS speed_factor');
