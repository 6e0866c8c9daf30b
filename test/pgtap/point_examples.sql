-- Runs the examples of docs/postgis.md on a straight road: 10 km east, at 10 m/s.
BEGIN;
CREATE EXTENSION tch_postgis CASCADE;
SELECT plan(7);

CREATE FUNCTION km(east float8) RETURNS geometry LANGUAGE sql RETURN ST_Point(500000 + 1000 * east, 5500000, 32632);
DO $$ BEGIN PERFORM tch_build('city', 'SELECT i AS id, i AS source, i + 1 AS target, 100 AS cost, ST_MakeLine(km(i), km(i + 1)) AS geom
                                       FROM generate_series(0, 9) AS i', time_zone => 'Europe/Berlin'); END $$;
CREATE TABLE depots (id, geom) AS VALUES (7, km(0.5));
CREATE TABLE customers (id, geom) AS VALUES (10, km(2)), (20, km(9.4)), (30, km(9.6));
CREATE TABLE trips (id, origin, destination, departure) AS VALUES (1, km(0), km(8), monday('07:00')), (2, km(0), km(1), monday('07:00'));
CREATE TABLE zones (name, geom) AS VALUES ('centre', ST_Expand(km(4.5), 1500));

\i out/examples/customers_in_reach.sql
SELECT results_eq('TABLE customers_in_reach', 'VALUES (7, 10, 150::float8), (7, 20, 890)', 'customers in reach');
\i out/examples/zone_crossings.sql
SELECT results_eq('TABLE zone_crossings', $$ VALUES (1, 'centre', monday('07:05'), monday('07:10')) $$, 'zone crossings');
\i out/examples/positions.sql
SELECT results_eq('SELECT trip_id, ST_X(geom) FROM positions', 'VALUES (1, 503000::float8), (2, NULL)', 'positions');
\i out/examples/geojson.sql
SELECT is((SELECT (feature ->> 'type', feature #>> '{geometry,type}', feature #>> '{geometry,coordinates,0,0}', feature #>> '{properties,travel_time}')::text
           FROM route_features LIMIT 1), '(Feature,LineString,9,800)', 'GeoJSON');
\i out/examples/qgis_layer.sql
SELECT results_eq($$ SELECT type::text COLLATE "default", srid FROM geometry_columns WHERE f_table_name = 'depot_areas' $$,
                  $$ VALUES ('MULTIPOLYGON', 4326) $$, 'the layer is registered where QGIS looks');
SELECT is(ARRAY(SELECT minutes FROM depot_areas WHERE ST_Covers(geom, ST_Transform(km(5), 4326))), '{15, 10}', 'with its areas');

-- A crossing: way 10 comes from the west, 20 runs south to north through it, and 30 leaves east.
CREATE TABLE ways (gid, osm_id, source, target, source_osm, target_osm) AS
VALUES (1, 10, 1, 5, 101, 105), (2, 20, 2, 5, 102, 105), (3, 20, 5, 3, 105, 103), (4, 30, 5, 4, 105, 104),
       (5, 40, 4, 6, 104, 106), (6, 40, 7, 6, 107, 106), (7, 50, 7, 8, 107, 108);
ALTER TABLE ways ADD cost float8 DEFAULT 1, ADD reverse_cost float8 DEFAULT 1;
\! printf '%s\n' 'r1 Ttype=restriction,restriction=only_straight_on Mw10@from,n105@via,w30@to' 'r2 Trestriction=no_u_turn,type=restriction Mw30@from,w30@to,n104@via' 'r3 Trestriction=no_left_turn Mw30@from,w40@via,w50@to' 'r4 Trestriction:hgv=no_left_turn Mw50@from,n107@via,w40@to' 'r5 Trestriction=no_left_turn,except=motorcar Mw30@from,n105@via,w10@to' > out/restrictions.opl
\cd out
\i examples/osm_restrictions.sql
SELECT bag_eq('SELECT path::text, via FROM restrictions', $$ VALUES ('{1,1}', 5::bigint), ('{1,2}', 5), ('{1,3}', 5), ('{4,4}', 4), ('{4,5,6,7}', 4) $$,
              'OpenStreetMap''s restrictions');

SELECT * FROM finish();
ROLLBACK;
