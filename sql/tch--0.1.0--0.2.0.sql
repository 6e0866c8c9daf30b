\echo Use "ALTER EXTENSION tch UPDATE" to load this file. \quit

-- A fresh install runs this too, after the script of 0.1.0. Nothing released is dropped, so users' views and
-- functions that depend on it stay.

-- A vacuum that shortens a hierarchy's table would cancel the queries of standbys.
DO $$
DECLARE
    hierarchy pg_catalog.regclass;
BEGIN
    FOR hierarchy IN
        SELECT oid FROM pg_catalog.pg_class
        WHERE reloftype = 'tch_storage'::pg_catalog.regtype::pg_catalog.oid AND relkind = 'r' AND relpersistence <> 't'
          AND coalesce(reloptions::pg_catalog.text, '') NOT LIKE '%vacuum_truncate%'
    LOOP
        EXECUTE pg_catalog.format('ALTER TABLE %s SET (vacuum_truncate = off, toast.vacuum_truncate = off)',
                                  VARIADIC ARRAY[hierarchy::pg_catalog.text]);
    END LOOP;
END $$;

-- Building. Without an epsilon, the build chooses each shortcut's.

CREATE OR REPLACE FUNCTION tch_build(
    hierarchy text, edges_sql text, traffic_sql text = NULL, patterns_sql text = NULL,
    restrictions_sql text = NULL, time_zone text = NULL, epsilon float8 = NULL,
    exact boolean = true, replace boolean = false)
RETURNS regclass AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000000;

-- Holidays

CREATE TYPE tch_holiday_row AS (day date, dow integer);
COMMENT ON TYPE tch_holiday_row IS 'a date, and the weekday whose traffic it has';

CREATE FUNCTION tch_set_holidays(hierarchy regclass, days_sql text)
RETURNS bigint AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 10000;
COMMENT ON FUNCTION tch_set_holidays IS 'replaces the dates that run as another weekday, and returns their number';

CREATE FUNCTION tch_holidays(hierarchy regclass)
RETURNS SETOF tch_holiday_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE ROWS 20;
COMMENT ON FUNCTION tch_holidays IS 'the dates that run as another weekday';

-- Live speeds

CREATE TYPE tch_live_row AS (
    edge_id bigint, reverse boolean, travel_time float8, observed_at timestamptz, hold interval, fade interval);
COMMENT ON TYPE tch_live_row IS 'the live travel time of one direction of an edge';

CREATE FUNCTION tch_set_live(
    hierarchy regclass, live_sql text, observed_at timestamptz = now(), hold interval = '15 minutes',
    fade interval = '45 minutes')
RETURNS bigint AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 100000;
COMMENT ON FUNCTION tch_set_live IS 'replaces the live speeds, and returns their number';

CREATE FUNCTION tch_live(hierarchy regclass)
RETURNS SETOF tch_live_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tch_live IS 'the live speeds, as travel times';

COMMENT ON FUNCTION tch_load IS
    'loads a hierarchy into shared memory, readies it for its live speeds and incidents, and returns its bytes';

-- Distance, money and choice

CREATE TYPE tch_cost_matrix_row AS (
    source bigint, target bigint, travel_time float8, departure timestamptz, arrival timestamptz,
    length_m float8, extra_cost float8);
COMMENT ON TYPE tch_cost_matrix_row IS 'a cell of a matrix, with the sums over its route';

CREATE FUNCTION tch_cost_matrix(
    hierarchy regclass, sources bigint[], targets bigint[], at_time timestamptz = now(), arrive_by boolean = false)
RETURNS SETOF tch_cost_matrix_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 700000 ROWS 10000;
COMMENT ON FUNCTION tch_cost_matrix IS 'the quickest trips from every source to every target, with lengths and extra costs';

CREATE TYPE tch_nearest_row AS (candidate integer, travel_time float8, arrival timestamptz);
COMMENT ON TYPE tch_nearest_row IS 'a candidate, by its position, and its trip';

CREATE FUNCTION tch_nearest(
    hierarchy regclass, target bigint, candidates bigint[], k integer = 1, departure timestamptz = now(),
    inbound boolean = true)
RETURNS SETOF tch_nearest_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 30000 ROWS 5;
COMMENT ON FUNCTION tch_nearest IS 'the candidates that reach a target soonest, or that it reaches soonest';

CREATE TYPE tch_choice_row AS (
    route integer, travel_time float8, arrival timestamptz, length_m float8, extra_cost float8, edges bigint[]);
COMMENT ON TYPE tch_choice_row IS 'a whole route, with its sums';

CREATE FUNCTION tch_cheapest(
    hierarchy regclass, source bigint, target bigint, seconds_per_unit float8, departure timestamptz = now())
RETURNS SETOF tch_choice_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 30000 ROWS 1;
COMMENT ON FUNCTION tch_cheapest IS 'the route with the least travel_time + seconds_per_unit * extra_cost';

CREATE FUNCTION tch_alternatives(
    hierarchy regclass, source bigint, target bigint, departure timestamptz = now(), routes integer = 3,
    stretch float8 = 1.25, shared float8 = 0.7)
RETURNS SETOF tch_choice_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 50000 ROWS 3;
COMMENT ON FUNCTION tch_alternatives IS 'the quickest route, and others that differ from it without detours';

-- Tours

CREATE TYPE tch_tour_row AS (
    seq integer, id bigint, arrival timestamptz, service_start timestamptz, departure timestamptz, late float8,
    travel_time float8, length_m float8, edges bigint[]);
COMMENT ON TYPE tch_tour_row IS 'a stop of a tour, and the leg that reaches it';

CREATE FUNCTION tch_tour(
    hierarchy regclass, stops_sql text, start_id bigint, end_id bigint = NULL, departure timestamptz = now(),
    keep_order boolean = false)
RETURNS SETOF tch_tour_row AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000000 ROWS 20;
COMMENT ON FUNCTION tch_tour IS 'one vehicle''s stops, in the order with the least lateness and then the earliest finish';

-- Preparing traffic

CREATE FUNCTION tch_mean_speeds_add(sums float8[], speeds float4[], length_m float8)
RETURNS float8[] AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tch_mean_speeds_add IS 'internal: for tch_mean_speeds';

CREATE FUNCTION tch_mean_speeds_combine(sums float8[], more float8[])
RETURNS float8[] AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tch_mean_speeds_combine IS 'internal: for tch_mean_speeds';

CREATE FUNCTION tch_mean_speeds_finish(sums float8[])
RETURNS float4[] AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tch_mean_speeds_finish IS 'internal: for tch_mean_speeds';

CREATE AGGREGATE tch_mean_speeds(speeds float4[], length_m float8) (
    SFUNC = tch_mean_speeds_add, STYPE = float8[], SSPACE = 32768, INITCOND = '{}',
    COMBINEFUNC = tch_mean_speeds_combine, FINALFUNC = tch_mean_speeds_finish, PARALLEL = SAFE);
COMMENT ON AGGREGATE tch_mean_speeds(float4[], float8) IS 'the speeds over several segments in a row: their length over their time';

-- What tch_postgis is made of

CREATE FUNCTION tch_ewkb_match(hierarchy regclass, trace bytea, accuracy float8)
RETURNS TABLE (
    seq integer, part integer, edge bigint, reverse boolean, from_fraction float8, to_fraction float8,
    entered timestamptz, travel_time float8, length_m float8)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100000 ROWS 100;
COMMENT ON FUNCTION tch_ewkb_match IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_learn(hierarchy regclass, traces_sql text, name text, classes_sql text, replace boolean)
RETURNS TABLE (traces bigint, matched bigint, edges_seen bigint, error_before float8, error_after float8)
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000000 ROWS 1;
COMMENT ON FUNCTION tch_ewkb_learn IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_steps(
    hierarchy regclass, origin bytea, destination bytea, at_time timestamptz, arrive_by boolean, max_distance float8)
RETURNS TABLE (
    seq integer, edge bigint, reverse boolean, from_fraction float8, to_fraction float8, entered timestamptz,
    travel_time float8, length_m float8, turn_angle float8, geom bytea)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 20000 ROWS 100;
COMMENT ON FUNCTION tch_ewkb_steps IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_best_departure(
    hierarchy regclass, origin bytea, destination bytea, start timestamptz, span interval, max_distance float8)
RETURNS SETOF tch_profile_row
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 150000 ROWS 1;
COMMENT ON FUNCTION tch_ewkb_best_departure IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_route_changes(
    hierarchy regclass, origin bytea, destination bytea, start timestamptz, span interval, max_distance float8)
RETURNS TABLE (
    during tstzrange, edges bigint[], geom bytea)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 300000 ROWS 10;
COMMENT ON FUNCTION tch_ewkb_route_changes IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_cost_matrix(
    hierarchy regclass, origins bytea[], destinations bytea[], at_time timestamptz, arrive_by boolean,
    max_distance float8)
RETURNS TABLE (
    origin integer, destination integer, travel_time float8, departure timestamptz, arrival timestamptz,
    length_m float8, extra_cost float8)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 700000 ROWS 10000;
COMMENT ON FUNCTION tch_ewkb_cost_matrix IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_nearest(
    hierarchy regclass, target bytea, candidates bytea[], k integer, departure timestamptz, inbound boolean,
    max_distance float8)
RETURNS SETOF tch_nearest_row
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100000 ROWS 5;
COMMENT ON FUNCTION tch_ewkb_nearest IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_cheapest(
    hierarchy regclass, origin bytea, destination bytea, seconds_per_unit float8, departure timestamptz,
    max_distance float8)
RETURNS TABLE (
    route integer, travel_time float8, arrival timestamptz, length_m float8, extra_cost float8, edges bigint[], geom bytea)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 40000 ROWS 1;
COMMENT ON FUNCTION tch_ewkb_cheapest IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_alternatives(
    hierarchy regclass, origin bytea, destination bytea, departure timestamptz, routes integer, stretch float8,
    shared float8, max_distance float8)
RETURNS TABLE (
    route integer, travel_time float8, arrival timestamptz, length_m float8, extra_cost float8, edges bigint[], geom bytea)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 70000 ROWS 3;
COMMENT ON FUNCTION tch_ewkb_alternatives IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_tour(
    hierarchy regclass, stops_sql text, start_id bigint, end_id bigint, departure timestamptz, keep_order boolean,
    max_distance float8)
RETURNS TABLE (
    seq integer, id bigint, arrival timestamptz, service_start timestamptz, departure timestamptz, late float8,
    travel_time float8, length_m float8, edges bigint[], geom bytea)
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000000 ROWS 20;
COMMENT ON FUNCTION tch_ewkb_tour IS 'internal: for tch_postgis';
