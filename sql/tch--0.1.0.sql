\echo Use "CREATE EXTENSION tch" to load this file. \quit

-- Rows

CREATE TYPE tch_storage AS (part smallint, seq integer, data bytea);
COMMENT ON TYPE tch_storage IS 'a row of a hierarchy''s table';

CREATE TYPE tch_route_row AS (
    seq integer, node bigint, edge bigint, reverse boolean, cost float8, agg_cost float8, arrival timestamptz);
COMMENT ON TYPE tch_route_row IS 'a vertex of a route, and the edge that leaves it';

CREATE TYPE tch_profile_row AS (departure timestamptz, travel_time float8, arrival timestamptz);
COMMENT ON TYPE tch_profile_row IS 'a corner of a travel-time profile';

CREATE TYPE tch_explain_row AS (name text, value float8);
COMMENT ON TYPE tch_explain_row IS 'a measure of one query''s work';

-- Building

CREATE FUNCTION tch_build(
    hierarchy text, edges_sql text, traffic_sql text = NULL, patterns_sql text = NULL,
    restrictions_sql text = NULL, time_zone text = NULL, epsilon float8 = 0.01,
    exact boolean = true, replace boolean = false)
RETURNS regclass AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000000;
COMMENT ON FUNCTION tch_build IS 'builds a hierarchy from roads and traffic, as a table';

-- Queries

CREATE FUNCTION tch_earliest_arrival(
    hierarchy regclass, source bigint, target bigint, departure timestamptz = now(), exact boolean = true)
RETURNS timestamptz AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tch_earliest_arrival IS 'when the quickest trip arrives';

CREATE FUNCTION tch_travel_time(
    hierarchy regclass, source bigint, target bigint, departure timestamptz = now(), exact boolean = true)
RETURNS float8 AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tch_travel_time IS 'how many seconds the quickest trip takes';

CREATE FUNCTION tch_route(
    hierarchy regclass, source bigint, target bigint, at_time timestamptz = now(), arrive_by boolean = false)
RETURNS SETOF tch_route_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 2000 ROWS 200;
COMMENT ON FUNCTION tch_route IS 'the vertices and edges of the quickest trip';

CREATE FUNCTION tch_profile(
    hierarchy regclass, source bigint, target bigint, start timestamptz = now(), span interval = '1 day',
    exact boolean = true)
RETURNS SETOF tch_profile_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 50000 ROWS 2000;
COMMENT ON FUNCTION tch_profile IS 'the travel time for every departure in a window';

CREATE FUNCTION tch_explain(
    hierarchy regclass, source bigint, target bigint, departure timestamptz = now(), method text = 'arrival',
    exact boolean = true)
RETURNS SETOF tch_explain_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 50000 ROWS 7;
COMMENT ON FUNCTION tch_explain IS 'the work and time that one query takes, by ours or a baseline method';

-- Operating

CREATE FUNCTION tch_verify(hierarchy regclass, samples integer = 100)
RETURNS boolean AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1000000;
COMMENT ON FUNCTION tch_verify IS 'checks the stored structure, and random answers against Dijkstra';

CREATE FUNCTION tch_load(hierarchy regclass)
RETURNS bigint AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE STRICT;
COMMENT ON FUNCTION tch_load IS 'loads a hierarchy into shared memory, and returns its bytes';

CREATE FUNCTION tch_unload(hierarchy regclass)
RETURNS bigint AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE STRICT;
COMMENT ON FUNCTION tch_unload IS 'frees a hierarchy''s shared memory, and returns the bytes freed';

CREATE FUNCTION tch_describe(hierarchy regclass)
RETURNS TABLE (
    vertices bigint, edges bigint, shortcuts bigint, period interval, time_zone text, epsilon float8,
    exact boolean, bytes bigint, built_at timestamptz, build_time interval, loaded boolean)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED ROWS 1;
COMMENT ON FUNCTION tch_describe IS 'internal: the details in tch_hierarchies';

CREATE VIEW tch_hierarchies AS
SELECT c.oid::regclass AS hierarchy, pg_catalog.pg_get_userbyid(c.relowner) AS owner, d.*
FROM pg_catalog.pg_class AS c
LEFT JOIN LATERAL tch_describe(c.oid::regclass) AS d ON true
WHERE c.reloftype = 'tch_storage'::regtype::oid;
COMMENT ON VIEW tch_hierarchies IS 'the hierarchies of this database; details need SELECT on each';
GRANT SELECT ON tch_hierarchies TO PUBLIC;
