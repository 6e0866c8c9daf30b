\echo Use "CREATE EXTENSION tch" to load this file. \quit

-- Rows

CREATE TYPE tch_storage AS (part smallint, seq integer, data bytea);
COMMENT ON TYPE tch_storage IS 'a row of a hierarchy''s table';

CREATE TYPE tch_route_row AS (
    seq integer, node bigint, edge bigint, reverse boolean, cost float8, agg_cost float8, arrival timestamptz);
COMMENT ON TYPE tch_route_row IS 'a vertex of a route, and the edge that leaves it';

CREATE TYPE tch_profile_row AS (departure timestamptz, travel_time float8, arrival timestamptz);
COMMENT ON TYPE tch_profile_row IS 'a corner of a travel-time profile';

CREATE TYPE tch_route_change_row AS (during tstzrange, edges bigint[]);
COMMENT ON TYPE tch_route_change_row IS 'a route, and the departures for which it is best';

CREATE TYPE tch_matrix_row AS (
    source bigint, target bigint, travel_time float8, departure timestamptz, arrival timestamptz);
COMMENT ON TYPE tch_matrix_row IS 'a cell of a matrix';

CREATE TYPE tch_reach_row AS (node bigint, edge bigint, travel_time float8);
COMMENT ON TYPE tch_reach_row IS 'a vertex within reach, and the edge that joins it to the tree';

CREATE TYPE tch_via_row AS (
    leg integer, source bigint, target bigint, departure timestamptz, arrival timestamptz, travel_time float8,
    edges bigint[]);
COMMENT ON TYPE tch_via_row IS 'a leg of a tour';

CREATE TYPE tch_incident_row AS (
    edge_id bigint, reverse boolean, during tstzrange, speed_factor float8, closed boolean);
COMMENT ON TYPE tch_incident_row IS 'a live jam or closure';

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

CREATE FUNCTION tch_latest_departure(
    hierarchy regclass, source bigint, target bigint, arrival timestamptz, exact boolean = true)
RETURNS timestamptz AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1500;
COMMENT ON FUNCTION tch_latest_departure IS 'the last departure that arrives on time';

CREATE FUNCTION tch_route(
    hierarchy regclass, source bigint, target bigint, at_time timestamptz = now(), arrive_by boolean = false)
RETURNS SETOF tch_route_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 2000 ROWS 200;
COMMENT ON FUNCTION tch_route IS 'the vertices and edges of the quickest trip';

CREATE FUNCTION tch_profile(
    hierarchy regclass, source bigint, target bigint, start timestamptz = now(), span interval = '1 day',
    exact boolean = true)
RETURNS SETOF tch_profile_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 50000 ROWS 2000;
COMMENT ON FUNCTION tch_profile IS 'the travel time for every departure in a window';

CREATE FUNCTION tch_best_departure(
    hierarchy regclass, source bigint, target bigint, start timestamptz = now(), span interval = '1 day')
RETURNS SETOF tch_profile_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 50000 ROWS 1;
COMMENT ON FUNCTION tch_best_departure IS 'the departure in a window with the shortest trip';

CREATE FUNCTION tch_route_changes(
    hierarchy regclass, source bigint, target bigint, start timestamptz = now(), span interval = '1 day')
RETURNS SETOF tch_route_change_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100000 ROWS 20;
COMMENT ON FUNCTION tch_route_changes IS 'which route is best when';

CREATE FUNCTION tch_matrix(
    hierarchy regclass, sources bigint[], targets bigint[], at_time timestamptz = now(),
    arrive_by boolean = false, exact boolean = true)
RETURNS SETOF tch_matrix_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500000 ROWS 10000;
COMMENT ON FUNCTION tch_matrix IS 'the trips from every source to every target';

CREATE FUNCTION tch_reach(
    hierarchy regclass, source bigint, within interval, at_time timestamptz = now(), arrive_by boolean = false)
RETURNS SETOF tch_reach_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 50000 ROWS 10000;
COMMENT ON FUNCTION tch_reach IS 'the vertices within a travel time of one';

CREATE FUNCTION tch_via(hierarchy regclass, stops bigint[], departure timestamptz = now(), dwell interval[] = NULL)
RETURNS SETOF tch_via_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 20000 ROWS 10;
COMMENT ON FUNCTION tch_via IS 'the legs of a tour through stops in a given order';

CREATE FUNCTION tch_edge_profile(
    hierarchy regclass, edge_id bigint, reverse boolean = false, start timestamptz = now(), span interval = '1 day')
RETURNS SETOF tch_profile_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 200 ROWS 50;
COMMENT ON FUNCTION tch_edge_profile IS 'one edge''s travel times, as they were understood';

CREATE FUNCTION tch_explain(
    hierarchy regclass, source bigint, target bigint, departure timestamptz = now(), method text = 'arrival',
    exact boolean = true)
RETURNS SETOF tch_explain_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 50000 ROWS 7;
COMMENT ON FUNCTION tch_explain IS 'the work and time that one query takes, by ours or a baseline method';

-- Incidents

CREATE FUNCTION tch_set_incidents(hierarchy regclass, incidents_sql text)
RETURNS bigint AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 10000;
COMMENT ON FUNCTION tch_set_incidents IS 'replaces the live jams and closures, and returns their number';

CREATE FUNCTION tch_incidents(hierarchy regclass)
RETURNS SETOF tch_incident_row AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE ROWS 100;
COMMENT ON FUNCTION tch_incidents IS 'the live jams and closures';

-- What tch_postgis is made of. Geometry is EWKB in the network's SRID.

CREATE FUNCTION tch_srid(hierarchy regclass)
RETURNS integer AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 2;
COMMENT ON FUNCTION tch_srid IS 'the SRID of a hierarchy''s geometry';

CREATE FUNCTION tch_ewkb_snap(
    hierarchy regclass, point bytea, max_distance float8)
RETURNS TABLE (edge bigint, fraction float8, distance float8, node bigint, geom bytea)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 200 ROWS 1;
COMMENT ON FUNCTION tch_ewkb_snap IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_travel_time(
    hierarchy regclass, origin bytea, destination bytea, departure timestamptz, max_distance float8)
RETURNS float8
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 3000;
COMMENT ON FUNCTION tch_ewkb_travel_time IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_route(
    hierarchy regclass, origin bytea, destination bytea, at_time timestamptz, arrive_by boolean, max_distance float8)
RETURNS TABLE (
    departure timestamptz, arrival timestamptz, travel_time float8, length_m float8, edges bigint[], geom bytea)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 10000 ROWS 1;
COMMENT ON FUNCTION tch_ewkb_route IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_profile(
    hierarchy regclass, origin bytea, destination bytea, start timestamptz, span interval, max_distance float8)
RETURNS SETOF tch_profile_row
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 150000 ROWS 2000;
COMMENT ON FUNCTION tch_ewkb_profile IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_matrix(
    hierarchy regclass, origins bytea[], destinations bytea[], at_time timestamptz, arrive_by boolean, max_distance float8)
RETURNS TABLE (origin integer, destination integer, travel_time float8, departure timestamptz, arrival timestamptz)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500000 ROWS 10000;
COMMENT ON FUNCTION tch_ewkb_matrix IS 'internal: for tch_postgis';

CREATE FUNCTION tch_ewkb_isochrone(
    hierarchy regclass, origin bytea, limits interval[], at_time timestamptz, arrive_by boolean, max_distance float8)
RETURNS TABLE (within interval, geom bytea, roads bytea, shifted boolean)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500000 ROWS 3;
COMMENT ON FUNCTION tch_ewkb_isochrone IS 'internal: for tch_postgis';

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

CREATE FUNCTION tch_activities()
RETURNS TABLE (pid integer, hierarchy text, phase text, done bigint, total bigint, bytes bigint)
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE PARALLEL RESTRICTED ROWS 2;
COMMENT ON FUNCTION tch_activities IS 'internal: the rows of tch_progress';

CREATE VIEW tch_progress AS SELECT * FROM tch_activities();
COMMENT ON VIEW tch_progress IS 'the running builds and loads of this database that the caller may watch';
GRANT SELECT ON tch_progress TO PUBLIC;
