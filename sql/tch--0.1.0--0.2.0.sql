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
