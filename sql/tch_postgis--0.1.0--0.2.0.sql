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

-- Queries

CREATE TYPE tch_geo_step_row AS (
    seq integer, edge bigint, reverse boolean, from_fraction float8, to_fraction float8, entered timestamptz,
    travel_time float8, length_m float8, turn_angle float8, geom geometry);
COMMENT ON TYPE tch_geo_step_row IS 'an edge of a route between points';

CREATE FUNCTION tch_geo_steps(
    hierarchy regclass, origin geometry, destination geometry, at_time timestamptz = now(), arrive_by boolean = false,
    max_distance float8 = 1000)
RETURNS SETOF tch_geo_step_row LANGUAGE sql STABLE PARALLEL SAFE COST 20000 ROWS 100
BEGIN ATOMIC
    SELECT r.seq, r.edge, r.reverse, r.from_fraction, r.to_fraction, r.entered, r.travel_time, r.length_m,
           r.turn_angle, ST_GeomFromEWKB(r.geom)
    FROM tch_ewkb_steps(hierarchy, ST_AsEWKB(origin), ST_AsEWKB(destination), at_time, arrive_by, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_steps IS
    'the quickest trip between two points, edge by edge';

CREATE FUNCTION tch_geo_best_departure(
    hierarchy regclass, origin geometry, destination geometry, start timestamptz = now(), span interval = '1 day',
    max_distance float8 = 1000)
RETURNS SETOF tch_profile_row LANGUAGE sql STABLE PARALLEL SAFE COST 150000 ROWS 1
BEGIN ATOMIC
    SELECT *
    FROM tch_ewkb_best_departure(hierarchy, ST_AsEWKB(origin), ST_AsEWKB(destination), start, span, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_best_departure IS
    'the departure in a window with the shortest trip between two points';

CREATE TYPE tch_geo_route_change_row AS (
    during tstzrange, edges bigint[], geom geometry);
COMMENT ON TYPE tch_geo_route_change_row IS 'a route between points, and when it is best';

CREATE FUNCTION tch_geo_route_changes(
    hierarchy regclass, origin geometry, destination geometry, start timestamptz = now(), span interval = '1 day',
    max_distance float8 = 1000)
RETURNS SETOF tch_geo_route_change_row LANGUAGE sql STABLE PARALLEL SAFE COST 300000 ROWS 10
BEGIN ATOMIC
    SELECT r.during, r.edges, ST_GeomFromEWKB(r.geom)
    FROM tch_ewkb_route_changes(hierarchy, ST_AsEWKB(origin), ST_AsEWKB(destination), start, span, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_route_changes IS
    'which route between two points is best when';

CREATE TYPE tch_geo_cost_matrix_row AS (
    origin integer, destination integer, travel_time float8, departure timestamptz, arrival timestamptz,
    length_m float8, extra_cost float8);
COMMENT ON TYPE tch_geo_cost_matrix_row IS 'a cell of a matrix between points, with the sums over its route';

CREATE FUNCTION tch_geo_cost_matrix(
    hierarchy regclass, origins geometry[], destinations geometry[], at_time timestamptz = now(),
    arrive_by boolean = false, max_distance float8 = 1000)
RETURNS SETOF tch_geo_cost_matrix_row LANGUAGE sql STABLE PARALLEL SAFE COST 700000 ROWS 10000
BEGIN ATOMIC
    SELECT *
    FROM tch_ewkb_cost_matrix(hierarchy, tch_ewkb_array(origins, 0), tch_ewkb_array(destinations, 0), at_time,
                              arrive_by, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_cost_matrix IS
    'the quickest trips from every origin to every destination, with lengths and extra costs';

CREATE FUNCTION tch_geo_nearest(
    hierarchy regclass, target geometry, candidates geometry[], k integer = 1, departure timestamptz = now(),
    inbound boolean = true, max_distance float8 = 1000)
RETURNS SETOF tch_nearest_row LANGUAGE sql STABLE PARALLEL SAFE COST 100000 ROWS 5
BEGIN ATOMIC
    SELECT *
    FROM tch_ewkb_nearest(hierarchy, ST_AsEWKB(target), tch_ewkb_array(candidates, 0), k, departure, inbound,
                          max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_nearest IS
    'the points that reach a target soonest, or that it reaches soonest';

CREATE TYPE tch_geo_choice_row AS (
    route integer, travel_time float8, arrival timestamptz, length_m float8, extra_cost float8, edges bigint[], geom geometry);
COMMENT ON TYPE tch_geo_choice_row IS 'a whole route between points, with its sums';

CREATE FUNCTION tch_geo_cheapest(
    hierarchy regclass, origin geometry, destination geometry, seconds_per_unit float8, departure timestamptz = now(),
    max_distance float8 = 1000)
RETURNS SETOF tch_geo_choice_row LANGUAGE sql STABLE PARALLEL SAFE COST 40000 ROWS 1
BEGIN ATOMIC
    SELECT r.route, r.travel_time, r.arrival, r.length_m, r.extra_cost, r.edges, ST_GeomFromEWKB(r.geom)
    FROM tch_ewkb_cheapest(hierarchy, ST_AsEWKB(origin), ST_AsEWKB(destination), seconds_per_unit, departure,
                           max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_cheapest IS
    'the route between two points with the least travel_time + seconds_per_unit * extra_cost';

CREATE FUNCTION tch_geo_alternatives(
    hierarchy regclass, origin geometry, destination geometry, departure timestamptz = now(), routes integer = 3,
    stretch float8 = 1.25, shared float8 = 0.7, max_distance float8 = 1000)
RETURNS SETOF tch_geo_choice_row LANGUAGE sql STABLE PARALLEL SAFE COST 70000 ROWS 3
BEGIN ATOMIC
    SELECT r.route, r.travel_time, r.arrival, r.length_m, r.extra_cost, r.edges, ST_GeomFromEWKB(r.geom)
    FROM tch_ewkb_alternatives(hierarchy, ST_AsEWKB(origin), ST_AsEWKB(destination), departure, routes, stretch,
                               shared, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_alternatives IS
    'the quickest route between two points, and others that differ from it without detours';

CREATE TYPE tch_geo_tour_row AS (
    seq integer, id bigint, arrival timestamptz, service_start timestamptz, departure timestamptz, late float8,
    travel_time float8, length_m float8, edges bigint[], geom geometry);
COMMENT ON TYPE tch_geo_tour_row IS 'a stop at a point, and the leg that reaches it';

CREATE FUNCTION tch_geo_tour(
    hierarchy regclass, stops_sql text, start_id bigint, end_id bigint = NULL, departure timestamptz = now(),
    keep_order boolean = false, max_distance float8 = 1000)
RETURNS SETOF tch_geo_tour_row LANGUAGE sql VOLATILE COST 1000000 ROWS 20
BEGIN ATOMIC
    SELECT r.seq, r.id, r.arrival, r.service_start, r.departure, r.late, r.travel_time, r.length_m, r.edges,
           ST_GeomFromEWKB(r.geom)
    FROM tch_ewkb_tour(hierarchy, stops_sql, start_id, end_id, departure, keep_order, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_tour IS
    'one vehicle''s stops at points, in the order with the least lateness and then the earliest finish';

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
