-- Lengths in any coordinate system, against PostGIS's on the ellipsoid.
BEGIN;
CREATE EXTENSION tch_postgis CASCADE;
SELECT plan(17);

-- Lines of 2 km from a place in four directions, and one more some way off. Returns the worst relative error
-- of their lengths, and of the times that follow from a speed.
CREATE FUNCTION length_error(srid int, lon float8, lat float8, far float8 = 20000) RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS star;
    CREATE TEMPORARY TABLE star AS
    SELECT i AS id, 2 * i AS source, 2 * i + 1 AS target, 100 AS cost,
           ST_Transform(ST_MakeLine(ST_Project(middle, -1000, i * pi() / 4)::geometry,
                                    ST_Project(middle, 1000, i * pi() / 4)::geometry), srid) AS geom
    FROM generate_series(0, 4) AS i,
         ST_Project(ST_Point(lon, lat, 4326)::geography, i / 4 * far, 0.5) AS middle;
    PERFORM build('TABLE star', 'SELECT id AS edge_id, 3.6 AS speed_kmh FROM star');
    RETURN (SELECT worst(takes(source, target) / ST_Length(ST_Transform(geom, 4326)::geography) - 1) FROM star);
END $$;

SELECT cmp_ok(length_error(srid, lon, lat, far), '<', 0.01::float8, what) FROM (VALUES
    (5641, -50, -20, 20000, 'Mercator with a false northing and a true latitude'),
    (3388, 50, 42, 20000, 'Mercator with a true latitude'),
    (3002, 119, -5, 20000, 'Mercator with a scale factor'),
    (4807, 2, 47, 20000, 'grads'),
    (4258, 10, 70, 20000, 'degrees on another datum'),
    (4087, 10, 50, 20000, 'equidistant cylindrical'),
    (4087, 180, 50, 20000, 'the same across the antimeridian'),
    (3857, 180, -17, 20000, 'Web Mercator across it'),
    (3832, -30, 10, 20000, 'a Mercator whose seam lies elsewhere'),
    (3857, 10, 30, 5000000, 'a continent in Web Mercator'),
    (3413, 0, 89.999, 3000000, 'from the pole'),
    (3035, -20, 30, 20000, 'the rim of an equal-area projection')) AS v (srid, lon, lat, far, what);
SELECT throws_ok('SELECT length_error(31370, ST_X(tip), ST_Y(tip))
                  FROM ST_Transform(ST_Point(150000.013, 5400088.438, 31370), 4326) AS tip',
                 'lengths cannot be measured in SRID 31370');
SELECT throws_like('SELECT length_error(54008, 180, 40)', 'edge _ leaps across the map of SRID 54008',
                   'a seam that cannot be joined is refused');
SELECT lives_ok($$ SELECT build('SELECT id, source, target, cost, ST_Transform(geom, 4326) AS geom FROM star') $$,
                'and its hint works');

-- Every so many of EPSG's systems, at their origin and some way from it.
CREATE FUNCTION outcome(srid int, x float8, y float8) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    place geometry;
    hint text;
BEGIN
    BEGIN
        place := ST_Transform(ST_Point(x, y, srid), 4326);
        PERFORM ST_Transform(ST_Project(place::geography, 25000, i)::geometry, srid) FROM generate_series(0, 5) AS i;
    EXCEPTION WHEN internal_error OR invalid_parameter_value THEN RETURN 'PostGIS cannot';
    END;
    RETURN CASE WHEN length_error(srid, ST_X(place), ST_Y(place)) < 0.01 THEN 'right' ELSE 'wrong' END;
EXCEPTION WHEN invalid_parameter_value THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN CASE WHEN hint <> '' THEN 'refused' ELSE 'wrong' END;
END $$;
\set every `echo "${SRID_STEP:-150}"`
CREATE TABLE sweep AS
SELECT srid, outcome(srid, x + away, y + away)
FROM (SELECT *, row_number() OVER (ORDER BY srid) AS n FROM spatial_ref_sys
      WHERE auth_name = 'EPSG' AND srtext ~ '^(PROJCS|GEOGCS)') AS systems,
     coalesce(substring(srtext FROM 'false_easting",([-0-9.]+)')::float8, 0) AS x,
     coalesce(substring(srtext FROM 'false_northing",([-0-9.]+)')::float8, 0) AS y,
     unnest(CASE WHEN srtext ^@ 'GEOGCS' THEN '{40}'::float8[] ELSE '{0, 1500000}' END) AS away
WHERE n % :every = 0;
SELECT diag(outcome || ': ' || count(*)) FROM sweep GROUP BY outcome;
SELECT is_empty($$ SELECT srid FROM sweep WHERE outcome = 'wrong' $$, 'no system is measured wrongly');
SELECT cmp_ok(count(*) FILTER (WHERE outcome = 'right'), '>', count(*) * 9 / 10, 'and nearly all are accepted') FROM sweep;

SELECT * FROM finish();
ROLLBACK;
