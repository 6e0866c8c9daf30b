CREATE VIEW roads AS TABLE city_roads;
CREATE VIEW junctions AS SELECT DISTINCT ON (source) source AS id, ST_StartPoint(geom) AS geom FROM roads;

-- Invented places, spread over the part of an imported network that can be driven both ways.
CREATE TABLE places AS
WITH hub AS (
    SELECT source FROM (SELECT source FROM roads ORDER BY hashint8(id) LIMIT 20) AS tried
    ORDER BY (SELECT count(*) FROM tch_reach('city', source, '1 day')) DESC LIMIT 1
), connected AS (
    SELECT node FROM hub, tch_reach('city', source, '1 day')
    INTERSECT SELECT node FROM hub, tch_reach('city', source, '1 day', arrive_by => true)
), located AS (
    SELECT node, percent_rank() OVER (ORDER BY ST_X(geom)) AS east, percent_rank() OVER (ORDER BY ST_Y(geom)) AS north
    FROM connected JOIN junctions ON id = node
)
SELECT name, (SELECT node FROM located ORDER BY point(east, north) <-> spot LIMIT 1) AS vertex
FROM (VALUES ('depot', point(0.1, 0.1)), ('market', point(0.6, 0.7)), ('harbour', point(0.9, 0.3)),
             ('airport', point(0.95, 0.95)), ('university', point(0.25, 0.8))) AS spots (name, spot);

CREATE VIEW map_roads AS
SELECT id, coalesce(name, ref) AS name,
       CASE WHEN highway ~ 'motorway|trunk' THEN 'motorway' WHEN highway ~ 'primary|secondary|tertiary' THEN 'avenue'
            ELSE 'street' END AS class, geom
FROM roads;

CREATE TABLE map_note AS SELECT 'Roads © OpenStreetMap contributors, ODbL. Rush hours are assumed, and places invented.' AS note;
ALTER TABLE places ADD geom geometry;
UPDATE places SET geom = junctions.geom FROM junctions WHERE id = vertex;
