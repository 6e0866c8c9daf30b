-- What format 2 adds to hierarchies.sql, and is dumped with it: holidays, a turn banned by the hour, an edge's own zone,
-- and an edge that is not snappable. Its tables are those named later_*.
SELECT tch_build('later_calendars',
    $$ SELECT i AS id, i AS source, i + 1 AS target, 600 AS cost, i <> 2 AS snappable, 'Etc/GMT+1' AS traffic_zone,
              ST_MakeLine(ST_Point(1000 * i, 0), ST_Point(1000 * i + 1000, 0)) AS geom FROM generate_series(1, 2) AS i $$,
    restrictions_sql => $$ SELECT ARRAY[1, 2] AS path, 'Mon' AS dow, '07:00' AS time_of_day, '2 hours' AS duration $$,
    time_zone => 'UTC');
-- And speeds that are kept in a byte each, a length without a line, and an extra cost.
SELECT tch_build('later_speeds', 'SELECT 1 AS id, 1 AS source, 2 AS target, 100 AS cost, 1000 AS length_m, 2.5 AS extra_cost',
                 'SELECT 1 AS edge_id, ARRAY[36, 18, 72] AS speed_kmh', time_zone => 'UTC');
-- And bounds as samples, with whole seconds in a byte each: twenty roads that take 100 s, or 200 s from 07:00 to 09:00.
SELECT tch_build('later_samples', 'SELECT i AS id, i AS source, i + 1 AS target, 100 AS cost FROM generate_series(1, 20) AS i',
                 $$ SELECT i AS edge_id, ARRAY(SELECT CASE WHEN h BETWEEN 7 AND 9 THEN 200 ELSE 100 END
                                               FROM generate_series(0, 23) AS h) AS travel_time
                    FROM generate_series(1, 20) AS i $$, time_zone => 'UTC');
-- And a live feed.
SELECT tch_set_live('later_speeds', 'SELECT 1 AS edge_id, 9 AS speed_kmh', '2027-03-01 12:00 UTC');
SELECT tch_set_holidays('later_calendars', $$ SELECT '2027-03-02' AS day, 'Mon' AS dow $$);
