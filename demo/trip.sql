-- Moves the depot and the market to the ends of a trip whose road depends on the hour: of some hundreds that take
-- from 8 to 25 minutes at night, the one that leaves the most of its night route at 08:00.
WITH ends AS MATERIALIZED (
    SELECT j.id, j.geom
    FROM places AS p, tch_reach('city', p.vertex, '1 day') AS r JOIN junctions AS j ON j.id = r.node
    WHERE p.name = 'market' AND r.travel_time < 1200
    ORDER BY hashint8(j.id) LIMIT 40
), trips AS MATERIALIZED (
    SELECT source, target FROM tch_matrix('city', ARRAY(SELECT id FROM ends), ARRAY(SELECT id FROM ends),
                                          '2027-03-01 03:00 Europe/Berlin')
    WHERE source <> target AND travel_time IS NOT NULL
    ORDER BY travel_time BETWEEN 480 AND 1500 DESC, hashint8(source * 3 + target) LIMIT 600
), chosen AS (
    SELECT source, target
    FROM trips, LATERAL (SELECT array_agg(edge) FROM tch_route('city', source, target, '2027-03-01 08:00 Europe/Berlin')) AS rush (edges),
         tch_route('city', source, target, '2027-03-01 03:00 Europe/Berlin') AS night
    GROUP BY source, target
    ORDER BY coalesce(sum(cost) FILTER (WHERE edge <> ALL (rush.edges)), 0) ^ 2 / (sum(cost) + 1) DESC, source, target
    LIMIT 1
)
UPDATE places SET (vertex, geom) = (ends.id, ends.geom)
FROM chosen, ends
WHERE (name, ends.id) IN (('depot', source), ('market', target));
