-- Many places at once, between vertices and between points.
BEGIN;
CREATE EXTENSION tch_postgis CASCADE;
SELECT plan(29);

-- On graph R, 1 to 4 takes 1200 s at night, and 1800 s by way of 3 in the rush.
DO $$ BEGIN PERFORM build('r_edges', 'r_traffic'); END $$;
SELECT results_eq($$ SELECT * FROM tch_matrices('h', '{1, 4, 99}', '{4, 1, NULL}', ARRAY[monday('08:00'), NULL, monday('03:00')]) $$,
    $$ VALUES (monday('08:00'), 1::bigint, '{1800, 0, NULL}'::float4[]), (monday('08:00'), 4, '{0, NULL, NULL}'), (monday('08:00'), 99, '{NULL, NULL, NULL}'),
              (monday('03:00'), 1, '{1200, 0, NULL}'), (monday('03:00'), 4, '{0, NULL, NULL}'), (monday('03:00'), 99, '{NULL, NULL, NULL}') $$,
    'matrices come by departure and source');
SELECT is(ARRAY(SELECT travel_times::text FROM tch_matrices('h', '{1, 2}', '{}', ARRAY[now()])), '{"{}", "{}"}', 'without targets');
SELECT throws_ok($$ SELECT tch_matrices('h', array_fill(1, '{9000}'), array_fill(1, '{9000}'), array_fill(now(), '{99}')) $$, 'the matrices are too large');

SELECT results_eq($$ SELECT * FROM tch_accessibility('h', '{1, 99}', '{2, 3, 4, 4}', '{1, 10, 100, NULL}', '{20 min, 10 min}', monday('03:00')) $$,
    $$ VALUES (1::bigint, interval '20 min', 111::float8), (1, '10 min', 1), (99, '20 min', NULL), (99, '10 min', NULL) $$, 'a limit is included');
SELECT is((SELECT total FROM tch_accessibility('h', '{1}', '{2, 3, 4}', NULL, '{20 min}', monday('08:00'))), 2::float8, 'places are counted, in the rush');
SELECT is(ARRAY(SELECT total FROM unnest('{07:00, 08:30}'::interval[]) AS at, tch_accessibility('h', '{1}', '{4}', NULL, '{20 min}', monday(at), true)),
          '{1, 0}', 'arrive-by');
SELECT is((SELECT total FROM tch_accessibility('h', '{1}', '{}', NULL, '{1 h}')), 0::float8, 'without destinations');
SELECT is_empty($$ SELECT * FROM tch_accessibility('h', '{1}', NULL, NULL, '{1 h}') $$, 'NULL gives no rows');
SELECT throws_like($$ SELECT tch_accessibility('h', '{1}', '{2, 3}', '{1}', '{1 h}') $$, '%one entry for each destination');
SELECT throws_like($$ SELECT tch_accessibility('h', '{1}', '{2}', '{NaN}', '{1 h}') $$, '%finite numbers');

SELECT results_eq($$ SELECT c.* FROM unnest('{03:00, 08:00}'::interval[]) AS at, tch_catchments('h', '{99, 2, 3}', '1 h', monday(at)) AS c WHERE node = 4 $$,
    'VALUES (4::bigint, 2::bigint, 2::bigint, 600::float8), (4, 3, 4, 900)', 'the rush gives a vertex to another source');
SELECT bag_eq($$ SELECT * FROM tch_catchments('h', '{3, 2}', '1 h', monday('03:00'), true) $$,
    'VALUES (2::bigint, 2::bigint, -1::bigint, 0::float8), (3, 3, -1, 0), (1, 2, 1, 600)', 'arrive-by');

CREATE TABLE journeys (source, target, departure, weight) AS
VALUES (1, 4, monday('03:00'), 2.5), (1, 4, monday('08:00'), NULL), (1, 2, monday('08:00'), 10), (4, 1, monday('08:00'), 7), (1, 4, NULL, 7), (1, 1, now(), 7);
SET client_min_messages = error;
SELECT results_eq($$ SELECT * FROM tch_flows('h', 'journeys') $$,
    'VALUES (1::bigint, false, 12.5::float8), (2, false, 2.5), (3, false, 1), (4, false, 1)', 'each trip takes the route of its own departure');
SELECT throws_like($$ SELECT tch_flows('h', 'SELECT 1 source, 2 target, now() departure, ''Infinity''::float8 weight') $$, '%impossible weight%');
SELECT throws_like($$ SELECT tch_flows('h', 'SELECT 1 source, 2 target') $$, '%"departure"%');
DO $$ BEGIN PERFORM tch_suppose('h', 'SELECT 1 AS edge_id, true AS closed'); END $$;
SELECT results_eq($$ SELECT edge, trips FROM tch_flows('h', 'journeys') $$, 'VALUES (3::bigint, 3.5::float8), (4, 3.5)', 'flows go round a closure');
DROP TABLE h;

-- A straight road of 10 km, at 10 m/s to the east and 5 m/s to the west.
CREATE FUNCTION km(east float8, north float8 = 0) RETURNS geometry LANGUAGE sql RETURN ST_Point(1000 * east, 1000 * north);
DO $$ BEGIN PERFORM build('SELECT i AS id, i AS source, i + 1 AS target, 100 AS cost, 200 AS reverse_cost, ST_MakeLine(km(i), km(i + 1)) AS geom
                           FROM generate_series(0, 9) AS i'); END $$;
SELECT results_eq($$ SELECT source, travel_times FROM tch_geo_matrices('h', ARRAY[km(0.5), km(0, 9)], ARRAY[km(0.25), km(2)], ARRAY[now()]) $$,
    $$ VALUES (1, '{50, 150}'::float4[]), (2, '{NULL, NULL}') $$, 'matrices between points');
SELECT is(ARRAY(SELECT total FROM tch_geo_accessibility('h', ARRAY[km(5), NULL], ARRAY[km(1.5), km(2.5), km(9.5)], '{1, 2, 4}', '{10 min}')),
          '{6, NULL}', 'accessibility of points');
CREATE FUNCTION spans(sources geometry[], within interval, arrive_by boolean = false) RETURNS text[] LANGUAGE sql
RETURN ARRAY(SELECT concat(source, ': ', round(ST_XMin(roads)), '-', round(ST_XMax(roads)))
             FROM tch_geo_catchments('h'::text::regclass, sources, within, arrive_by => arrive_by));
SELECT is(spans(ARRAY[km(2.5), NULL, km(7)], '400 s'), '{"1: 500-5500", "3: 5500-10000"}', 'two sources meet within an edge');
SELECT is(spans(ARRAY[km(2.4), km(6.9)], '400 s', true), '{"1: 0-3900", "2: 3900-8900"}', 'and elsewhere arrive-by');
SELECT is(spans(ARRAY[km(2.1), km(2.4), km(2.1)], '100 s'), '{"1: 1600-2300", "2: 2300-3400", "3: -"}', 'on one edge, and the first of two at one place has it all');
SELECT is(spans('{}', '1 h'), '{}', 'without sources');
SELECT results_eq($$ SELECT * FROM tch_geo_flows('h', 'SELECT km(a) AS origin, km(b) AS destination, now() AS departure
                                                       FROM (VALUES (0.5, 1.5), (2, 1.5), (1.2, 1.4), (NULL, 1)) AS v (a, b)') $$,
    'VALUES (0::bigint, false, 1::float8), (1, false, 2), (1, true, 1)', 'a trip counts on the edges that it drives in part');

-- A grid with uneven streets, and forty stations.
CREATE TABLE grid AS
SELECT 2 * (100 * x + y) + d AS id, 100 * x + y AS source, 100 * x + y + 1 + 99 * d AS target, 10 + (x * x * 7 + y * 13) % 17 AS cost,
       10 + (x * 11 + y * y * 3) % 19 AS reverse_cost, ST_MakeLine(km(x / 10.0, y / 10.0), km((x + d) / 10.0, (y + 1 - d) / 10.0)) AS geom
FROM generate_series(0, 19) AS x, generate_series(0, 19) AS y, generate_series(0, 1) AS d;
DO $$ BEGIN PERFORM build('grid'); END $$;
CREATE TABLE stations AS SELECT n, km(n * n * 37 % 199 / 100.0 + 0.003, n * 53 % 197 / 100.0 + 0.001) AS place FROM generate_series(1, 40) AS n;
CREATE TABLE areas AS SELECT * FROM tch_geo_catchments('h', ARRAY(SELECT place FROM stations ORDER BY n), '1 h');
SELECT ok((SELECT all_hold(ST_IsValid(geom)) FROM areas), 'areas are valid');
SELECT is((SELECT max(ST_Area(ST_Intersection(a.geom, b.geom))) FROM areas AS a JOIN areas AS b ON a.source < b.source), 0::float8, 'and do not overlap');
SELECT is((SELECT round(sum(ST_Length(roads))) FROM areas), 80000::float8, 'each metre of road has one source');
CREATE TABLE probes AS SELECT source, ST_LineInterpolatePoint(part.geom, 0.5) AS place, ST_Length(part.geom) AS length
FROM areas, ST_Dump(roads) AS part;
SELECT cmp_ok((SELECT worst(tch_geo_travel_time('h', s.place, p.place) - t.travel_time)
               FROM probes AS p JOIN stations AS s ON n = source, tch_geo_nearest('h', p.place, ARRAY(SELECT place FROM stations)) AS t),
              '<', 0.01::float8, 'which is the nearest');
SELECT ok((SELECT all_hold(ST_DWithin(geom, place, 25)) FROM probes JOIN areas USING (source) WHERE length > 99),
          'an area follows its roads, to a cell');

SELECT ok(ST_Equals(c.geom, i.geom) AND ST_Equals(c.roads, i.roads), 'the catchment of one source is its isochrone')
FROM tch_geo_catchments('h', ARRAY[km(1.03, 1)], '130 s') AS c, tch_isochrone('h', km(1.03, 1), '{130 s}') AS i;

SELECT * FROM finish();
ROLLBACK;
