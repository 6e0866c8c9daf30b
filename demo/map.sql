-- The data of map.html: one JSON object, in which "<" is escaped so that no name can end its script element.
-- It sets live speeds to show a jam, so all of it is rolled back.
BEGIN;
SET LOCAL client_min_messages = error;

CREATE FUNCTION pg_temp.svg(shape geometry) RETURNS text LANGUAGE sql
RETURN ST_AsSVG(ST_Transform(ST_Force2D(shape), 3857), 1, 0);
CREATE FUNCTION pg_temp.xy(point geometry) RETURNS float8[] LANGUAGE sql
RETURN (SELECT ARRAY[round(ST_X(p)), round(-ST_Y(p))] FROM ST_Transform(point, 3857) AS p);
CREATE FUNCTION pg_temp.clock(moment timestamptz) RETURNS text LANGUAGE sql
RETURN to_char(moment AT TIME ZONE 'Europe/Berlin', 'HH24:MI');

-- With the three streets on which it runs longest, in order.
CREATE FUNCTION pg_temp.route(travel_time float8, length_m float8, edges bigint[], line geometry) RETURNS json LANGUAGE sql
RETURN json_build_object('travel_time', travel_time, 'length_m', length_m, 'path', pg_temp.svg(line), 'via', ARRAY(
    SELECT name FROM (SELECT name, min(place) AS place
                      FROM unnest(edges) WITH ORDINALITY AS e (id, place) JOIN map_roads USING (id)
                      WHERE name IS NOT NULL GROUP BY name ORDER BY sum(ST_Length(geom)) DESC LIMIT 3) AS longest
    ORDER BY place));

CREATE TEMP TABLE trip AS
SELECT a.geom AS origin, b.geom AS destination, timestamptz '2027-03-01 00:00 Europe/Berlin' AS midnight
FROM places AS a, places AS b WHERE a.name = 'depot' AND b.name = 'market';

CREATE FUNCTION pg_temp.routes(departure timestamptz) RETURNS json LANGUAGE sql
RETURN (SELECT json_agg(pg_temp.route(travel_time, length_m, edges, geom) ORDER BY route)
        FROM trip, tch_geo_alternatives('city', origin, destination, departure));

CREATE FUNCTION pg_temp.steps(leaving timestamptz) RETURNS json LANGUAGE sql
RETURN (SELECT json_agg(json_build_object('words', instruction, 'length_m', round(length_m)) ORDER BY seq)
        FROM trip, tch_geo_directions('city', ARRAY[origin, destination], leaving));

CREATE TEMP TABLE moments AS
SELECT minute, departure, pg_temp.routes(departure) AS routes, pg_temp.steps(departure) AS steps,
       NULL::text AS jam, NULL::json AS jam_routes, NULL::json AS jam_steps,
       ARRAY(SELECT pg_temp.svg(ST_Simplify(ST_Transform(i.geom, 3857), 60))
             FROM tch_isochrone('city', origin, '{15 min, 10 min, 5 min}', departure) AS i) AS areas
FROM trip, generate_series(0, 1410, 30) AS minute, LATERAL (SELECT midnight + minute * interval '1 min') AS d (departure);

-- At each moment, the middle quarter of the quickest route slows to a tenth of its speed.
DO $$
DECLARE
    moment record;
BEGIN
    FOR moment IN
        SELECT minute, departure, array_agg(edge) AS edges, pg_temp.svg(ST_Collect(geom)) AS jam
        FROM moments, trip, LATERAL (SELECT *, ntile(8) OVER (ORDER BY seq) AS eighth, count(*) OVER () AS edge_count
                                     FROM tch_geo_steps('city', origin, destination, departure)) AS s
        WHERE eighth IN (4, 5) OR edge_count < 8 GROUP BY minute, departure
    LOOP
        PERFORM tch_set_live('city', format('SELECT unnest(%L::bigint[]) AS edge_id, 0.1 AS speed_factor', moment.edges),
                             moment.departure, '1 hour');
        UPDATE moments SET jam = moment.jam, jam_routes = pg_temp.routes(departure), jam_steps = pg_temp.steps(departure)
        WHERE minute = moment.minute;
    END LOOP;
    PERFORM tch_set_live('city', 'SELECT 1 AS edge_id, 1 AS speed_factor WHERE false');
END $$;

-- Eleven stops of five minutes each. Three were promised for an hour.
CREATE TEMP TABLE stops AS
SELECT id, geom, interval '5 min' AS service, opens, opens + '1 hour' AS closes
FROM trip, LATERAL (SELECT 0, origin UNION ALL
                    (SELECT row_number() OVER (), geom FROM (
                         SELECT j.geom FROM tch_snap('city', destination) AS s, tch_reach('city', s.node, '12 min', midnight) AS r
                         JOIN junctions AS j ON j.id = r.node ORDER BY hashint8(j.id + 1) LIMIT 11) AS drawn)) AS s (id, geom),
     LATERAL (SELECT midnight + CASE id WHEN 1 THEN interval '8 h' WHEN 2 THEN '8 h 30 min' WHEN 3 THEN '9 h' END) AS w (opens);

-- Thirty-six orders of one parcel each, for three vans that hold twelve. Every fourth was promised for an hour.
CREATE TEMP TABLE orders AS
SELECT id, geom, 1 AS demand, interval '5 min' AS service, opens, opens + '1 hour' AS closes
FROM trip, LATERAL (SELECT row_number() OVER (), geom FROM (
                        SELECT j.geom FROM tch_snap('city', origin) AS s, tch_reach('city', s.node, '15 min', midnight) AS r
                        JOIN junctions AS j ON j.id = r.node ORDER BY hashint8(j.id + 2) LIMIT 36) AS drawn) AS o (id, geom),
     LATERAL (SELECT CASE WHEN id % 4 = 0 THEN midnight + '8 h' + id % 3 * interval '30 min' END) AS w (opens);
CREATE TEMP TABLE vans AS
SELECT id, origin AS start_geom, origin AS end_geom, midnight + '8 h' AS opens, 12 AS capacity FROM trip, generate_series(1, 3) AS id;
CREATE TEMP TABLE plan AS SELECT * FROM tch_geo_plan('city', 'orders', 'vans');

CREATE TEMP TABLE stations AS SELECT array_agg(name ORDER BY name) AS names, array_agg(geom ORDER BY name) AS points FROM places;

-- A vehicle drives the trip at 08:00, and reports every 15 seconds, up to 25 m off.
CREATE TEMP TABLE trace AS
SELECT ST_MakeLine(ST_Transform(ST_SetSRID(ST_MakePointM(ST_X(fix), ST_Y(fix), second), 4326), tch_srid('city')) ORDER BY second) AS geom
FROM trip, tch_geo_route('city', origin, destination, midnight + '8 h') AS r,
     generate_series(ceil(extract(epoch FROM r.departure))::bigint, floor(extract(epoch FROM r.arrival))::bigint, 15) AS second,
     ST_Transform(ST_Force2D(ST_GeometryN(ST_LocateAlong(r.geom, second), 1)), 4326) AS truth,
     LATERAL (SELECT ST_Project(truth::geography, abs(hashint8(second) % 26), hashint8(second + 1) % 360 * pi() / 180)::geometry) AS f (fix);

SELECT replace(json_build_object(
    'note', (SELECT note FROM map_note),
    'metres_per_unit', (SELECT cosd(ST_Y(ST_Transform(origin, 4326))) FROM trip),
    'roads', (SELECT json_agg(r) FROM (SELECT name, class, string_agg(pg_temp.svg(geom), '') AS path
                                       FROM map_roads GROUP BY class, name ORDER BY class DESC) AS r),
    'places', (SELECT json_agg(json_build_object('name', name, 'at', pg_temp.xy(geom)) ORDER BY name)
               FROM places WHERE name IN ('depot', 'market')),
    'moments', (SELECT json_agg(moments ORDER BY minute) FROM moments),
    'profile', (SELECT json_agg(ARRAY[round(extract(epoch FROM p.departure - midnight) / 60, 1), round(p.travel_time)] ORDER BY p.departure)
                FROM trip, tch_geo_profile('city', origin, destination, midnight) AS p),
    'tour', (SELECT json_agg(json_build_object('at', pg_temp.xy(s.geom), 'path', pg_temp.svg(t.geom), 'start', pg_temp.clock(service_start),
                                               'late', late, 'promised', pg_temp.clock(opens) || ' to ' || pg_temp.clock(closes)) ORDER BY seq)
             FROM trip, tch_geo_tour('city', 'stops', 0, 0, midnight + '8 h') AS t JOIN stops AS s USING (id) WHERE t.arrival IS NOT NULL),
    'vans', (SELECT json_agg(van ORDER BY vehicle_id) FROM (
                 SELECT vehicle_id, string_agg(pg_temp.svg(p.geom), '') AS path, sum(length_m) AS length_m, pg_temp.clock(max(arrival)) AS back,
                        json_agg(pg_temp.xy(o.geom) ORDER BY seq) FILTER (WHERE o.id IS NOT NULL) AS stops
                 FROM plan AS p LEFT JOIN orders AS o ON o.id = order_id GROUP BY vehicle_id HAVING vehicle_id IS NOT NULL AND count(o.id) > 0) AS van),
    'left_out', (SELECT count(*) FROM plan WHERE kind = 'unassigned'),
    'catchments', (SELECT json_agg(json_build_object('name', names[source], 'at', pg_temp.xy(points[source]),
                                                     'path', pg_temp.svg(ST_Simplify(ST_Transform(c.geom, 3857), 30, true))) ORDER BY source)
                   FROM trip, stations, tch_geo_catchments('city', points, '15 min', midnight + '8 h') AS c),
    'fixes', (SELECT json_agg(pg_temp.xy(p.geom) ORDER BY path) FROM trace, ST_DumpPoints(geom) AS p),
    'match', (SELECT json_build_object('edges', count(*), 'length_m', sum(m.length_m), 'path', string_agg(pg_temp.svg(
                         ST_LineSubstring(r.geom, least(from_fraction, to_fraction), greatest(from_fraction, to_fraction))), ''))
              FROM trace, tch_match('city', trace.geom, 15) AS m JOIN map_roads AS r ON r.id = m.edge WHERE from_fraction <> to_fraction)
)::text, '<', '\u003c');

ROLLBACK;
