-- The data of map.html: one JSON object, in which "<" is escaped so that no name can end its script element.
CREATE FUNCTION pg_temp.svg(shape geometry) RETURNS text LANGUAGE sql
RETURN ST_AsSVG(ST_Transform(ST_Force2D(shape), 3857), 1, 0);

WITH trip AS (
    SELECT a.geom AS origin, b.geom AS destination, timestamptz '2027-03-01 00:00 Europe/Berlin' AS midnight
    FROM places AS a, places AS b WHERE a.name = 'depot' AND b.name = 'market'
), moments AS (
    SELECT minute, r.travel_time, r.length_m, pg_temp.svg(r.geom) AS route,
           ARRAY(SELECT pg_temp.svg(ST_Simplify(ST_Transform(i.geom, 3857), 60))
                 FROM tch_isochrone('city', origin, '{15 min, 10 min, 5 min}', r.departure) AS i) AS areas
    FROM trip, generate_series(0, 1410, 30) AS minute,
         tch_geo_route('city', origin, destination, midnight + minute * interval '1 min') AS r
)
SELECT replace(json_build_object(
    'note', (SELECT note FROM map_note),
    -- An extract's long roads may trail far outside it.
    'extent', (SELECT percentile_disc('{0.015, 0.985}'::float8[]) WITHIN GROUP (ORDER BY ST_X(p))
                      || percentile_disc('{0.015, 0.985}'::float8[]) WITHIN GROUP (ORDER BY -ST_Y(p))
               FROM map_roads, ST_Transform(ST_StartPoint(geom), 3857) AS p),
    'roads', (SELECT json_agg(r) FROM (SELECT name, class, string_agg(pg_temp.svg(geom), '') AS path
                                       FROM map_roads GROUP BY class, name ORDER BY class DESC) AS r),
    'places', (SELECT json_agg(json_build_object('name', name, 'x', ST_X(p), 'y', -ST_Y(p)))
               FROM places, ST_Transform(geom, 3857) AS p WHERE name IN ('depot', 'market')),
    'moments', (SELECT json_agg(moments ORDER BY minute) FROM moments),
    'profile', (SELECT json_agg(ARRAY[round(extract(epoch FROM p.departure - midnight) / 60, 1), round(p.travel_time)] ORDER BY p.departure)
                FROM trip, tch_geo_profile('city', origin, destination, midnight) AS p)
)::text, '<', '\u003c');
