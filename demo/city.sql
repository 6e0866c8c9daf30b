-- Generates a city of :size by :size blocks: streets with gaps and one-ways, avenues, a ring
-- motorway, and a river with few bridges. Main roads jam toward the centre in the morning and away
-- from it in the evening. The same size always gives the same city.

CREATE FUNCTION pg_temp.chance(key bigint, salt bigint) RETURNS float8 LANGUAGE sql IMMUTABLE
RETURN (hashint8extended(key, salt) & 1048575) / 1048576.0::float8;

-- x and y are metres from the centre.
CREATE TABLE junctions AS
SELECT id, col, row,
       (col - :size / 2.0::float8 + 0.5 * pg_temp.chance(id, 1)) * 120 + 150 * sin(row / 11.0::float8) AS x,
       (row - :size / 2.0::float8 + 0.5 * pg_temp.chance(id, 2)) * 120 + 150 * sin(col / 13.0::float8) AS y
FROM generate_series(0, :size) AS row, generate_series(0, :size) AS col,
     LATERAL (SELECT row * (:size + 1) + col + 1::bigint AS id) AS numbered;

CREATE TABLE roads AS
WITH blocks AS (
    SELECT 2 * a.id + northward AS id, a.id AS source, b.id AS target,
           sqrt((a.x - b.x) ^ 2 + (a.y - b.y) ^ 2) AS length_m,
           CASE northward WHEN 1 THEN a.col ELSE a.row END AS line,
           CASE northward WHEN 1 THEN a.row ELSE a.col END AS along,
           a.row < :size * (0.42 + 0.05 * sin(a.col / 9.0)) AS starts_south,
           b.row < :size * (0.42 + 0.05 * sin(b.col / 9.0)) AS ends_south,
           :size / 6 AS ring
    FROM junctions AS a
    CROSS JOIN generate_series(0, 1) AS northward
    JOIN junctions AS b ON (b.col, b.row) = (a.col + 1 - northward, a.row + northward)
), classified AS (
    SELECT *, CASE WHEN line IN (ring, :size - ring) AND along >= ring AND along < :size - ring THEN 'motorway'
                   WHEN line % 8 = 0 THEN 'avenue'
                   ELSE 'street' END AS class
    FROM blocks
)
SELECT id, source, target, cost,
       CASE WHEN class = 'street' AND pg_temp.chance(id, 3) < 0.06 THEN -1 ELSE cost END AS reverse_cost,
       round(length_m::numeric, 1)::float8 AS length_m, class
FROM classified,
     LATERAL (SELECT round((length_m * 3.6 / CASE class WHEN 'motorway' THEN 90 WHEN 'avenue' THEN 50 ELSE 25 END)
                           ::numeric, 2)::float8 AS cost) AS timed
WHERE CASE WHEN starts_south <> ends_south THEN class = 'motorway' OR line % 24 = 0
           ELSE class <> 'street' OR pg_temp.chance(id, 4) > 0.3 END;

-- Hourly factors on the free-flow time. Odd patterns lead inward; higher ones jam harder.
CREATE TABLE rush_hours AS
SELECT 2 * severity + inward AS pattern_id,
       array_agg(round(1 + (0.2 + 0.3 * severity) * (
           (0.35 + 0.65 * inward) * exp(-power((hour - 8) / 1.3, 2)) +
           (1 - 0.65 * inward) * exp(-power((hour - 17.3) / 1.7, 2)) +
           0.12 * exp(-power((hour - 13) / 4.0, 2))), 3)::float8 ORDER BY hour) AS time_factor
FROM generate_series(0, 7) AS severity, generate_series(0, 1) AS inward, generate_series(0, 23) AS hour
GROUP BY severity, inward;

CREATE TABLE traffic AS
SELECT r.id AS edge_id, reverse,
       2 * least(7, greatest(0, floor(7 - 9 * sqrt(a.x ^ 2 + a.y ^ 2) / (:size * 120)
                                      - 3 * pg_temp.chance(a.col / 8 * 10000 + a.row / 8, 5))))::int
       + ((b.x ^ 2 + b.y ^ 2 < a.x ^ 2 + a.y ^ 2) <> reverse)::int AS pattern_id
FROM roads AS r
JOIN junctions AS a ON a.id = r.source
JOIN junctions AS b ON b.id = r.target
CROSS JOIN (VALUES (false), (true)) AS directions (reverse)
WHERE r.class <> 'street';

-- Places on the avenues, for the examples.
CREATE TABLE places AS
SELECT name, (SELECT id FROM junctions WHERE (col, row) = (east * :size / 800 * 8, north * :size / 800 * 8)) AS vertex
FROM (VALUES ('depot', 10, 10), ('market', 55, 60), ('harbour', 90, 30), ('airport', 95, 95), ('university', 25, 80))
     AS spots (name, east, north);

ANALYZE junctions, roads, rush_hours, traffic, places;
