-- Gives the generated city lines and names. Its coordinates are metres in UTM zone 32.
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS postgis;
ALTER TABLE junctions ADD geom geometry;
UPDATE junctions SET geom = ST_SetSRID(ST_MakePoint(500000 + x, 5500000 + y), 32632);

ALTER TABLE roads ADD geom geometry, ADD name text, ADD highway text, ADD roundabout boolean DEFAULT false, ADD PRIMARY KEY (id);
UPDATE roads
SET geom = ST_MakeLine(a.geom, b.geom),
    highway = CASE class WHEN 'motorway' THEN 'primary' WHEN 'avenue' THEN 'secondary' ELSE 'residential' END,
    name = CASE WHEN class = 'motorway' THEN 'Ring'
                WHEN a.col = b.col THEN 'North ' || initcap(class) || ' ' || a.col
                ELSE 'East ' || initcap(class) || ' ' || a.row END
FROM junctions AS a, junctions AS b WHERE a.id = source AND b.id = target;

ALTER TABLE places ADD geom geometry;
UPDATE places SET geom = j.geom FROM junctions AS j WHERE j.id = vertex;

CREATE VIEW map_roads AS SELECT id, name, class, geom FROM roads;
CREATE TABLE map_note AS SELECT 'A generated city with invented rush hours.' AS note;
