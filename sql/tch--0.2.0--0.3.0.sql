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
