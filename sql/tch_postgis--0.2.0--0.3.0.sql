\echo Use "ALTER EXTENSION tch_postgis UPDATE" to load this file. \quit

-- A fresh install runs this too, after the earlier scripts.

DO $$
BEGIN
    IF EXISTS (SELECT FROM pg_catalog.pg_extension WHERE extname = 'tch' AND extversion = '0.2.0') THEN
        RAISE object_not_in_prerequisite_state USING MESSAGE = 'the extension tch is still at 0.2.0',
            HINT = 'Run ALTER EXTENSION tch UPDATE first.';
    END IF;
END $$;

-- Trips and promises

CREATE TYPE tch_trips_row AS (trips bigint, used bigint, error_before float8, error_after float8);
COMMENT ON TYPE tch_trips_row IS 'how many real trips were used, and how well they are predicted';

CREATE FUNCTION tch_learn_trips(hierarchy regclass, trips_sql text, name text, classes_sql text = NULL, replace boolean = false)
RETURNS SETOF tch_trips_row LANGUAGE sql VOLATILE COST 1000000 ROWS 1
BEGIN ATOMIC
    SELECT * FROM tch_ewkb_learn_trips(hierarchy, trips_sql, name, classes_sql, replace);
END;
COMMENT ON FUNCTION tch_learn_trips(regclass, text, text, text, boolean) IS
    'writes tables of traffic for every edge and hour, from the ends and times of trips';

CREATE FUNCTION tch_calibrate(hierarchy regclass, trips_sql text)
RETURNS SETOF tch_trips_row LANGUAGE sql VOLATILE COST 1000000 ROWS 1
BEGIN ATOMIC
    SELECT * FROM tch_ewkb_calibrate(hierarchy, trips_sql);
END;
COMMENT ON FUNCTION tch_calibrate(regclass, text) IS 'stores how real trips differ from the hierarchy''s times';

CREATE TYPE tch_eta_row AS (expected float8, shortest float8, longest float8);
COMMENT ON TYPE tch_eta_row IS 'the seconds that a real trip will take';

CREATE FUNCTION tch_eta(hierarchy regclass, travel_time float8, departure timestamptz = now(), confidence float8 = 0.8)
RETURNS SETOF tch_eta_row LANGUAGE sql STABLE PARALLEL SAFE ROWS 1
BEGIN ATOMIC
    SELECT * FROM tch_ewkb_eta(hierarchy, travel_time, departure, confidence);
END;
COMMENT ON FUNCTION tch_eta(regclass, float8, timestamptz, float8) IS 'the time to promise for a travel time, with a range';

-- Many places at once

CREATE TYPE tch_geo_matrices_row AS (departure timestamptz, source integer, travel_times float4[]);
COMMENT ON TYPE tch_geo_matrices_row IS 'the seconds from one point to each target, for one departure';

CREATE FUNCTION tch_geo_matrices(
    hierarchy regclass, sources geometry[], targets geometry[], departures timestamptz[], max_distance float8 = 1000)
RETURNS SETOF tch_geo_matrices_row LANGUAGE sql STABLE PARALLEL SAFE COST 1000000 ROWS 10000
BEGIN ATOMIC
    SELECT *
    FROM tch_ewkb_matrices(hierarchy, tch_ewkb_array(sources, 0), tch_ewkb_array(targets, 0), departures, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_matrices(regclass, geometry[], geometry[], timestamptz[], float8) IS
    'a matrix of travel times between points for each of several departures, with an array for each source';

CREATE TYPE tch_geo_accessibility_row AS (origin integer, within interval, total float8);
COMMENT ON TYPE tch_geo_accessibility_row IS 'the weights in reach of one point';

CREATE FUNCTION tch_geo_accessibility(
    hierarchy regclass, origins geometry[], destinations geometry[], weights float8[], within interval[],
    at_time timestamptz = now(), arrive_by boolean = false, max_distance float8 = 1000)
RETURNS SETOF tch_geo_accessibility_row LANGUAGE sql STABLE PARALLEL SAFE COST 1000000 ROWS 10000
BEGIN ATOMIC
    SELECT *
    FROM tch_ewkb_accessibility(hierarchy, tch_ewkb_array(origins, 0), tch_ewkb_array(destinations, 0), weights,
                                tch_geo_accessibility.within, at_time, arrive_by, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_accessibility(regclass, geometry[], geometry[], float8[], interval[], timestamptz, boolean, float8) IS
    'the summed weights of the points within each of several travel times of each origin';

CREATE TYPE tch_geo_catchments_row AS (source integer, geom geometry, roads geometry);
COMMENT ON TYPE tch_geo_catchments_row IS 'the area and the roads that one source reaches first';

CREATE FUNCTION tch_geo_catchments(
    hierarchy regclass, sources geometry[], within interval, at_time timestamptz = now(), arrive_by boolean = false,
    max_distance float8 = 1000)
RETURNS SETOF tch_geo_catchments_row LANGUAGE sql STABLE PARALLEL SAFE COST 1000000 ROWS 10
BEGIN ATOMIC
    SELECT r.source, tch_ewkb_unshift(r.geom, r.shifted, 2), tch_ewkb_unshift(r.roads, r.shifted, 1)
    FROM tch_ewkb_catchments(hierarchy, tch_ewkb_array(sources, 0), within, at_time, arrive_by, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_catchments(regclass, geometry[], interval, timestamptz, boolean, float8) IS
    'for each of several points, the area and the roads within a travel time that it reaches first';

CREATE FUNCTION tch_geo_flows(
    hierarchy regclass, trips_sql text, max_distance float8 = 1000)
RETURNS SETOF tch_flows_row LANGUAGE sql VOLATILE COST 1000000 ROWS 10000
BEGIN ATOMIC
    SELECT * FROM tch_ewkb_flows(hierarchy, trips_sql, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_flows(regclass, text, float8) IS
    'the summed weight of many trips between points on each edge of their quickest routes';

-- Fleets

CREATE TYPE tch_geo_plan_row AS (
    vehicle_id bigint, seq integer, kind text, order_id bigint, arrival timestamptz, service_start timestamptz,
    departure timestamptz, latest_start timestamptz, late float8, load float8[], travel_time float8, length_m float8,
    edges bigint[], reason text, geom geometry);
COMMENT ON TYPE tch_geo_plan_row IS 'a stop in a vehicle''s day with the line that leads there, or an order that is left out';

CREATE FUNCTION tch_geo_plan(
    hierarchy regclass, orders_sql text, vehicles_sql text, effort float8 = 1, balance float8 = 0,
    max_distance float8 = 1000)
RETURNS SETOF tch_geo_plan_row LANGUAGE sql VOLATILE COST 100000000 ROWS 200
BEGIN ATOMIC
    SELECT r.vehicle_id, r.seq, r.kind, r.order_id, r.arrival, r.service_start, r.departure, r.latest_start, r.late,
           r.load, r.travel_time, r.length_m, r.edges, r.reason, ST_GeomFromEWKB(r.geom)
    FROM tch_ewkb_plan(hierarchy, orders_sql, vehicles_sql, effort, balance, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_plan(regclass, text, text, float8, float8, float8) IS
    'a fleet''s day between points: which vehicle serves which orders, and when';

CREATE FUNCTION tch_geo_slots(
    hierarchy regclass, orders_sql text, vehicles_sql text, order_id bigint, slots tstzrange[],
    max_distance float8 = 1000)
RETURNS SETOF tch_slots_row LANGUAGE sql VOLATILE COST 1000000 ROWS 10
BEGIN ATOMIC
    SELECT * FROM tch_ewkb_slots(hierarchy, orders_sql, vehicles_sql, order_id, slots, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_slots(regclass, text, text, bigint, tstzrange[], float8) IS
    'the slots in which a plan can serve one more order at a point, with nobody made late';

-- Directions

CREATE TYPE tch_geo_directions_row AS (
    leg integer, seq integer, maneuver text, modifier text, exit integer, name text, ref text, towards text,
    instruction text, departure timestamptz, travel_time float8, length_m float8, geom geometry);
COMMENT ON TYPE tch_geo_directions_row IS 'one thing that a driver must do, and the way from there to the next';

CREATE FUNCTION tch_geo_directions(
    hierarchy regclass, points geometry[], departure timestamptz = now(), max_distance float8 = 1000)
RETURNS SETOF tch_geo_directions_row LANGUAGE sql STABLE PARALLEL RESTRICTED COST 100000 ROWS 20
BEGIN ATOMIC
    SELECT r.leg, r.seq, r.maneuver, r.modifier, r.exit, r.name, r.ref, r.towards, r.instruction, r.departure,
           r.travel_time, r.length_m, ST_GeomFromEWKB(r.geom)
    FROM tch_ewkb_directions(hierarchy, tch_ewkb_array(points, 0), departure, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_directions(regclass, geometry[], timestamptz, float8) IS
    'turn-by-turn directions through some points, in their order';

CREATE FUNCTION tch_osrm_route(
    hierarchy regclass, points geometry[], departure timestamptz = now(), alternatives integer = 0,
    max_distance float8 = 1000)
RETURNS jsonb LANGUAGE sql STABLE PARALLEL RESTRICTED COST 100000
RETURN tch_ewkb_osrm_route(hierarchy, tch_ewkb_array(points, 0), departure, alternatives, max_distance)::jsonb;
COMMENT ON FUNCTION tch_osrm_route(regclass, geometry[], timestamptz, integer, float8) IS
    'a route through some points, as the reply of OSRM''s route service';
