\echo Use "ALTER EXTENSION tch_postgis UPDATE" to load this file. \quit

-- A fresh install runs this too, after the script of 0.1.0.

DO $$
BEGIN
    IF EXISTS (SELECT FROM pg_catalog.pg_extension WHERE extname = 'tch' AND extversion = '0.1.0') THEN
        RAISE object_not_in_prerequisite_state USING MESSAGE = 'the extension tch is still at 0.1.0',
            HINT = 'Run ALTER EXTENSION tch UPDATE first.';
    END IF;
END $$;

-- The library transforms points itself, so that one that cannot be transformed does not fail a whole set.
CREATE OR REPLACE FUNCTION tch_ewkb(place geometry, srid integer) RETURNS bytea
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ST_AsEWKB(place);
COMMENT ON FUNCTION tch_ewkb IS 'internal: a point as the library takes it';
COMMENT ON FUNCTION tch_ewkb_array IS 'internal: points as the library takes them';

-- GPS traces

CREATE TYPE tch_match_row AS (
    seq integer, part integer, edge bigint, reverse boolean, from_fraction float8, to_fraction float8,
    entered timestamptz, travel_time float8, length_m float8);
COMMENT ON TYPE tch_match_row IS 'an edge that a trace drove';

CREATE FUNCTION tch_match(hierarchy regclass, trace geometry, accuracy float8 = 10)
RETURNS SETOF tch_match_row LANGUAGE sql STABLE PARALLEL SAFE COST 100000 ROWS 100
BEGIN ATOMIC
    SELECT * FROM tch_ewkb_match(hierarchy, ST_AsEWKB(trace), accuracy);
END;
COMMENT ON FUNCTION tch_match IS 'the edges that a GPS trace drove, with their times';

CREATE TYPE tch_learn_row AS (traces bigint, matched bigint, edges_seen bigint, error_before float8, error_after float8);
COMMENT ON TYPE tch_learn_row IS 'what was learnt from GPS traces, and how well';

CREATE FUNCTION tch_learn(hierarchy regclass, traces_sql text, name text, classes_sql text = NULL, replace boolean = false)
RETURNS SETOF tch_learn_row LANGUAGE sql VOLATILE COST 1000000 ROWS 1
BEGIN ATOMIC
    SELECT * FROM tch_ewkb_learn(hierarchy, traces_sql, name, classes_sql, replace);
END;
COMMENT ON FUNCTION tch_learn IS 'writes tables of traffic for every edge and hour, from GPS traces';
