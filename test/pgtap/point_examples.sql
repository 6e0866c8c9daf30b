-- Runs the examples of docs/postgis.md on a straight road: 10 km east, at 10 m/s.
BEGIN;
CREATE EXTENSION tch_postgis CASCADE;
SELECT plan(6);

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

SELECT * FROM finish();
ROLLBACK;
