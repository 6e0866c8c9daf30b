\echo Use "ALTER EXTENSION tch UPDATE" to load this file. \quit

-- A fresh install runs this too, after the earlier scripts. Nothing released is dropped, so users' views and
-- functions that depend on it stay. Every function is named with its arguments, since a user may have overloaded it.

COMMENT ON FUNCTION tch_verify(regclass, integer) IS
    'checks the stored structure and the overlays, and random answers against Dijkstra';

-- Week after week

CREATE FUNCTION tch_rebuild(hierarchy regclass, speeds_sql text = NULL, patterns_sql text = NULL)
RETURNS regclass AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000000;
COMMENT ON FUNCTION tch_rebuild(regclass, text, text) IS 'builds a hierarchy again as it was built, or with other speeds';

CREATE FUNCTION tch_suppose(hierarchy regclass, incidents_sql text)
RETURNS bigint AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 10000;
COMMENT ON FUNCTION tch_suppose(regclass, text) IS 'adds jams and closures for this transaction alone, and returns their number';

CREATE FUNCTION tch_status_of(hierarchy regclass)
RETURNS TABLE (
    loaded boolean, shared_bytes bigint, overlays text, observed_at timestamptz, incidents bigint, road_searches bigint)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED ROWS 1;
COMMENT ON FUNCTION tch_status_of(regclass) IS 'internal: the details in tch_status';

CREATE VIEW tch_status AS
SELECT c.oid::regclass AS hierarchy, s.*
FROM pg_catalog.pg_class AS c
LEFT JOIN LATERAL tch_status_of(c.oid::regclass) AS s ON true
WHERE c.reloftype = 'tch_storage'::regtype::oid;
COMMENT ON VIEW tch_status IS 'whether each hierarchy is loaded and has its overlays, on this server; details need SELECT on each';
GRANT SELECT ON tch_status TO PUBLIC;

CREATE FUNCTION tch_budget_rows()
RETURNS TABLE (setting text, bytes bigint, used bigint)
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE PARALLEL RESTRICTED ROWS 3;
COMMENT ON FUNCTION tch_budget_rows() IS 'internal: the rows of tch_budgets';

CREATE VIEW tch_budgets AS SELECT * FROM tch_budget_rows();
COMMENT ON VIEW tch_budgets IS 'the memory that each setting allows this session, and how much of it is in use';
GRANT SELECT ON tch_budgets TO PUBLIC;

-- Trips and promises

CREATE FUNCTION tch_ewkb_learn_trips(hierarchy regclass, trips_sql text, name text, classes_sql text, replace boolean)
RETURNS TABLE (trips bigint, used bigint, error_before float8, error_after float8)
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000000 ROWS 1;
COMMENT ON FUNCTION tch_ewkb_learn_trips(regclass, text, text, text, boolean) IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_calibrate(hierarchy regclass, trips_sql text)
RETURNS TABLE (trips bigint, used bigint, error_before float8, error_after float8)
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000000 ROWS 1;
COMMENT ON FUNCTION tch_ewkb_calibrate(regclass, text) IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_eta(hierarchy regclass, travel_time float8, departure timestamptz, confidence float8)
RETURNS TABLE (expected float8, shortest float8, longest float8)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 100 ROWS 1;
COMMENT ON FUNCTION tch_ewkb_eta(regclass, float8, timestamptz, float8) IS 'internal: for tch_postgis';

-- Many places at once

CREATE TYPE tch_matrices_row AS (departure timestamptz, source bigint, travel_times float4[]);
COMMENT ON TYPE tch_matrices_row IS 'the seconds from one source to each target, for one departure';

CREATE FUNCTION tch_matrices(
    hierarchy regclass, sources bigint[], targets bigint[], departures timestamptz[])
RETURNS SETOF tch_matrices_row
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1000000 ROWS 10000;
COMMENT ON FUNCTION tch_matrices(regclass, bigint[], bigint[], timestamptz[]) IS
    'a matrix of travel times for each of several departures, with an array for each source';

CREATE TYPE tch_accessibility_row AS (origin bigint, within interval, total float8);
COMMENT ON TYPE tch_accessibility_row IS 'the weights in reach of one origin';

CREATE FUNCTION tch_accessibility(
    hierarchy regclass, origins bigint[], destinations bigint[], weights float8[], within interval[],
    at_time timestamptz = now(), arrive_by boolean = false)
RETURNS SETOF tch_accessibility_row
AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 1000000 ROWS 10000;
COMMENT ON FUNCTION tch_accessibility(regclass, bigint[], bigint[], float8[], interval[], timestamptz, boolean) IS
    'the summed weights of the destinations within each of several travel times of each origin';

CREATE TYPE tch_catchments_row AS (node bigint, source bigint, edge bigint, travel_time float8);
COMMENT ON TYPE tch_catchments_row IS 'a vertex, and the source that reaches it first';

CREATE FUNCTION tch_catchments(
    hierarchy regclass, sources bigint[], within interval, at_time timestamptz = now(), arrive_by boolean = false)
RETURNS SETOF tch_catchments_row
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1000000 ROWS 10000;
COMMENT ON FUNCTION tch_catchments(regclass, bigint[], interval, timestamptz, boolean) IS
    'each vertex within a travel time of several sources, with the nearest of them';

CREATE TYPE tch_flows_row AS (edge bigint, reverse boolean, trips float8);
COMMENT ON TYPE tch_flows_row IS 'the load on one direction of an edge';

CREATE FUNCTION tch_flows(
    hierarchy regclass, trips_sql text)
RETURNS SETOF tch_flows_row
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE STRICT COST 1000000 ROWS 10000;
COMMENT ON FUNCTION tch_flows(regclass, text) IS
    'the summed weight of many trips on each edge of their quickest routes';

CREATE FUNCTION tch_ewkb_matrices(
    hierarchy regclass, sources bytea[], targets bytea[], departures timestamptz[], max_distance float8)
RETURNS TABLE (departure timestamptz, source integer, travel_times float4[])
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1000000 ROWS 10000;
COMMENT ON FUNCTION tch_ewkb_matrices(regclass, bytea[], bytea[], timestamptz[], float8) IS
    'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_accessibility(
    hierarchy regclass, origins bytea[], destinations bytea[], weights float8[], limits interval[],
    at_time timestamptz, arrive_by boolean, max_distance float8)
RETURNS TABLE (origin integer, within interval, total float8)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 1000000 ROWS 10000;
COMMENT ON FUNCTION tch_ewkb_accessibility(regclass, bytea[], bytea[], float8[], interval[], timestamptz, boolean, float8) IS
    'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_catchments(
    hierarchy regclass, sources bytea[], within interval, at_time timestamptz, arrive_by boolean, max_distance float8)
RETURNS TABLE (source integer, geom bytea, roads bytea, shifted boolean)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1000000 ROWS 10000;
COMMENT ON FUNCTION tch_ewkb_catchments(regclass, bytea[], interval, timestamptz, boolean, float8) IS
    'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_flows(
    hierarchy regclass, trips_sql text, max_distance float8)
RETURNS SETOF tch_flows_row
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE STRICT COST 1000000 ROWS 10000;
COMMENT ON FUNCTION tch_ewkb_flows(regclass, text, float8) IS
    'internal: for tch_postgis';

-- Fleets

CREATE TYPE tch_plan_row AS (
    vehicle_id bigint, seq integer, kind text, order_id bigint, arrival timestamptz, service_start timestamptz,
    departure timestamptz, latest_start timestamptz, late float8, load float8[], travel_time float8, length_m float8,
    edges bigint[], reason text);
COMMENT ON TYPE tch_plan_row IS 'a stop in a vehicle''s day, or an order that is left out';

CREATE FUNCTION tch_plan(hierarchy regclass, orders_sql text, vehicles_sql text, effort float8 = 1, balance float8 = 0)
RETURNS SETOF tch_plan_row AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE STRICT COST 100000000 ROWS 200;
COMMENT ON FUNCTION tch_plan(regclass, text, text, float8, float8) IS
    'a fleet''s day: which vehicle serves which orders, and when';

CREATE TYPE tch_slots_row AS (
    slot tstzrange, vehicle_id bigint, seq integer, service_start timestamptz, added_cost float8);
COMMENT ON TYPE tch_slots_row IS 'the cheapest place in a plan for an order that is served in one slot';

CREATE FUNCTION tch_slots(hierarchy regclass, orders_sql text, vehicles_sql text, order_id bigint, slots tstzrange[])
RETURNS SETOF tch_slots_row AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE STRICT COST 1000000 ROWS 10;
COMMENT ON FUNCTION tch_slots(regclass, text, text, bigint, tstzrange[]) IS
    'the slots in which a plan can serve one more order, with nobody made late';

CREATE FUNCTION tch_ewkb_plan(
    hierarchy regclass, orders_sql text, vehicles_sql text, effort float8, balance float8, max_distance float8)
RETURNS TABLE (
    vehicle_id bigint, seq integer, kind text, order_id bigint, arrival timestamptz, service_start timestamptz,
    departure timestamptz, latest_start timestamptz, late float8, load float8[], travel_time float8, length_m float8,
    edges bigint[], reason text, geom bytea)
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE STRICT COST 100000000 ROWS 200;
COMMENT ON FUNCTION tch_ewkb_plan(regclass, text, text, float8, float8, float8) IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_slots(
    hierarchy regclass, orders_sql text, vehicles_sql text, order_id bigint, slots tstzrange[], max_distance float8)
RETURNS SETOF tch_slots_row AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE STRICT COST 1000000 ROWS 10;
COMMENT ON FUNCTION tch_ewkb_slots(regclass, text, text, bigint, tstzrange[], float8) IS 'internal: for tch_postgis';

-- Directions

CREATE FUNCTION tch_ewkb_directions(hierarchy regclass, points bytea[], at_time timestamptz, max_distance float8)
RETURNS TABLE (leg integer, seq integer, maneuver text, modifier text, exit integer, name text, ref text, towards text,
               instruction text, departure timestamptz, travel_time float8, length_m float8, geom bytea)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100000 ROWS 20;
COMMENT ON FUNCTION tch_ewkb_directions(regclass, bytea[], timestamptz, float8) IS
    'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_osrm_route(
    hierarchy regclass, points bytea[], departure timestamptz, alternatives integer, max_distance float8)
RETURNS text AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100000;
COMMENT ON FUNCTION tch_ewkb_osrm_route(regclass, bytea[], timestamptz, integer, float8) IS
    'internal: for tch_postgis';
