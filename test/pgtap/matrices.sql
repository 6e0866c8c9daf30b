-- Arrive-by, matrices, reach, tours and when to leave.
BEGIN;
SELECT plan(51);

DO $$ BEGIN PERFORM build('TABLE r_edges', 'TABLE r_traffic'); END $$;
SELECT is(ARRAY[tch_latest_departure('h', 1, 4, monday('07:25')), tch_latest_departure('h', 1, 4, monday('08:20')),
                tch_latest_departure('h', 1, 4, monday('00:05')), tch_latest_departure('h', 1, 1, monday('08:20')),
                tch_latest_departure('h', 4, 1, monday('08:20')), tch_latest_departure('h', 1, 99, monday('08:20'))],
          ARRAY[monday('07:00'), monday('07:50'), monday('-00:15'), monday('08:20'), NULL, NULL], 'arrive-by');
SELECT results_eq($$ SELECT edge, arrival FROM tch_route('h', 1, 4, monday('08:20'), arrive_by => true) $$,
                  $$ VALUES (3::bigint, monday('07:50')), (4, monday('08:05')), (-1, monday('08:20')) $$, 'a route by its arrival');

SELECT is((SELECT count(*) FILTER (WHERE
               m.travel_time IS NOT DISTINCT FROM tch_travel_time('h', m.source, m.target, m.departure)
               AND m.arrival IS NOT DISTINCT FROM tch_earliest_arrival('h', m.source, m.target, m.departure)
               AND m.departure IS NOT DISTINCT FROM CASE WHEN arrive_by THEN tch_latest_departure('h', m.source, m.target, t) ELSE t END
               AND m.travel_time IS NOT DISTINCT FROM (SELECT sum(cost) FROM tch_route('h', m.source, m.target, t, arrive_by))
               AND m.travel_time IS NOT DISTINCT FROM (SELECT travel_time FROM tch_profile('h', m.source, m.target, m.departure, '0')))
           FROM generate_series(monday('06:45'), monday('09:00'), '15 min') AS t, tch_matrix('h', sources, targets, t, arrive_by) AS m)::int,
          10 * cardinality(sources) * cardinality(targets), format('%s by %s agrees with everything; arrive_by %s', sources, targets, arrive_by))
FROM (VALUES ('{1}'::bigint[], '{4}'::bigint[]), ('{1,2,3}', '{4}'), ('{1}', '{2,3,4}'), ('{1,2,3,4}', '{1,2,3,4}')) AS v (sources, targets),
     unnest('{f,t}'::boolean[]) AS arrive_by;
SELECT results_eq(format($$ SELECT source, target, travel_time FROM tch_matrix('h', '[0:3]={3, NULL, 99, 3}', '{4, 1, 4, NULL}', monday('12:00'), %L) $$, arrive_by),
                  $$ SELECT s, t, CASE WHEN (s, t) = (3, 4) THEN 900::float8 END
                     FROM unnest('{3, NULL, 99, 3}'::bigint[]) WITH ORDINALITY AS a (s, i),
                          unnest('{4, 1, 4, NULL}'::bigint[]) WITH ORDINALITY AS b (t, j) ORDER BY i, j $$,
                  'cells keep their order, with duplicates, NULLs and unknown vertices') FROM unnest('{f,t}'::boolean[]) AS arrive_by;
SELECT is_empty($$ SELECT * FROM tch_matrix('h', '{}', '{1}') UNION ALL SELECT * FROM tch_matrix('h', '{1}', '{}') $$, 'empty arrays');

SELECT results_eq($$ SELECT * FROM tch_reach('h', 1, '25 min', monday('07:00')) $$,
                  $$ VALUES (1::bigint, -1::bigint, 0::float8), (2, 1, 600), (3, 3, 900), (4, 2, 1500) $$, 'reach includes its limit');
SELECT is(ARRAY(SELECT node FROM tch_reach('h', 1, '25 min', monday('07:50'))), '{1, 2, 3}', 'and shrinks at rush hour');
SELECT results_eq($$ SELECT * FROM tch_reach('h', 4, '20 min', monday('07:25'), arrive_by => true) ORDER BY 1 $$,
                  $$ VALUES (2::bigint, 2::bigint, 900::float8), (3, 4, 900), (4, -1, 0) $$, 'reach by arrival');
SELECT is((SELECT count(*) FROM tch_reach('h', 4, '100000 years', monday('07:25'), true)), 4::bigint, 'a huge limit');

SELECT results_eq($$ SELECT * FROM tch_via('h', '{1, 2, 4}', monday('07:00'), '{0, 30 min, NULL}') $$,
                  $$ VALUES (1, 1::bigint, 2::bigint, monday('07:00'), monday('07:10'), 600::float8, '{1}'::bigint[]),
                            (2, 2, 4, monday('07:40'), monday('08:10'), 1800, '{2}') $$, 'a tour');
SELECT results_eq($$ SELECT departure, arrival, edges FROM tch_via('h', '{2, 2, 1, 4}', monday('07:00')) $$,
                  $$ VALUES (monday('07:00'), monday('07:00'), '{}'::bigint[]), (monday('07:00'), NULL, NULL), (NULL, NULL, NULL) $$,
                  'times are NULL after a leg without a route');
SELECT is_empty(format('SELECT * FROM tch_via(''h'', %L)', stops), 'no legs for ' || coalesce(stops, 'NULL'))
FROM unnest(ARRAY['{}', '{1}', NULL]) AS stops;

SELECT results_eq($$ SELECT * FROM tch_best_departure('h', 1, 4, monday('07:00'), '2 hours') $$,
                  $$ VALUES (monday('08:50'), 1200::float8, monday('09:10')) $$, 'the best departure is the earliest among equals');
SELECT results_eq($$ SELECT * FROM tch_route_changes('h', 1, 4, monday('00:00')) $$,
                  $$ VALUES (tstzrange(monday('00:00'), monday('07:10')), '{1,2}'::bigint[]), (tstzrange(monday('07:10'), monday('08:30')), '{3,4}'),
                            (tstzrange(monday('08:30'), monday('24:00'), '[]'), '{1,2}') $$, 'which route is best when');
SELECT results_eq($$ SELECT departure, travel_time FROM tch_edge_profile('h', 2, false, monday('06:00'), '4 hours') $$,
                  $$ SELECT monday(t::interval), s::float8
                     FROM (VALUES ('06:00', 600), ('07:00', 600), ('08:00', 2400), ('09:00', 600), ('10:00', 600)) AS v (t, s) $$,
                  'an edge is read back');
SELECT is_empty(call, call) FROM unnest(ARRAY[$$ SELECT * FROM tch_edge_profile('h', 2, true) $$, $$ SELECT * FROM tch_edge_profile('h', 9) $$,
    $$ SELECT * FROM tch_best_departure('h', 4, 1) $$, $$ SELECT * FROM tch_route_changes('h', 4, 1) $$,
    $$ SELECT * FROM tch_reach('h', 99, '1 hour') $$]) AS call;

SELECT throws_ok('SELECT ' || call, '22023', NULL, call) FROM unnest(ARRAY[
    $$tch_matrix('h', '{{1},{2}}', '{4}')$$, $$tch_matrix('h', '{1}', '{{1},{2}}')$$, $$tch_via('h', '{{1},{2}}')$$,
    $$tch_via('h', '{1,2}', dwell => '{{0},{0}}')$$, $$tch_via('h', '{1,2}', dwell => '{0}')$$,
    $$tch_via('h', '{1,2}', dwell => '{-1 s, 0}')$$, $$tch_reach('h', 1, '-1 s')$$,
    $$tch_best_departure('h', 1, 4, span => '-1 s')$$, $$tch_route_changes('h', 1, 4, span => '-1 s')$$]) AS call;
SELECT throws_ok('SELECT ' || call, '22008', NULL, call) FROM unnest(ARRAY[
    $$tch_matrix('h', '{1}', '{4}', 'infinity')$$, $$tch_via('h', '{1,2}', 'infinity')$$, $$tch_reach('h', 1, '1 s', '-infinity')$$,
    $$tch_latest_departure('h', 1, 4, 'infinity')$$, $$tch_latest_departure('h', 1, 4, '4714-11-24 00:00:01 UTC BC')$$]) AS call;

DO $$ BEGIN PERFORM build(edges('(1, 1, 2, 600)'), rows_of('edge_id, time_of_day, travel_time',
    $v$(1, time '10:00', 600), (1, '10:00:01', 4199), (1, '11:00', 600)$v$)); END $$;
SELECT is(tch_latest_departure('h', 1, 2, monday('11:10')), monday('11:00'), 'a ferry is caught at the last moment');

DO $$ BEGIN PERFORM build(edges('(1, 1, 2, 60)'), $v$SELECT 1 AS edge_id, time '08:00' AS time_of_day, 3600 AS duration, true AS closed$v$); END $$;
SELECT results_eq(format($$ SELECT DISTINCT departure, travel_time, arrival FROM tch_matrix('h', %L, '{2}', monday('08:45'), true) $$, sources),
                  $$ VALUES (monday('07:59:59.999999'), 60::float8, monday('08:00:59.999999')) $$,
                  'beside a closure the real arrival is early') FROM unnest(ARRAY['{1}', '{1,1,1,1}']) AS sources;
SELECT is(ARRAY(SELECT node FROM tch_reach('h', 2, '30 min', monday('08:45'), true)), '{2}', 'and reach counts from the deadline');

DO $$ BEGIN PERFORM build(edges('(1, 1, 2, 1200), (2, 2, 3, 600)'), rows_of('edge_id, dow, time_of_day, travel_time',
    $v$(2, 6, time '23:00', 600), (2, 0, '01:00', 1800), (2, 0, '03:00', 600)$v$)); END $$;
SELECT is(tch_latest_departure('h', 1, 3, sunday + interval '00:20'), sunday - interval '00:20', 'back into Saturday from ' || sunday)
FROM unnest('{2027-03-07 00:00Z, 1960-01-03 00:00Z}'::timestamptz[]) AS sunday;

-- Ten minutes until 02:00 on the clock, and forty from 03:00.
DO $$ BEGIN PERFORM tch_build('berlin', edges('(1, 1, 2, 600)'), rows_of('edge_id, time_of_day, travel_time',
    $v$(1, time '00:00', 600), (1, '02:00', 600), (1, '03:00', 2400), (1, '12:00', 2400)$v$), time_zone => 'Europe/Berlin'); END $$;
SELECT is(ARRAY[tch_latest_departure('berlin', 1, 2, '2026-03-29 01:05Z'), tch_latest_departure('berlin', 1, 2, '2026-03-29 01:30Z'),
                tch_latest_departure('berlin', 1, 2, '2026-10-25 01:10Z'), tch_latest_departure('berlin', 1, 2, '2026-10-25 01:01Z')],
          '{2026-03-29 00:55Z, 2026-03-29 00:59:59.999999Z, 2026-10-25 01:00Z, 2026-10-25 00:34Z}', 'across both clock changes');

SELECT * FROM finish();
ROLLBACK;
