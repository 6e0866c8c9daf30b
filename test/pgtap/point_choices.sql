-- The twins for points, on a square of 1 km that is driven at 10 m/s. Its south side has a toll of 10, and jams at 08:00.
--   4 --3-- 3
--   4       2
--   1 --1-- 2
BEGIN;
CREATE EXTENSION tch_postgis CASCADE;
SELECT no_plan();

CREATE FUNCTION at(x float8, y float8) RETURNS geometry LANGUAGE sql IMMUTABLE RETURN ST_Point(x, y);
CREATE FUNCTION drawn(line geometry) RETURNS text LANGUAGE sql RETURN ST_AsText(ST_Force2D(line), 3);
CREATE TABLE square AS
SELECT id, source, target, 100 AS cost, 100 AS reverse_cost, extra_cost, geom::geometry
FROM (VALUES (1, 1, 2, 10, 'LINESTRING(0 0, 1000 0)'), (2, 2, 3, 0, 'LINESTRING(1000 0, 1000 1000)'),
             (3, 4, 3, 0, 'LINESTRING(0 1000, 1000 1000)'), (4, 1, 4, 0, 'LINESTRING(0 0, 0 1000)')) AS v (id, source, target, extra_cost, geom);
SELECT build('square', 'SELECT 1 AS edge_id, * FROM (' || rows_of('time_of_day, travel_time', $$('07:00', 100), ('08:00', 460), ('09:00', 100)$$) || ') AS f');

SELECT results_eq($$ SELECT seq, edge, reverse, from_fraction::float4, to_fraction::float4, entered, travel_time, length_m::float4, turn_angle, drawn(geom)
                     FROM tch_geo_steps('h', at(-5, 250), at(1005, 500), monday('12:00')) $$,
                  $$ VALUES (1, 4::bigint, true, 0.25::float4, 0::float4, monday('12:00'), 25::float8, 250::float4, NULL::float8, 'LINESTRING(0 250,0 0)'),
                            (2, 1, false, 0, 1, monday('12:00:25'), 100, 1000, -90, 'LINESTRING(0 0,1000 0)'),
                            (3, 2, false, 0, 0.5, monday('12:02:05'), 50, 500, -90, 'LINESTRING(1000 0,1000 500)') $$, 'steps, with left turns');
SELECT is(ARRAY(SELECT turn_angle FROM tch_geo_steps('h', at(-5, 250), at(1005, 500), monday('08:00'))), '{NULL, 90, 90}', 'and right ones round the jam');
SELECT is((SELECT min(entered) FROM tch_geo_steps('h', at(0, 250), at(1000, 500), monday('12:00'), true)), monday('11:57:05'), 'by arrival');
SELECT is((SELECT count(*) FROM tch_geo_steps('h', at(0, 250), at(0, 250))), 0::bigint, 'staying has no steps');
SELECT ok(all_hold((r.travel_time, r.length_m, r.edges) = (s.travel_time, s.length_m, s.edges)), 'steps add up to the route, to the last bit')
FROM generate_series(1, 300) AS i, LATERAL (SELECT at(0, i * 3.17), at(1000, i * 2.93), monday('06:50') + i * interval '23.7 s') AS t (a, b, departure),
     tch_geo_route('h', a, b, t.departure) AS r,
     LATERAL (SELECT sum(travel_time ORDER BY seq), sum(length_m ORDER BY seq), array_agg(edge ORDER BY seq)
              FROM tch_geo_steps('h', a, b, t.departure)) AS s (travel_time, length_m, edges);

SELECT results_eq($$ SELECT origin, destination, travel_time, length_m, extra_cost
                     FROM tch_geo_cost_matrix('h', ARRAY[at(250, 0), NULL], ARRAY[at(750, 0), at(0, 500), at(1000, 100), at(250, 0)], monday('12:00')) LIMIT 5 $$,
                  $$ VALUES (1, 1, 50::float8, 500::float8, 5::float8), (1, 2, 75, 750, 2.5), (1, 3, 85, 850, 7.5), (1, 4, 0, 0, 0), (2, 1, NULL, NULL, NULL) $$,
                  'part of an edge has that part of its length and toll');

SELECT results_eq($$ SELECT travel_time, length_m::float4, extra_cost, edges, drawn(geom)
                     FROM unnest('{4, 6}'::float8[]) AS price, tch_geo_cheapest('h', at(0, 250), at(1000, 500), price, monday('12:00')) $$,
                  $$ VALUES (175::float8, 1750::float4, 10::float8, '{4, 1, 2}'::bigint[], 'LINESTRING(0 250,0 0,1000 0,1000 500)'),
                            (225, 2250, 0, '{4, 3, 2}', 'LINESTRING(0 250,0 1000,1000 1000,1000 500)') $$, 'the toll saves 50 s');
SELECT is((SELECT (travel_time, extra_cost)::text FROM tch_geo_cheapest('h', at(100, 0), at(900, 0), 'Infinity', monday('12:00'))), '(320,2)',
          'round the square, to stay off most of the toll road');
SELECT results_eq($$ SELECT route, edges, ST_IsValidTrajectory(geom) FROM tch_geo_alternatives('h', at(0, 250), at(1000, 500), monday('12:00'), stretch => 1.3, shared => 0.75) $$,
                  $$ VALUES (1, '{4, 1, 2}'::bigint[], true), (2, '{4, 3, 2}', true) $$, 'the other way round is an alternative');

SELECT results_eq($$ SELECT * FROM tch_geo_best_departure('h', at(0, 250), at(1000, 500), monday('08:00'), '2 h') $$,
                  $$ VALUES (monday('08:59:35'), 175::float8, monday('09:02:30')) $$, 'the best departure reaches the south side at 09:00');
SELECT results_eq($$ SELECT date_trunc('second', lower(during) + '0.1 s'), edges, drawn(geom) FROM tch_geo_route_changes('h', at(0, 250), at(1000, 500), monday('06:00'), '4 h') $$,
                  $$ VALUES (monday('06:00'), '{4, 1, 2}'::bigint[], 'LINESTRING(0 250,0 0,1000 0,1000 500)'),
                            (monday('07:07:55'), '{4, 3, 2}', 'LINESTRING(0 250,0 1000,1000 1000,1000 500)'),
                            (monday('08:51:15'), '{4, 1, 2}', 'LINESTRING(0 250,0 0,1000 0,1000 500)') $$,
                  'the route changes while the south side takes over 150 s');
SELECT is(ARRAY(SELECT edges::text FROM tch_geo_route_changes('h', at(100, 0), at(200, 0), monday('06:00'), '4 h')), '{"{1}"}', 'not within one edge');

SELECT results_eq($$ SELECT candidate, travel_time FROM tch_geo_nearest('h', at(0, 0), ARRAY[at(600, 0), NULL, at(0, 900), at(5000, 5000), 'POLYGON EMPTY'], 3, monday('08:00')) $$,
                  'VALUES (3, 90::float8), (1, 276)', 'the nearest in time, not in space');

SELECT results_eq($$ SELECT id, arrival, length_m::float4, drawn(geom)
                     FROM tch_geo_tour('h', rows_of('id, geom', '(1, at(0, 100)), (2, at(500, 1000)), (3, at(0, 600)), (4, at(9000, 0)), (5, NULL)'), 1, NULL, monday('12:00')) $$,
                  $$ VALUES (1::bigint, monday('12:00'), 0::float4, 'LINESTRING(0 100,0 100)'), (3, monday('12:00:50'), 500, 'LINESTRING(0 100,0 600)'),
                            (2, monday('12:02:20'), 900, 'LINESTRING(0 600,0 1000,500 1000)'), (4, NULL, NULL, NULL), (5, NULL, NULL, NULL) $$, 'a tour');

SELECT build(rows_of('id, source, target, cost, reverse_cost, extra_cost, geom',
                     $$(1, 1, 2, 1000, 1000, 0, 'LINESTRING(0 0, 1000 0)'), (2, 1, 2, 50, 50, 5, 'LINESTRING(0 0, 500 300, 1000 0)'),
                       (3, 1, 2, 100, 100, 0, 'LINESTRING(0 0, 500 -300, 1000 0)')$$));
SELECT is(ARRAY(SELECT travel_time FROM unnest('{1, 170, 200, Infinity}'::float8[]) AS price, tch_geo_cheapest('h', at(10, 0), at(990, 0), price)),
          '{70, 120, 120, 120}', 'along one edge is free, but another free way is quicker');

-- A short first step and a long last one are the hardest to add up.
SELECT build(rows_of('id, source, target, cost, geom', $$(1, 1, 2, 31.7, 'LINESTRING(0 0, 1000 0)'), (2, 2, 3, 1913.1, 'LINESTRING(1000 0, 2000 0)')$$));
SELECT ok(all_hold((SELECT sum(travel_time ORDER BY seq) FROM tch_geo_steps('h', a, b)) = (SELECT travel_time FROM tch_geo_route('h', a, b))),
          'two steps add up too')
FROM generate_series(1, 300) AS i, at(i * 3.17, 0) AS a, at(1000 + i * 2.93, 0) AS b;

SELECT * FROM finish();
ROLLBACK;
