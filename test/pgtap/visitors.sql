-- Roads for visitors, and how points and traces choose their roads.
BEGIN;
SELECT plan(24);
CREATE EXTENSION tch_postgis CASCADE;

-- 1 - 2 - 3 - 4 - 5 in a row, 10 s each. Between 2 and 4 lies the zone, and edge 5 goes round it in 100 s.
CREATE TABLE town AS
SELECT id, source, target, cost, cost AS reverse_cost, id IN (2, 3) AS no_through,
       ST_MakeLine(ARRAY[ST_Point(100 * source, 0), ST_Point(50 * (source + target), rise), ST_Point(100 * target, 0)]) AS geom
FROM (VALUES (1, 1, 2, 10, 0), (2, 2, 3, 10, 0), (3, 3, 4, 10, 0), (4, 4, 5, 10, 0), (5, 2, 4, 100, 500)) AS v (id, source, target, cost, rise);
CREATE VIEW open_town AS SELECT id, source, target, cost, reverse_cost FROM town;
CREATE FUNCTION between_points(a int, b int) RETURNS float8 LANGUAGE sql STABLE
RETURN round(tch_geo_travel_time('h'::text::regclass, ST_Point(a, 1), ST_Point(b, 1), monday('12:00'))::numeric, 3);

DO $$ BEGIN PERFORM build('town'); END $$;
SELECT is(ARRAY[takes(1, 5), takes(5, 1)], '{120, 120}', 'through traffic goes round');
SELECT is(ARRAY[takes(1, 3), takes(3, 5), takes(1, 4), takes(2, 5), takes(2, 4)], '{20, 20, 30, 30, 20}', 'a visitor pays nothing');
SELECT is(ARRAY[between_points(150, 450), between_points(150, 350), between_points(250, 450)], '{110, 20, 20}', 'nor between points');
SELECT is((SELECT max(arrival) FROM tch_via('h', '{1,3,5}', monday('12:00'))), monday('12:00:40'), 'a stop is an end and a start');
SELECT is(ARRAY(SELECT travel_time FROM tch_matrix('h', '{1}', '{3,5}', arrive_by => true) ORDER BY target), '{20, 120}', 'arrive-by');
SELECT is((SELECT vertices FROM tch_hierarchies), 5::bigint, 'copies of junctions are not counted');
SELECT is(ARRAY(SELECT edge FROM tch_match('h', 'LINESTRINGM(110 0 0, 200 0 9, 300 0 19, 400 0 29, 490 0 38)')), '{1,2,3,4}',
          'a trace may have driven through');
DO $$ BEGIN PERFORM tch_set_live('h', 'SELECT 5 AS edge_id, 900 AS travel_time', monday('12:00')), tch_load('h'); END $$;
SELECT is(takes(1, 5), 920::float8, 'a jam on the way round changes nothing');
SELECT ok(tch_verify('h'), 'tch_verify');

DO $$ BEGIN DROP TABLE h; PERFORM build('SELECT *, false AS reverse_no_through FROM town'); END $$;
SELECT is(ARRAY[takes(1, 5), takes(5, 1)], '{120, 40}', 'in one direction');
DO $$ BEGIN PERFORM build('open_town', $t$SELECT 3 AS edge_id, true AS no_through, 'Mon' AS dow, '22:00' AS time_of_day, '8 h' AS duration$t$); END $$;
SELECT is(ARRAY[takes(1, 5, '21:00'), takes(1, 5, '23:00'), takes(1, 4, '23:00'), takes(1, 5, '1 day 23:00')], '{40, 120, 30, 40}', 'at certain hours');
SELECT is(ARRAY[takes(1, 5, '21:59:39'), takes(1, 5, '21:59:40'), takes(1, 5, '1 day 05:59:30')], '{40, 120, 50}',
          'from the instant that the edge is reached, and through traffic may wait for the end');
DO $$ BEGIN PERFORM build('open_town', $t$SELECT 3 AS edge_id, true AS no_through, 30 AS travel_time$t$); END $$;
SELECT is(ARRAY[takes(1, 5), takes(1, 4)], '{120, 50}', 'a row may also give a time');

SELECT lives_ok(format('SELECT build(%L, %L)', edges, traffic), 'unusable values do not stop a build')
FROM (VALUES ($$SELECT *, 'perhaps' AS no_through, 0.5 AS snap_factor FROM open_town$$, NULL),
             ('SELECT *, now() AS no_through, point(1, 1) AS snap_factor FROM open_town', NULL),
             ('open_town', $$SELECT 3 AS edge_id, false AS closed, true AS no_through, '22:00' AS time_of_day$$)) AS v (edges, traffic);
SELECT is(takes(1, 5, '23:00'), 40::float8, 'and are ignored');

-- A motorway along y = 0, and a street along y = 100.
DO $$ BEGIN PERFORM build($e$SELECT i AS id, 2 * i AS source, 2 * i + 1 AS target, 60 AS cost, (ARRAY[9, 1, 1])[i] AS snap_factor,
    (ARRAY['LINESTRING(0 0, 1000 0)', 'LINESTRING(0 100, 1000 100)'])[i]::geometry AS geom FROM generate_series(1, 2) AS i
    UNION ALL SELECT 3, 3, 4, 60, 1, 'LINESTRING(1000 0, 1000 -900, -900 -900, 0 100)'
    UNION ALL SELECT 4, 5, 2, 60, 1, 'LINESTRING(1000 100, 1000 900, -900 900, 0 0)'$e$); END $$;
CREATE FUNCTION joins(point geometry, reach float8 = 1000) RETURNS text LANGUAGE sql
RETURN (SELECT edge || ' at ' || round(distance) FROM tch_snap('h'::text::regclass, point, max_distance => reach));
SELECT is(joins('POINT(500 9)'), '1 at 9', '9 m count as 81, which is less than 91');
SELECT is(joins('POINT(500 11)'), '2 at 89', '11 m count as 99, and the distance is in true metres');
SELECT is(joins('POINT(500 11)', 50), '1 at 11', 'as is max_distance');
SELECT is(joins('LINESTRING(490 30, 500 30)'), '1 at 30', 'with a heading, the factor does not count');

DO $$ BEGIN PERFORM build($e$SELECT i AS id, i AS source, 3 - i AS target, 60 AS cost, (ARRAY[9, 1])[i] AS snap_factor,
    (ARRAY['LINESTRING(0 0, 1000 0)', 'LINESTRING(1000 0, 1000 8, 0 8, 0 0)'])[i]::geometry AS geom FROM generate_series(1, 2) AS i$e$); END $$;
SELECT is(joins('POINT(500 0)'), '2 at 8', 'a point on the edge counts as that many metres away');

-- A street runs 20 m beside a tunnel.
DO $$ BEGIN PERFORM build(rows_of('id, source, target, cost, reverse_cost, snappable, geom', $v$
    (1, 1, 2, 25, -1, true, 'LINESTRING(0 0, 500 0)'::geometry), (2, 2, 3, 50, -1, false, 'LINESTRING(500 0, 1500 0)'),
    (3, 3, 4, 25, -1, true, 'LINESTRING(1500 0, 2000 0)'), (4, 5, 6, 80, 80, true, 'LINESTRING(600 20, 1400 20)'),
    (5, 6, 4, 200, 200, true, 'LINESTRING(1400 20, 1400 600, 2000 600, 2000 0)')$v$)); END $$;
SELECT is(ARRAY(SELECT edge FROM tch_match('h', (SELECT ST_MakeLine(ST_MakePointM(20 * i, 0, i) ORDER BY i) FROM generate_series(0, 100) AS i))),
          '{1, 2, 3}', 'a trace follows an edge that is not snappable');
SELECT is(joins('POINT(1000 0)'), '4 at 20', 'which a point still passes over');

SELECT * FROM finish();
ROLLBACK;
