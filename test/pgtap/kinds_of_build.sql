-- Every epsilon, inexact answers, equivalent shapes of traffic, tch_explain and tch_verify.
BEGIN;
SELECT plan(48);

\set size 24
\i demo/city.sql
CREATE TABLE trips AS
SELECT a.source, b.target, monday(i * interval '719 s') AS departure
FROM generate_series(1, 120) AS i,
     LATERAL (SELECT source FROM roads ORDER BY hashint8(id * i) LIMIT 1) AS a,
     LATERAL (SELECT target FROM roads ORDER BY hashint8(id * i + 1) LIMIT 1) AS b;
CREATE FUNCTION build_city(epsilon float8, exact boolean = true) RETURNS bigint LANGUAGE sql
RETURN tch_load(tch_build('h', 'TABLE roads', 'TABLE traffic', 'TABLE rush_hours', time_zone => 'UTC', epsilon => epsilon,
                          exact => exact, replace => true));
CREATE FUNCTION measure(source bigint, target bigint, departure timestamptz, method text, what text) RETURNS float8 LANGUAGE sql STABLE
RETURN (SELECT value FROM tch_explain('h'::text::regclass, source, target, departure, method) WHERE name = what);

DO $$ BEGIN PERFORM build_city(0.01); END $$;
CREATE TABLE truth AS SELECT *, measure(source, target, departure, 'dijkstra', 'travel time') AS time FROM trips;
SELECT cmp_ok(count(time), '>', 100::bigint, 'most trips have a route') FROM truth;
SELECT cmp_ok(worst(gap(measure(source, target, departure, method, 'travel time'), time)), '<', 0.001::float8, method || ' agrees with Dijkstra')
FROM (TABLE truth LIMIT 6) AS t,
     unnest('{arrival, profile, profile search, hierarchy profile search, corridor profile search, corridor contraction}'::text[]) AS method GROUP BY method;
SELECT cmp_ok(sum(measure(source, target, departure, less, what)), '<', sum(measure(source, target, departure, more, what)),
              format('%s has fewer %s than %s', less, what, more))
FROM (TABLE truth LIMIT 6) AS t, (VALUES ('arrival', 'dijkstra', 'vertices settled'), ('profile', 'profile search', 'points processed'),
                                         ('profile', 'hierarchy profile search', 'points processed')) AS v (less, more, what)
GROUP BY less, more, what;
SELECT throws_ok($$ SELECT tch_explain('h', 1, 2, method => 'magic') $$, '22023');
SELECT throws_ok($$ SELECT tch_verify('h', -1) $$, '22023');

CREATE FUNCTION check_variant(epsilon float8) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM build_city(epsilon);
    RETURN NEXT ok(tch_verify('h'), format('tch_verify at epsilon %L', epsilon));
    RETURN QUERY SELECT cmp_ok(worst(gap(tch_travel_time('h', source, target, departure), time)), '<', 0.001::float8, 'exact') FROM truth;
    RETURN QUERY SELECT ok(all_hold(gap(rough, time) <= greatest(1, least(coalesce(epsilon, 0.01), 1) * time)), 'inexact: ' || how)
                 FROM truth, LATERAL (VALUES ('trip', tch_travel_time('h', source, target, departure, false)),
                                             ('profile', (SELECT travel_time FROM tch_profile('h', source, target, departure, '3 hours', false) LIMIT 1)))
                      AS v (how, rough) GROUP BY how;
END $$;
SELECT check_variant(epsilon) FROM unnest('{NULL, 0, 0.001, 0.1, 1, Infinity}'::float8[]) AS epsilon;

SELECT cmp_ok(build_city(0.01), '>', build_city(0.01, exact => false), 'the inexact TCH is smaller');
SELECT ok(NOT exact AND tch_verify('h'), 'says what it is, and has a sound structure') FROM tch_hierarchies;
SELECT ok(all_hold(gap(tch_travel_time('h', source, target, departure), time) <= 0.015 * coalesce(time, 0)
                   AND tch_travel_time('h', source, target, departure) IS NOT DISTINCT FROM tch_travel_time('h', source, target, departure, false)),
          'and is close on gentle traffic, whatever a query asks') FROM truth;
SELECT throws_ok(format('SELECT build_city(%L, false)', epsilon), '22023') FROM unnest('{0, Infinity}'::text[]) AS epsilon;

-- One week of random hourly speeds, with hours missing, spelled in every shape.
CREATE TABLE hours AS
SELECT id AS edge_id, reverse, dow, hour, length_m, cost,
       CASE WHEN pg_temp.chance(id * 400 + dow * 24 + hour, 7 + reverse::int) < 0.8
            THEN round(0.2 + pg_temp.chance(id * 400 + dow * 24 + hour, 9 + reverse::int)::numeric, 2) END AS factor
FROM roads, unnest('{f,t}'::boolean[]) AS reverse, generate_series(0, 6) AS dow, generate_series(0, 23) AS hour
WHERE class = 'avenue';
CREATE FUNCTION answers(traffic text, patterns text = NULL) RETURNS float8[] LANGUAGE plpgsql AS $$
BEGIN
    PERFORM build('TABLE roads', traffic, patterns);
    RETURN ARRAY(SELECT tch_travel_time('h', source, target, departure + n * interval '1 day')
                 FROM trips, generate_series(0, 6) AS n ORDER BY departure, n);
END $$;
CREATE TABLE expected AS SELECT answers('SELECT edge_id, reverse, array_agg(factor ORDER BY dow, hour) AS speed_factor FROM hours GROUP BY 1, 2');
SELECT cmp_ok(count(*) FILTER (WHERE gap(a, b) > 1), '>', count(*) / 2, 'this traffic changes most answers')
FROM expected, unnest(answers(NULL), expected.answers) AS u (a, b);
SELECT cmp_ok((SELECT worst(gap(a, b)) FROM unnest(answers(traffic, patterns), expected.answers) AS u (a, b)), '<', 1e-5::float8, traffic)
FROM expected, (VALUES
    ('SELECT edge_id, reverse, dow, array_agg(factor::real ORDER BY hour) AS "SPEED_FACTOR" FROM hours GROUP BY 1, 2, 3', NULL),
    ($$SELECT edge_id, reverse, array_agg(3.6 * factor * length_m / cost ORDER BY dow, hour) AS speed_kmh
       FROM hours, generate_series(1, 12) GROUP BY 1, 2$$, NULL),
    ($$SELECT edge_id, reverse, (dow + 6) % 7 + 1 AS dow, hour * interval '1 hour' AS time_of_day,
              factor * length_m / cost / 0.44704 AS speed_mph FROM hours ORDER BY random()$$, NULL),
    ($$SELECT edge_id, reverse, dow, make_time(hour, 0, 0) AS time_of_day, 3600 AS duration, cost / factor AS travel_time
       FROM hours WHERE factor IS NOT NULL ORDER BY random()$$, NULL),
    ('SELECT DISTINCT edge_id, reverse, dow, edge_id * 14 + dow * 2 + reverse::int AS pattern_id FROM hours',
     $$SELECT edge_id * 14 + dow * 2 + reverse::int AS pattern_id, make_time(hour, half * 30, 0) AS time_of_day,
              interval '30 min' AS duration, 1 / factor AS time_factor FROM hours, generate_series(0, 1) AS half WHERE factor IS NOT NULL$$),
    ('SELECT DISTINCT edge_id, reverse, edge_id * 2 + reverse::int AS pattern_id FROM hours',
     'SELECT edge_id * 2 + reverse::int AS pattern_id, dow, array_agg(factor ORDER BY hour) AS speed_factor FROM hours GROUP BY 1, 2')
) AS v (traffic, patterns);

SELECT * FROM finish();
ROLLBACK;
