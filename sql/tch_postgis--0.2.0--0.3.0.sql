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
