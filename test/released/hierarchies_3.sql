-- What format 3 adds to hierarchies.sql and hierarchies_2.sql, and is dumped with them.
-- Edge 2 is for visitors, and edge 4 goes round it. Edge 1 has a snap_factor.
SELECT tch_build('later_visitors',
    $$ SELECT *, id = 2 AS no_through, CASE WHEN id = 1 THEN 1000 END AS snap_factor,
              ST_MakeLine(ST_Point(100 * source, id / 4), ST_Point(100 * target, id / 4)) AS geom
       FROM (VALUES (1, 1, 2, 10), (2, 2, 3, 10), (3, 3, 4, 10), (4, 2, 3, 100)) AS v (id, source, target, cost) $$,
    time_zone => 'UTC');
-- Trips from vertex 2 to vertex 4, of 20 s by the hierarchy, all took 50 s.
SELECT tch_calibrate('later_visitors', $$ SELECT ST_Point(200, 0) AS origin, ST_Point(400, 0) AS destination,
                                                 3600 * i AS departure, 50 AS seconds FROM generate_series(1, 40) AS i $$);
