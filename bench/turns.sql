-- What an extract's turn restrictions cost in size and query time.
-- After scripts/demo FILE.osm.pbf, run: scripts/demo psql -Xq -f bench/turns.sql
BEGIN;
SET LOCAL client_min_messages = error;
SET LOCAL jit = off;
SET LOCAL max_parallel_workers_per_gather = 0;
CREATE TEMP VIEW edges AS SELECT id, source, target, cost, reverse_cost FROM roads;
CREATE TEMP TABLE trips AS
SELECT ends[1 + floor(random() * cardinality(ends))] AS source, ends[1 + floor(random() * cardinality(ends))] AS target,
       now() + random() * interval '1 day' AS departure
FROM (SELECT array_agg(DISTINCT source) || '{}' AS ends FROM edges) AS e, generate_series(1, 20000);

CREATE FUNCTION pg_temp.measure(restrictions text, OUT bytes bigint, OUT microseconds float8) LANGUAGE plpgsql AS $$
DECLARE
    started timestamptz;
    built regclass := tch_build('measured', 'TABLE edges',
        'SELECT DISTINCT edge_id, 1 AS pattern_id FROM city_traffic',
        'SELECT 1 AS pattern_id, ARRAY[1, 1, 1.8, 1.2, 1.2, 1.7, 1.1, 1] AS time_factor', restrictions, 'UTC', replace => true);
BEGIN
    bytes := tch_load(built);
    FOR run IN 1..7 LOOP
        started := clock_timestamp();
        PERFORM count(tch_travel_time(built, source, target, departure)) FROM trips;
        microseconds := least(microseconds, 1e6 * extract(epoch FROM clock_timestamp() - started) / 20000);
    END LOOP;
END $$;

CREATE TEMP TABLE free AS SELECT * FROM pg_temp.measure(NULL);
SELECT (SELECT count(*) FROM city_restrictions) AS paths, f.bytes, r.bytes AS restricted_bytes,
       round(r.bytes::numeric / f.bytes, 3) AS size_ratio, f.microseconds, r.microseconds AS restricted_microseconds,
       round((r.microseconds / f.microseconds)::numeric, 3) AS time_ratio
FROM free AS f, pg_temp.measure('TABLE city_restrictions') AS r;
ROLLBACK;
