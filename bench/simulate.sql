-- Makes the table "simulated": as many traces as the parameter says, of trips on the hierarchy "truth".
SELECT setseed(0.5);
CREATE FUNCTION pg_temp.noise() RETURNS float8 LANGUAGE sql RETURN 10 * sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random());
CREATE TABLE ends AS SELECT row_number() OVER () AS n, geom FROM (SELECT DISTINCT ST_StartPoint(geom) AS geom FROM lines) AS v;
CREATE TABLE drawn AS
SELECT ceil(random() * count) AS first, ceil(random() * count) AS last, timestamptz '2027-01-03 00:00Z' + random() * interval '7 days' AS leaves
FROM (SELECT count(*) FROM ends) AS v, generate_series(1, (1.05 * %s)::int);
CREATE TABLE simulated AS
SELECT row_number() OVER () AS id, trace AS geom
FROM (SELECT a.geom AS origin, b.geom AS destination, leaves
      FROM drawn JOIN ends AS a ON a.n = first JOIN ends AS b ON b.n = last ORDER BY random()) AS trips,
     tch_geo_route('truth', origin, destination, leaves) AS r,
     LATERAL (
         -- Each fix lies on the trajectory's segment that holds its time.
         SELECT ST_MakeLine(ST_PointM(x + (next_x - x) * share + pg_temp.noise() / 111200 / cosd(y),
                                      y + (next_y - y) * share + pg_temp.noise() / 111200, 15 * tick, 4326)) AS trace
         FROM (SELECT ST_X(p.geom) AS x, ST_Y(p.geom) AS y, ST_M(p.geom) AS m, lead(ST_X(p.geom)) OVER () AS next_x,
                      lead(ST_Y(p.geom)) OVER () AS next_y, lead(ST_M(p.geom)) OVER () AS next_m
               FROM ST_DumpPoints(r.geom) AS p) AS segments,
              generate_series(floor(m / 15)::bigint + 1, floor(next_m / 15)::bigint) AS tick,
              LATERAL (SELECT (15 * tick - m) / (next_m - m) AS share) AS s
         WHERE floor(next_m / 15) > floor(m / 15)) AS fixes
WHERE trace IS NOT NULL;
