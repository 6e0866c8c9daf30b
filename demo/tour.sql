
-- Build a hierarchy from the tables roads, traffic and rush_hours.
CREATE EXTENSION tch;
SELECT tch_build('city',
                 'SELECT id, source, target, cost, reverse_cost FROM roads',
                 'SELECT edge_id, reverse, pattern_id FROM traffic',
                 'SELECT pattern_id, time_factor FROM rush_hours',
                 time_zone => 'Europe/Berlin');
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
FROM places p, (SELECT DISTINCT source AS id FROM roads WHERE class = 'avenue') j
GROUP BY p.name ORDER BY p.name;
