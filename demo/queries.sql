SET TIME ZONE 'Europe/Berlin';

-- One trip, at night and at 08:00.
SELECT departure,
       tch_earliest_arrival('city', a.vertex, b.vertex, departure)::timestamptz(0) AS arrival,
       (SELECT count(*) - 1 FROM tch_route('city', a.vertex, b.vertex, departure)) AS edges
FROM places a, places b,
     unnest('{2027-03-01 03:00 Europe/Berlin, 2027-03-01 08:00 Europe/Berlin}'::timestamptz[]) AS departure
WHERE a.name = 'depot' AND b.name = 'market';

-- Its profile: the travel time for every departure of the day. Its rows are the
-- function's corners; here, the worst of each hour by day.
SELECT extract(hour FROM p.departure) AS hour, round(max(p.travel_time) / 60) AS minutes,
       repeat('#', (max(p.travel_time) / 60)::int) AS chart
FROM places a, places b, tch_profile('city', a.vertex, b.vertex, '2027-03-01 05:00 Europe/Berlin', '16 hours') p
WHERE a.name = 'depot' AND b.name = 'market'
GROUP BY 1 ORDER BY 1;

-- A set-based question: how much of the city does each place reach in 15 minutes?
\timing on
SELECT p.name, count(*) * 2 AS trips,
       round(100 * avg((tch_travel_time('city', p.vertex, j.id, '2027-03-01 03:00 Europe/Berlin') <= 900)::int))
           AS percent_at_night,
       round(100 * avg((tch_travel_time('city', p.vertex, j.id, '2027-03-01 08:00 Europe/Berlin') <= 900)::int))
           AS percent_at_eight
FROM places p, (SELECT source AS id FROM roads ORDER BY hashint8(roads.id) LIMIT 2000) j
GROUP BY p.name ORDER BY p.name;

-- The same kind of question as a matrix: minutes between all places at 08:00.
SELECT a.name AS origin, string_agg(b.name || ' ' || round(m.travel_time / 60), ', ' ORDER BY b.name) AS minutes
FROM tch_matrix('city', ARRAY(SELECT vertex FROM places), ARRAY(SELECT vertex FROM places),
                '2027-03-01 08:00 Europe/Berlin') m
JOIN places a ON a.vertex = m.source JOIN places b ON b.vertex = m.target AND b.name <> a.name
GROUP BY a.name ORDER BY a.name;
