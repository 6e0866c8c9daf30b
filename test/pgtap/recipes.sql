-- Runs each recipe of docs/recipes.md on a small table. Edges are 1,000 m long and take 100 s.
BEGIN;
SELECT plan(19);

CREATE FUNCTION trip(hierarchy text, source int, target int, local text) RETURNS float8 LANGUAGE sql
RETURN tch_travel_time(hierarchy::regclass, source, target, (timestamp '2027-02-28' + local::interval)
    AT TIME ZONE (SELECT time_zone FROM tch_hierarchies AS h WHERE h.hierarchy = trip.hierarchy::regclass));

CREATE TABLE osm_2po_4pgr (id, source, target, km, cost, reverse_cost) AS
VALUES (1, 1, 2, 1.0, 0.05, 0.05), (2, 2, 3, 1.0, 0.025, 1000000);
\i out/examples/osm2po.sql
DO $$ BEGIN PERFORM build('TABLE roads'); END $$;
SELECT is(ARRAY[takes(1, 3), takes(2, 1), takes(3, 2)], '{270, 180, NULL}', 'osm2po');
DROP VIEW roads;

CREATE TABLE ways (gid, source, target, length_m, cost, reverse_cost, cost_s, reverse_cost_s, tag_id) AS
VALUES (1, 1, 2, 1000::float8, 0.009, 0.009, 100::float8, 100::float8, 106), (2, 2, 3, 1000, 0.009, -0.009, 100, -100, 102),
       (3, 3, 4, 1000, -0.009, 0.009, NULL, NULL, 110);
CREATE EXTENSION postgis;
ALTER TABLE ways ADD the_geom geometry GENERATED ALWAYS AS (ST_MakeLine(ST_Point(source * 0.009, 0, 4326), ST_Point(target * 0.009, 0, 4326))) STORED;

CREATE TABLE osmnx_edges (u, v, key, oneway, travel_time, length, geometry) AS
SELECT u, v, key, false, seconds, 1000, ST_MakeLine(ST_Point(u * 0.009, 0, 4326), ST_Point(v * 0.009, 0, 4326))
FROM (VALUES (1, 2, 0, 100), (2, 1, 0, 120), (1, 2, 1, 90), (2, 3, 0, 100)) AS v (u, v, key, seconds);
\i out/examples/osmnx.sql
DO $$ BEGIN PERFORM build('roads'); END $$;
SELECT is(ARRAY[takes(1, 3), takes(2, 1), takes(3, 2)], '{190, 120, NULL}', 'OSMnx');
DROP VIEW roads;

CREATE TABLE links (link, from_node, to_node, seconds) AS
VALUES (md5('a')::uuid, 'depot', 'square', 10), (md5('b')::uuid, 'square', 'shop', 10), (md5('c')::uuid, 'depot', 'shop', 30);
\i out/examples/text_ids.sql
SELECT results_eq('SELECT link FROM way_to_the_shop ORDER BY seq', $$ VALUES (md5('a')::uuid), (md5('b')::uuid) $$, 'text ids');

CREATE TABLE tmc_identification (tmc, start_longitude, start_latitude, end_longitude, end_latitude, miles, timezone_name) AS
VALUES ('129+04098', -86.0, 38.0, -86.0, 38.0145, 1.0, 'America/New_York'), ('129P04098', -86.0, 38.0145, -86.0, 38.029, 1.0, 'America/Chicago');
CREATE TABLE readings (tmc_code, measurement_tstamp, reference_speed, travel_time_seconds) AS
VALUES ('129+04098', timestamp '2027-02-22 08:05', 36, 150), ('129+04098', '2027-02-22 08:10', 36, 250), ('129P04098', '2027-02-22 08:00', 36, 400);
\i out/examples/npmrds.sql
SELECT is(array_agg(tch_travel_time('npmrds', hashtextextended('-86.0 38.0', 0), hashtextextended('-86.0 38.029', 0), departure)), '{300, 500, 200}', 'NPMRDS')
FROM unnest('{2027-03-01 08:30-05, 2027-03-01 09:30-05, 2027-03-01 10:30-05}'::timestamptz[]) AS departure;

\i out/examples/osm2pgrouting.sql
DO $$ BEGIN PERFORM build('TABLE roads'); END $$;
SELECT is(ARRAY[takes(1, 3), takes(3, 2), takes(4, 3), takes(3, 4)], '{200, NULL, 120, NULL}', 'osm2pgrouting');

-- Times count from Sunday 00:00, so 32:00 is Monday 08:00.
CREATE TABLE link_profiles (network_id, val_dir, spfreeflow, profile_1, profile_2, profile_3, profile_4, profile_5, profile_6, profile_7) AS
VALUES (1, 2, 72, 7, 8, 7, 7, 7, 7, 7), (1, 3, 36, 8, 7, 7, 7, 7, 7, 7);
CREATE TABLE speed_profiles AS
SELECT profile_id, time_slot, CASE WHEN profile_id = 8 AND time_slot = 28800 THEN 50 ELSE 80 END AS rel_sp
FROM generate_series(7, 8) AS profile_id, generate_series(14400, 78900, 300) AS time_slot;
\i out/examples/tomtom.sql
SELECT is(ARRAY[trip('tomtom', 1, 2, '32:00'), trip('tomtom', 2, 1, '32:00'), trip('tomtom', 2, 1, '08:00'), trip('tomtom', 1, 2, '23:00')],
          '{100, 125, 200, 50}', 'TomTom, relative to its own free-flow speed');

CREATE TABLE link_patterns (link_id, travel_direction, u, m, t, w, r, f, s) AS VALUES (1, 'T', 7, 8, 7, 7, 7, 7, 7);
SELECT format('CREATE TABLE speed_patterns AS SELECT pattern_id, %s FROM generate_series(7, 8) AS pattern_id',
              string_agg(format('CASE WHEN pattern_id = 8 AND %s = 33 THEN 12 ELSE 72 END AS %I', i,
                                to_char(i * interval '15 min', CASE WHEN i < 48 THEN '"H"' ELSE '"h"' END || 'HH24_MI')), ', '))
FROM generate_series(0, 95) AS i \gexec
\i out/examples/here.sql
SELECT is(ARRAY[trip('here', 2, 1, '32:15'), trip('here', 2, 1, '32:00'), trip('here', 2, 1, '08:15'), trip('here', 1, 2, '32:15')],
          '{300, 50, 50, 100}', 'HERE');

-- Node 9 lies a quarter of the way along the edge. At 08:00 its 750 m take 150 s, and its 250 m 12.5 s.
CREATE TABLE osm_roads (id, source, target, cost, reverse_cost, length_m, osm_nodes, geom) AS
VALUES (1, 1, 2, 100, 100, 1000, '{1, 9, 2}'::bigint[], 'SRID=4326;LINESTRING(0 0, 0.002 0, 0.008 0)'::geometry);
CREATE TABLE osm_restrictions (path bigint[]);
-- It is one-way from 10:00 to 11:00.
CREATE TABLE osm_traffic (edge_id, reverse, pattern_id, closed, dow, time_of_day, duration) AS
VALUES (1, true, NULL, true, NULL::int, time '10:00', interval '1 hour'), (1, false, 1, false, NULL, NULL, NULL);
\set checkout `pwd`
\getenv scratch PGHOST
\cd :scratch
COPY (SELECT concat_ws(',', start_node, end_node,
                       string_agg(CASE i WHEN 384 THEN jam WHEN 0 THEN '0' WHEN 1 THEN '' ELSE '72' END, ',' ORDER BY i))
      FROM generate_series(0, 2015) AS i, (VALUES (2, 9, '18'), (9, 1, '72')) AS v (start_node, end_node, jam)
      GROUP BY start_node, end_node) TO STDOUT \g typical_speeds.csv
\i :checkout/out/examples/mapbox_file.sql
\cd :checkout
DO $$ BEGIN PERFORM tch_build('osm', 'osm_roads', 'osm_traffic', 'SELECT 1 AS pattern_id, 9 AS time_factor', time_zone => 'America/Los_Angeles', replace => true); END $$;
\i out/examples/mapbox.sql
SELECT is(ARRAY[trip('osm', 2, 1, '32:00'), trip('osm', 2, 1, '08:00'), trip('osm', 2, 1, '00:00'), trip('osm', 1, 2, '32:00')]::numeric(9, 3)[],
          '{162.5, 50, 100, 100}', 'Mapbox');
SELECT is(trip('osm', 2, 1, '10:30')::numeric(9, 3), 1850.0, 'Mapbox keeps the closures of the map');

SELECT is(tch_mean_speeds(speeds, metres), '{40, 30, NULL}', 'mean speeds, of the segments that have data')
FROM (VALUES ('{30, 30, 0}'::float4[], 100), ('{60, NULL, NULL}', 100), (NULL, 5), ('{1, 1, 1}', NULL), ('{1, 1, 1}', 0), ('{}', 9)) AS v (speeds, metres);
SELECT is(tch_mean_speeds('{1}', 1), NULL, 'of no rows') WHERE false;
SELECT throws_ok(format('SELECT tch_mean_speeds(s::float4[], m::float8) FROM (VALUES (''{1}'', 1), (%s)) AS v (s, m)', row), '22023', NULL, row)
FROM unnest(ARRAY[$$'{1, 2}', 1$$, $$'{-1}', 1$$, $$'{NaN}', 1$$, $$'{1}', -1$$, $$'{{1}}', 1$$]) AS row;
CREATE TABLE segments WITH (parallel_workers = 2) AS SELECT ARRAY[30 * (1 + i % 2)]::float4[] AS speeds FROM generate_series(1, 50000) AS i;
SET LOCAL parallel_setup_cost = 0;
SELECT tch_mean_speeds(speeds, 10) AS in_parallel FROM segments \gset
SELECT is(:'in_parallel'::float4[], '{40}', 'in parallel');

CREATE TABLE configuration (tag_id, tag_value) AS VALUES (102, 'tertiary_link'), (106, 'primary'), (110, 'residential');
\i out/examples/road_classes.sql
SELECT is(ARRAY[trip('city', 1, 2, '32:00'), trip('city', 2, 3, '41:00'), trip('city', 4, 3, '32:00'), trip('city', 1, 2, '08:00')],
          '{200, 125, 120, 100}', 'road classes');

-- Graph R, in tenths of a second.
\! printf '4 4 7 864000\n0 1 1 0 6000\n1 3 4 0 6000 252000 6000 288000 24000 324000 6000\n0 2 1 0 9000\n2 3 1 0 9000\n' > out/r.tpgr
\! "${PYTHON:-python3}" bench/tpgr.py out/r.tpgr out/tpgr
\cd out/tpgr
\i ../examples/tpgr.sql
SELECT is(ARRAY[trip('tpgr', 0, 3, '03:00'), trip('tpgr', 0, 3, '07:00'), trip('tpgr', 0, 3, '07:50')], '{1200, 1500, 1800}', 'TPGR');

SELECT * FROM finish();
ROLLBACK;
