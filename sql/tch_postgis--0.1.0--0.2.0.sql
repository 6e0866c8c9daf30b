\echo Use "ALTER EXTENSION tch_postgis UPDATE" to load this file. \quit

-- A fresh install runs this too, after the script of 0.1.0.

-- On a network without an SRID, a point keeps its own, which the library refuses with the reason.
CREATE OR REPLACE FUNCTION tch_ewkb(place geometry, srid integer) RETURNS bytea
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ST_AsEWKB(CASE WHEN srid = 0 OR ST_SRID(place) IN (0, srid) THEN place ELSE ST_Transform(place, srid) END);
