-- tch_postgis: snapping, trips between points, and isochrones.
BEGIN;
CREATE SCHEMA gis;
CREATE EXTENSION postgis SCHEMA gis;
CREATE EXTENSION tch_postgis;
SET LOCAL search_path = public, gis;
SET LOCAL client_min_messages = error;
SELECT plan(52);

CREATE FUNCTION lines(list text, srid int = 32632) RETURNS text LANGUAGE sql
RETURN format('SELECT id, source, target, cost, reverse_cost, ST_SetSRID(wkt::geometry, %s) AS geom FROM (VALUES %s)
               AS v (id, source, target, cost, reverse_cost, wkt)', srid, list);
CREATE FUNCTION p(x float8, y float8 = 0) RETURNS geometry LANGUAGE sql IMMUTABLE RETURN ST_MakePoint(x, y);
-- The travel time, if the trip, its route, its profile and matrices in both directions of time agree on it.
CREATE FUNCTION agreed(a geometry, b geometry, clock interval = '12:00') RETURNS numeric[] LANGUAGE sql STABLE
RETURN (SELECT array_agg(DISTINCT round(time::numeric, 3)) FROM (SELECT 'h'::text::regclass AS h) AS it, unnest(ARRAY[
    tch_geo_travel_time(h, a, b, monday(clock)), (SELECT travel_time FROM tch_geo_route(h, a, b, monday(clock))),
    (SELECT travel_time FROM tch_geo_profile(h, a, b, monday(clock), '1 hour') LIMIT 1),
    (SELECT max(travel_time) FROM tch_geo_matrix(h, ARRAY[a], ARRAY[b, b, b, b], monday(clock)))]) AS time);

DO $$ BEGIN PERFORM build(lines($v$(1, 1, 2, 100, -1, 'LINESTRING(0 0, 1000 0)'), (2, 2, 3, 100, -1, 'LINESTRING(1000 0, 500 900)'),
                                   (3, 3, 1, 100, -1, 'LINESTRING(500 900, 0 0)')$v$)); END $$;
SELECT is(agreed(p(200), p(800)) || agreed(p(800), p(200)), '{60, 240}', 'along a one-way edge, and all the way round');
SELECT results_eq($$ SELECT edge, fraction, distance, node, ST_AsEWKT(geom) FROM tch_snap('h', p(750, -30)) $$,
                  $$ VALUES (1::bigint, 0.75::float8, 30::float8, 2::bigint, 'SRID=32632;POINT(750 0)') $$, 'tch_snap');
SELECT results_eq($$ SELECT departure, round(length_m), edges FROM tch_geo_route('h', p(800), p(200), monday('12:04'), arrive_by => true) $$,
                  $$ VALUES (monday('12:00'), round(400 + 2 * sqrt(1060000::float8)), '{1,2,3,1}'::bigint[]) $$, 'a route by its arrival');
SELECT is(agreed(p(200), p(0, -1001)) || agreed(NULL, p(0)) || agreed('POINT EMPTY', p(0)), '{NULL, NULL, NULL}', 'too far, NULL and empty');
SELECT is_seconds(tch_geo_travel_time('h', p(200), p(800, -1001), max_distance => 'Infinity'), 60, 'max_distance');
SELECT throws_ok('SELECT ' || call, '22023', NULL, call) FROM unnest(ARRAY[
    $$tch_snap('h', 'LINESTRING(0 0, 1 1, 2 2)')$$, $$tch_snap('h', p('Infinity'))$$, $$tch_snap('h', p(0), -1)$$, $$tch_snap('h', p(0), 'NaN')$$,
    $$tch_isochrone('h', p(0), '{-1 s}')$$, $$tch_geo_matrix('h', ARRAY[[p(0)], [p(1)]], ARRAY[p(0)])$$]) AS call;
SET LOCAL search_path = '';
SELECT ARRAY[public.tch_geo_travel_time('public.h', a, b), (SELECT travel_time FROM public.tch_geo_route('public.h', a, b)),
                       (SELECT max(travel_time) FROM public.tch_geo_profile('public.h', a, b)),
                       (SELECT travel_time FROM public.tch_geo_matrix('public.h', ARRAY[a], ARRAY[b])),
                       (SELECT 100 * fraction - 20 FROM public.tch_snap('public.h', b)),
                       (SELECT 60 * count(*) FROM public.tch_isochrone('public.h', a, '{1 min}'))]::numeric(9, 2)[] AS times
FROM (SELECT gis.ST_Transform(gis.ST_SetSRID(public.p(200), 32632), 4326) AS a, public.p(800) AS b) AS points \gset
SET LOCAL search_path = public, gis;
SELECT is(:'times'::numeric[], '{60, 60, 60, 60, 60, 60}', 'all work with an empty search_path, and another SRID');

DO $$ BEGIN PERFORM build(lines($v$(1, 1, 2, 1000, 1000, 'LINESTRING(0 0, 1000 0)'), (2, 1, 2, 10, 10, 'LINESTRING(0 0, 500 800, 1000 0)')$v$)); END $$;
SELECT is(agreed(p(100), p(900)) || agreed(p(400), p(600)) || agreed(p(500), p(500)), '{210, 200, 0}', 'leaving an edge can be quicker');
SELECT ok(ST_IsValidTrajectory(geom), 'staying put is a trajectory') FROM tch_geo_route('h', p(500), p(500));

DO $$ BEGIN PERFORM build(lines($v$(1, 1, 2, 100, -1, 'LINESTRING(0 0, 1000 0)'), (2, 2, 3, 50, -1, 'LINESTRING(1000 0, 2000 0)')$v$)); END $$;
SELECT is(agreed(p(0), p(2000)) || agreed(p(1000), p(2000)) || agreed(p(2000), p(2000)) || agreed(p(2000), p(500)), '{150, 50, 0, NULL}',
          'the ends of edges are their vertices');
DO $$ BEGIN PERFORM build(lines($v$(1, 1, 2, 100, -1, 'LINESTRING(0 0, 1000 0)'), (2, 2, 3, 1000, -1, 'LINESTRING(1000 0, 2000 0)')$v$)); END $$;
SELECT ok(ST_Equals(ST_SnapToGrid(roads, 0.001), 'SRID=32632;LINESTRING(0 0, 1500 0)'), 'an isochrone cuts an edge')
FROM tch_isochrone('h', p(0), '{10 min}');
SELECT ok(ST_Equals(ST_SnapToGrid(roads, 0.001), 'SRID=32632;LINESTRING(500 0, 1500 0)'), 'also by arrival')
FROM tch_isochrone('h', p(1500), '{550 s}', arrive_by => true);

DO $$ BEGIN PERFORM build(lines($v$(1, 1, 2, 100, 100, 'LINESTRING(0 20, 100 20)'), (2, 2, 3, 100, 100, 'LINESTRING(100 20, 200 20)'),
    (3, 8, 9, 10, 10, 'LINESTRING(40 -5, 60 -5)'), (4, 3, 4, 100, -1, 'LINESTRING(200 20, 200 120)')$v$)); END $$;
SELECT results_eq($$ SELECT edge, distance FROM tch_snap('h', p(50)) $$, $$ VALUES (1::bigint, 20::float8) $$, 'an island is passed over');
SELECT is(agreed(p(200, 70), p(0, 20)) || agreed(p(0, 20), p(200, 70)), '{200, 250}', 'a trip from a dead end starts on the nearest edge that leads on');

DO $$ BEGIN PERFORM build(lines($v$(1, 1, 2, 10, -1, 'LINESTRING(0 0, 1 0)'), (2, 3, 2, 10, 10, 'LINESTRING(2 0, 1 0)'),
                                   (3, 3, 4, 0, -1, 'MULTILINESTRING ZM ((3 1 7 7, 3 0 7 7, 2 0 7 7))')$v$),
                          'SELECT 2 AS edge_id, true AS reverse, 30 AS travel_time'); END $$;
SELECT is(ST_AsText(geom), 'LINESTRING M (0 0 0,1 0 10,2 0 40)', 'a line in travel order, timed by the reverse traffic')
FROM tch_geo_route('h', p(0), p(2), 'epoch');
SELECT ok(ST_IsValidTrajectory(geom) AND ST_AsText(ST_Force2D(geom)) = 'LINESTRING(0 0,1 0,2 0,3 0,3 1)',
          'a line drawn backward is turned, and a free edge still takes a moment') FROM tch_geo_route('h', p(0), p(3, 1));

DO $$ BEGIN PERFORM build(lines($v$(1, 1, 2, 60, -1, 'LINESTRING(0 0, 1000 0)')$v$),
                          $v$SELECT 1 AS edge_id, time '08:00' AS time_of_day, 3600 AS duration, true AS closed$v$); END $$;
SELECT is(agreed(p(0), p(500), '08:00') || agreed(p(500), p(1000), '08:30') || agreed(p(0), p(500), '07:59:59'), '{3630, 1830, 30}',
          'part of an edge takes the whole wait');
SELECT is(ST_AsText(geom), 'LINESTRING M (0 0 28800,0 0 32400,500 0 32430)', 'a wait is a repeated point')
FROM tch_geo_route('h', p(0), p(500), '1970-01-01 08:00Z');
SELECT is((SELECT departure FROM tch_geo_route('h', p(0), p(500), monday('09:00:29'), true)), monday('07:59:59.999999'), 'arrive-by before a closure');

DO $$ BEGIN PERFORM tch_build('h', lines($v$(1, 1, 2, 10, 10, 'LINESTRING(0 0, 100 0)'), (2, 2, 3, 10, 10, 'LINESTRING(100 0, 200 0)'),
    (3, 2, 4, 10, 10, 'LINESTRING(100 0, 100 100)')$v$), restrictions_sql => 'SELECT ARRAY[1, 3] AS path', time_zone => 'UTC', replace => true); END $$;
SELECT is(agreed(p(50), p(100, 50)) || agreed(p(100), p(100, 50)) || agreed(p(50), p(100)), '{30, 5, 5}', 'restrictions hold at points');

-- Metres, whatever the coordinates.
CREATE FUNCTION near(srid int, lon float8, lat float8, type text = 'geometry') RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    here geography := ST_Point(lon, lat, 4326);
    corner geography := ST_Project(ST_Project(here, 30, pi() / 2), 40, 0);
BEGIN
    PERFORM build(format('SELECT id, id AS source, 3 AS target, 10 AS cost, ST_Transform(geom::geometry, %s)::%s AS geom
                          FROM (VALUES (1, %L), (2, %L)) AS v (id, geom)', srid, type,
                         ST_MakeLine(ST_Project(corner, 200, 3 * pi() / 2)::geometry, corner::geometry),
                         ST_MakeLine(ST_Project(corner, 200, pi())::geometry, corner::geometry)));
    RETURN (SELECT (edge, round(distance), round(fraction * 100), (SELECT round(length_m) FROM tch_geo_route('h', s.geom, corner::geometry)))
            FROM tch_snap('h', here::geometry) AS s);
END $$;
SELECT is(near(srid, lon, lat, type), '(2,30,80,40)', what) FROM (VALUES
    (54008, 100, 50, 'geometry', 'axes that are sheared'), (3857, 179.9999, -17, 'geometry', 'Web Mercator across the antimeridian'),
    (4326, 10, 60, 'geometry', 'at 60° north, 30 m east is nearer than 40 m north'), (4326, 10, 60, 'geography', 'geography'),
    (3857, 10, 60, 'geometry', 'Web Mercator'), (2263, -74, 40.7, 'geometry', 'feet'),
    (4326, 179.9999, -17, 'geometry', 'across the antimeridian')) AS v (srid, lon, lat, type, what);
SELECT ok(ST_IsValid(geom) AND ST_XMax(geom) <= 180 AND ST_XMin(geom) < -179 AND ST_Area(geom::geography) < 1e6, 'an isochrone is cut there')
FROM tch_isochrone('h', ST_Point(179.999, -16.9996, 4326), '{1 hour}');
DO $$ BEGIN PERFORM build(lines($v$(1, 1, 2, 100, -1, 'LINESTRING(0 0, 600 800)')$v$), 'SELECT 1 AS edge_id, 18 AS speed_kmh'); END $$;
SELECT is_seconds(takes(1, 2), 200, 'length_m follows from the line');

SELECT build_fails(edges, NULL, NULL, message) FROM (VALUES
    (lines('(7, 1, 2, 1, 1, NULL)'), 'edge 7 has no geom'),
    (lines($$(7, 1, 2, 1, 1, 'LINESTRING EMPTY')$$), 'edge 7 has an empty line'),
    (lines($$(7, 1, 2, 1, 1, 'POINT(0 0)')$$), 'edge 7 has a geometry that is not one line'),
    (lines($$(7, 1, 2, 1, 1, 'MULTILINESTRING((0 0, 1 1), (2 2, 3 3))')$$), 'edge 7 has a geometry that is not one line'),
    (lines($$(7, 1, 2, 1, 1, 'LINESTRING(0 0, 40 120)')$$, 4326), 'edge 7 has an impossible coordinate'),
    (lines($$(7, 1, 2, 1, 1, 'LINESTRING(0 0, 1 1)')$$, 99999), 'the unit of SRID 99999 is not known'),
    (lines($$(6, 1, 2, 1, 1, 'LINESTRING(0 0, 1 1)')$$) || ' UNION ALL ' || lines($$(7, 1, 2, 1, 1, 'LINESTRING(0 0, 1 1)')$$, 4326),
     'edge 7 has another SRID than the edges before it')) AS v (edges, message);
DO $$ BEGIN PERFORM build(lines($v$(1, 1, 2, 100, -1, 'LINESTRING(0 0, 1000 0)')$v$, 0)); END $$;
SELECT throws_ok($$ SELECT tch_snap('h', ST_Point(0, 0, 4326)) $$, '22023', 'a point has SRID 4326, but hierarchy "h" has none');
DO $$ BEGIN PERFORM build('TABLE r_edges'); END $$;
SELECT throws_ok($$ SELECT tch_snap('h', p(0)) $$, '55000', 'hierarchy "h" has no geometry');

-- A city in degrees, with a third of its lines drawn backward.
\set size 30
\i demo/city.sql
CREATE TABLE streets AS
SELECT r.*, ST_Transform(ST_SetSRID(CASE WHEN r.id % 3 = 0 THEN ST_Reverse(line) ELSE line END, 32632), 4326) AS geom
FROM roads AS r JOIN junctions AS a ON a.id = r.source JOIN junctions AS b ON b.id = r.target,
     ST_Translate(ST_MakeLine(ARRAY[p(a.x, a.y), p((a.x + b.x) / 2 + 9, (a.y + b.y) / 2 - 7), p(b.x, b.y)]), 500000, 5500000) AS line
WHERE r.class <> 'street' OR r.id % 5 <> 0;
DO $$ BEGIN PERFORM build('TABLE streets', 'TABLE traffic', 'TABLE rush_hours'); END $$;
DELETE FROM streets WHERE source NOT IN (SELECT node FROM places, tch_reach('h', vertex, '1 day') WHERE name = 'market');
DO $$ BEGIN PERFORM build('TABLE streets', 'TABLE traffic', 'TABLE rush_hours'); END $$;
CREATE TABLE spots AS
SELECT i, ST_Transform(ST_Point(498000 + 4000 * pg_temp.chance(i, 1), 5498000 + 4000 * pg_temp.chance(i, 2), 32632), 4326) AS geom
FROM generate_series(1, 150) AS i;
SELECT cmp_ok(worst((s.distance - (SELECT min(ST_Distance(e.geom::geography, spots.geom::geography))
                                    FROM (SELECT geom FROM streets ORDER BY geom <-> spots.geom LIMIT 12) AS e))), '<', 0.05::float8,
              'snapping agrees with PostGIS''s nearest neighbour') FROM spots LEFT JOIN tch_snap('h', geom) AS s ON true;

CREATE TABLE cells AS
SELECT arrive_by, m.*, a.geom AS a, b.geom AS b
FROM unnest('{f,t}'::boolean[]) AS arrive_by, (SELECT array_agg(geom ORDER BY i) AS points FROM spots WHERE i <= 12) AS s,
     tch_geo_matrix('h', points, points, monday('07:30'), arrive_by) AS m
JOIN spots AS a ON a.i = m.origin JOIN spots AS b ON b.i = m.destination;
SELECT is(count(*) FILTER (WHERE abs(c.travel_time - r.travel_time) < 0.001 AND abs(extract(epoch FROM c.departure - r.departure)) < 0.001
                             AND c.arrival BETWEEN r.arrival - interval '1 ms' AND r.arrival + interval '1 ms'), 288::bigint, 'matrices agree with routes'),
       ok(all_hold(ST_IsValidTrajectory(r.geom) AND abs(ST_M(ST_EndPoint(r.geom)) - extract(epoch FROM r.arrival)) < 0.001), 'which are trajectories')
FROM cells AS c, tch_geo_route('h', a, b, monday('07:30'), arrive_by) AS r \gset
SELECT :'is' UNION ALL SELECT :'ok';
SELECT cmp_ok(worst(ST_Length(r.geom::geography) / r.length_m - 1), '<', 0.1::float8, 'without leaps along backward lines')
FROM cells LEFT JOIN tch_geo_route('h', a, b) AS r ON true WHERE origin <> destination;
SELECT cmp_ok(worst(tch_geo_travel_time('h', a, b, f.departure) - f.travel_time), '<', 0.001::float8, 'profiles agree with trips')
FROM cells LEFT JOIN tch_geo_profile('h', a, b, monday('06:00'), '3 hours') AS f ON true WHERE origin = 1 AND NOT arrive_by;

CREATE TABLE zones AS
SELECT vertex, arrive_by, z.*
FROM places JOIN junctions AS j ON j.id = vertex, unnest('{f,t}'::boolean[]) AS arrive_by,
     tch_isochrone('h', ST_Translate(ST_Point(j.x, j.y, 32632), 500000, 5500000), '{0, 1 min, 3 min, 5 min, 1 hour}', monday('08:00'), arrive_by) AS z;
SELECT is(count(*) FILTER (WHERE ST_IsValid(geom) AND GeometryType(geom) = 'MULTIPOLYGON' AND ST_IsValid(roads)
                             AND (ST_IsEmpty(roads) OR ST_Covers(geom, roads))), 50::bigint, 'isochrones are valid, and cover their roads') FROM zones;
SELECT ok(all_hold(ST_Covers(wide.geom, narrow.geom)), 'they nest')
FROM zones AS wide JOIN zones AS narrow USING (vertex, arrive_by) WHERE narrow.within < wide.within;
SELECT ok(all_hold(ST_Intersects(geom, ST_Transform(ST_Translate(ST_Point(j.x, j.y, 32632), 500000, 5500000), 4326))), 'and cover what tch_reach returns')
FROM zones, tch_reach('h', vertex, within, monday('08:00'), arrive_by) AS r JOIN junctions AS j ON j.id = r.node;

-- A ring road around a lake.
DO $$ BEGIN PERFORM build('SELECT i AS id, i AS source, (i + 1) % 200 AS target, 5 AS cost, ST_SetSRID(ST_MakeLine(
    p(2000 * sind(i * 1.8), 2000 * cosd(i * 1.8)), p(2000 * sind(i * 1.8 + 1.8), 2000 * cosd(i * 1.8 + 1.8))), 32632) AS geom
    FROM generate_series(0, 199) AS i'); END $$;
SELECT is(ARRAY(SELECT ST_NRings(geom) FROM tch_isochrone('h', p(0, 2000), '{10 min, 20 min}')), '{1, 2}', 'an isochrone keeps its holes');

SELECT * FROM finish();
ROLLBACK;
