-- Arrivals, routes and profiles on small graphs.
BEGIN;
SELECT plan(42);

DO $$ BEGIN PERFORM build('TABLE r_edges', 'TABLE r_traffic'); END $$;
SELECT results_eq($$ SELECT takes(1, 4, t), path(1, 4, t) FROM unnest('{03:00, 07:00, 07:50}'::interval[]) AS t $$,
                  $$ VALUES (1200::float8, '{1,2}'::int[]), (1500, '{1,2}'), (1800, '{3,4}') $$, 'R by time of day');
SELECT is(tch_earliest_arrival('h', 1, 4, monday('07:00')), monday('07:25'), 'an arrival is a timestamp');
SELECT results_eq($$ SELECT * FROM tch_route('h', 1, 4, monday('07:00')) $$,
                  $$ VALUES (1, 1::bigint, 1::bigint, false, 600::float8, 0::float8, monday('07:00')),
                            (2, 2, 2, false, 900, 600, monday('07:10')), (3, 4, -1, false, 0, 1500, monday('07:25')) $$,
                  'the rows of a route');
SELECT results_eq($$ SELECT * FROM tch_profile('h', 1, 4, monday('00:00')) $$,
                  $$ SELECT monday(t::interval), s::float8, monday(t::interval) + s * interval '1 s'
                     FROM (VALUES ('00:00', 1200), ('06:50', 1200), ('07:10', 1800), ('08:30', 1800), ('08:50', 1200),
                                  ('24:00', 1200)) AS v (t, s) $$, 'the day''s profile has six rows');
SELECT results_eq($$ SELECT departure, travel_time FROM tch_profile('h', 1, 4, monday('23:00'), '8 hours') $$,
                  $$ VALUES (monday('23:00'), 1200::float8), (monday('30:50'), 1200), (monday('31:00'), 1500) $$,
                  'a window across midnight has no row at midnight');
SELECT is((SELECT count(*) FROM tch_profile('h', 1, 4, monday('00:00'), '10 days')), 42::bigint, 'four corners a day');
SELECT results_eq($$ SELECT departure, travel_time FROM tch_profile('h', 1, 4, monday('07:00'), '0') $$,
                  $$ VALUES (monday('07:00'), 1500::float8) $$, 'an empty span is one row');
SELECT throws_ok($$ SELECT tch_profile('h', 1, 4, monday('07:00'), '-1 hour') $$, '22023');
SELECT throws_ok($$ SELECT tch_profile('h', 1, 4, monday('07:00'), '368 days') $$, '54000');
SELECT throws_ok(format('SELECT %s(''h'', 1, 4, %L)', f, t), '22008', NULL, f || ' refuses ' || t)
FROM unnest('{tch_travel_time, tch_earliest_arrival, tch_route, tch_profile}'::text[]) AS f,
     unnest('{infinity, -infinity}'::text[]) AS t;
SELECT throws_ok($$ SELECT tch_earliest_arrival('h', 1, 4, '294276-12-31 23:59 UTC') $$, '22008');
SELECT is_seconds(tch_travel_time('h', 1, 4, '4000-01-01 07:00 UTC BC'), 1500, 'long ago');
SELECT is_seconds(tch_travel_time('h', 1, 4, '294000-01-01 07:00 UTC'), 1500, 'far ahead');
SELECT ok(tch_travel_time('h', 1, 4) BETWEEN 1200 AND 1800, 'the departure defaults to now');

CREATE FUNCTION parallel_edges(list text) RETURNS int[] LANGUAGE plpgsql AS $$
BEGIN
    PERFORM build(edges(list), 'TABLE r_traffic');
    RETURN (SELECT array_agg((path(1, 2, t))[1]) FROM unnest('{07:19:59, 07:20:01, 08:39:59, 08:40:01}'::interval[]) AS t);
END $$;
SELECT is(parallel_edges(list), '{2,1,1,2}', 'parallel edges take turns: ' || list)
FROM unnest(ARRAY['(1, 1, 2, 1200), (2, 1, 2, 600)', '(2, 1, 2, 600), (1, 1, 2, 1200)']) AS list;

DO $$ BEGIN PERFORM build(two_way('(1, 1, 2, 10), (2, 2, 2, 5), (3, 2, 3, 10)')); END $$;
SELECT is((takes(1, 3), path(1, 3))::text, '(20,"{1,3}")', 'a loop is passed by');
SELECT is((SELECT array_agg(reverse) FROM tch_route('h', 3, 1)), '{t,t,f}', 'a route says which way it drives');

DO $$ BEGIN PERFORM build(edges('(1, 1, 2, 0), (2, 2, 3, 0), (3, 3, 1, 0), (4, 2, 2, 0), (5, 3, 4, 10)')); END $$;
SELECT is((takes(1, 4), path(1, 4))::text, '(10,"{1,2,5}")', 'a zero cycle repeats no vertex');

CREATE TABLE ids AS SELECT * FROM unnest('{-9223372036854775808, -5, 0, 2147483648, 9007199254740992, 9007199254740993,
                                           9223372036854775807}'::bigint[]) AS id;
DO $$ BEGIN PERFORM build('SELECT * FROM (SELECT id, id AS source, lead(id) OVER (ORDER BY id) AS target, 10 AS cost
                                          FROM ids) AS e WHERE target IS NOT NULL'); END $$;
SELECT is_seconds(takes(-5, 9223372036854775807), 50, 'any bigint is an id');
SELECT results_eq($$ SELECT node FROM tch_route('h', -9223372036854775808, 9223372036854775807) $$,
                  'SELECT id FROM ids ORDER BY id', 'and comes back unchanged');

DO $$ BEGIN PERFORM build(edges('(1, 1, 2, 10), (2, 3, 4, 10)')); END $$;
SELECT is(ARRAY[takes(1, 4), takes(2, 1), takes(1, 99), takes(99, 99), takes(NULL, 2), takes(1, 2, NULL), takes(1, 1)],
          '{NULL, NULL, NULL, NULL, NULL, NULL, 0}', 'no route, unknown and NULL vertices, and staying put');
SELECT is_empty(format('SELECT * FROM %s(''h'', 1, %s)', f, target), f || ' has no rows for target ' || target)
FROM unnest('{tch_route, tch_profile}'::text[]) AS f, unnest('{4, 99, "NULL"}'::text[]) AS target;
SELECT results_eq($$ SELECT node, edge, agg_cost FROM tch_route('h', 1, 1) $$, $$ VALUES (1::bigint, -1::bigint, 0::float8) $$,
                  'a route to the source is one row');
SELECT is((SELECT array_agg(travel_time) FROM tch_profile('h', 1, 1)), '{0,0}', 'and its profile is flat');

DO $$ BEGIN PERFORM build(rows_of('id, source, target, cost, reverse_cost', $v$
    (1, 1, 2, -12.5::float8, 12.5::float8), (2, 3, 4, '-0', 0), (3, 5, 6, 'Infinity', 1), (4, 7, 8, 1, NULL) $v$)); END $$;
SELECT is(ARRAY[takes(1, 2), takes(2, 1), takes(3, 4), takes(4, 3), takes(5, 6), takes(7, 8), takes(8, 7)],
          '{NULL, 12.5, NULL, 0, NULL, 1, NULL}', 'negative, minus zero, infinite and NULL mean no such direction');

DO $$ BEGIN PERFORM build('SELECT i AS id, i AS source, i + 1 AS target, 10 AS cost FROM generate_series(1, 100000) i'); END $$;
SELECT is(tch_earliest_arrival('h', 1, 100001, monday('0')), monday('1000000 s'), 'a chain longer than the period');
SELECT is(cardinality(path(1, 100001)), 100000, 'and its route');
DO $$ BEGIN PERFORM build('SELECT i AS id, 0 AS source, i AS target, 10 AS cost, 10 AS reverse_cost
                           FROM generate_series(1, 20000) i'); END $$;
SELECT is_seconds(takes(1, 20000), 20, 'a star');
SELECT is((SELECT shortcuts FROM tch_hierarchies), 0::bigint, 'does not blow up');

SELECT * FROM finish();
ROLLBACK;
