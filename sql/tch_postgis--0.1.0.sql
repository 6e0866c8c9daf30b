\echo Use "CREATE EXTENSION tch_postgis" to load this file. \quit

-- The bodies are SQL-standard, so their names are bound now, and no search_path matters later. None is
-- STRICT, so that the planner can inline them; NULL gives NULL, or no rows, all the same.

CREATE TYPE tch_snap_row AS (edge bigint, fraction float8, distance float8, node bigint, geom geometry);
COMMENT ON TYPE tch_snap_row IS 'where a point joins the network';

CREATE TYPE tch_geo_route_row AS (
    departure timestamptz, arrival timestamptz, travel_time float8, length_m float8, edges bigint[], geom geometry);
COMMENT ON TYPE tch_geo_route_row IS 'a trip between points';

CREATE TYPE tch_geo_matrix_row AS (
    origin integer, destination integer, travel_time float8, departure timestamptz, arrival timestamptz);
COMMENT ON TYPE tch_geo_matrix_row IS 'a cell of a matrix between points';

CREATE TYPE tch_isochrone_row AS (within interval, geom geometry, roads geometry);
COMMENT ON TYPE tch_isochrone_row IS 'the area and the roads within a travel time';

-- Helpers

CREATE FUNCTION tch_ewkb(place geometry, srid integer) RETURNS bytea
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ST_AsEWKB(CASE WHEN ST_SRID(place) IN (0, srid) THEN place ELSE ST_Transform(place, srid) END);
COMMENT ON FUNCTION tch_ewkb IS 'internal: a point in a network''s SRID';

CREATE FUNCTION tch_ewkb_array(places geometry[], srid integer) RETURNS bytea[]
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN CASE WHEN array_ndims(places) > 1 THEN places::bytea[] -- which is refused, with the reason
            ELSE ARRAY(SELECT tch_ewkb(place, srid) FROM unnest(places) WITH ORDINALITY AS p (place, i) ORDER BY i) END;
COMMENT ON FUNCTION tch_ewkb_array IS 'internal: points in a network''s SRID';

CREATE FUNCTION tch_ewkb_unshift(shape bytea, shifted boolean, dimension integer) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE WHEN shifted THEN ST_Multi(ST_CollectionExtract(ST_WrapX(ST_GeomFromEWKB(shape), 180, -360), dimension + 1))
            ELSE ST_GeomFromEWKB(shape) END;
COMMENT ON FUNCTION tch_ewkb_unshift IS 'internal: cuts a shape at the antimeridian';

-- Queries

CREATE FUNCTION tch_snap(hierarchy regclass, point geometry, max_distance float8 = 1000)
RETURNS SETOF tch_snap_row LANGUAGE sql STABLE PARALLEL SAFE COST 200 ROWS 1
BEGIN ATOMIC
    SELECT s.edge, s.fraction, s.distance, s.node, ST_GeomFromEWKB(s.geom)
    FROM tch_ewkb_snap(hierarchy, tch_ewkb(point, tch_srid(hierarchy)), max_distance) AS s;
END;
COMMENT ON FUNCTION tch_snap IS 'the nearest place on an edge';

CREATE FUNCTION tch_geo_travel_time(
    hierarchy regclass, origin geometry, destination geometry, departure timestamptz = now(),
    max_distance float8 = 1000)
RETURNS float8 LANGUAGE sql STABLE PARALLEL SAFE COST 3000
RETURN tch_ewkb_travel_time(hierarchy, tch_ewkb(origin, tch_srid(hierarchy)),
                            tch_ewkb(destination, tch_srid(hierarchy)), departure, max_distance);
COMMENT ON FUNCTION tch_geo_travel_time IS 'how many seconds the quickest trip between two points takes';

CREATE FUNCTION tch_geo_route(
    hierarchy regclass, origin geometry, destination geometry, at_time timestamptz = now(),
    arrive_by boolean = false, max_distance float8 = 1000)
RETURNS SETOF tch_geo_route_row LANGUAGE sql STABLE PARALLEL SAFE COST 10000 ROWS 1
BEGIN ATOMIC
    SELECT r.departure, r.arrival, r.travel_time, r.length_m, r.edges, ST_GeomFromEWKB(r.geom)
    FROM tch_ewkb_route(hierarchy, tch_ewkb(origin, tch_srid(hierarchy)), tch_ewkb(destination, tch_srid(hierarchy)),
                        at_time, arrive_by, max_distance) AS r;
END;
COMMENT ON FUNCTION tch_geo_route IS 'the quickest trip between two points, as a trajectory';

CREATE FUNCTION tch_geo_profile(
    hierarchy regclass, origin geometry, destination geometry, start timestamptz = now(), span interval = '1 day',
    max_distance float8 = 1000)
RETURNS SETOF tch_profile_row LANGUAGE sql STABLE PARALLEL SAFE COST 150000 ROWS 2000
BEGIN ATOMIC
    SELECT *
    FROM tch_ewkb_profile(hierarchy, tch_ewkb(origin, tch_srid(hierarchy)), tch_ewkb(destination, tch_srid(hierarchy)),
                          start, span, max_distance);
END;
COMMENT ON FUNCTION tch_geo_profile IS 'the travel time between two points for every departure in a window';

CREATE FUNCTION tch_geo_matrix(
    hierarchy regclass, origins geometry[], destinations geometry[], at_time timestamptz = now(),
    arrive_by boolean = false, max_distance float8 = 1000)
RETURNS SETOF tch_geo_matrix_row LANGUAGE sql STABLE PARALLEL SAFE COST 500000 ROWS 10000
BEGIN ATOMIC
    SELECT *
    FROM tch_ewkb_matrix(hierarchy, tch_ewkb_array(origins, tch_srid(hierarchy)),
                         tch_ewkb_array(destinations, tch_srid(hierarchy)), at_time, arrive_by, max_distance);
END;
COMMENT ON FUNCTION tch_geo_matrix IS 'the trips from every origin to every destination';

CREATE FUNCTION tch_isochrone(
    hierarchy regclass, origin geometry, within interval[], at_time timestamptz = now(), arrive_by boolean = false,
    max_distance float8 = 1000)
RETURNS SETOF tch_isochrone_row LANGUAGE sql STABLE PARALLEL SAFE COST 500000 ROWS 3
BEGIN ATOMIC
    SELECT i.within, tch_ewkb_unshift(i.geom, i.shifted, 2), tch_ewkb_unshift(i.roads, i.shifted, 1)
    FROM tch_ewkb_isochrone(hierarchy, tch_ewkb(origin, tch_srid(hierarchy)), tch_isochrone.within, at_time, arrive_by,
                            max_distance) AS i;
END;
COMMENT ON FUNCTION tch_isochrone IS 'the area and the roads within each of several travel times of a point';
