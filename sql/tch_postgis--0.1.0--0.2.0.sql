\echo Use "ALTER EXTENSION tch_postgis UPDATE" to load this file. \quit

-- A fresh install runs this too, after the script of 0.1.0.

-- The library transforms points itself, so that one that cannot be transformed does not fail a whole set.
CREATE OR REPLACE FUNCTION tch_ewkb(place geometry, srid integer) RETURNS bytea
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ST_AsEWKB(place);
COMMENT ON FUNCTION tch_ewkb IS 'internal: a point as the library takes it';
COMMENT ON FUNCTION tch_ewkb_array IS 'internal: points as the library takes them';
