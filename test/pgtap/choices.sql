-- Lengths and extra costs: matrices with them, the nearest few, the cheapest route and alternatives.
BEGIN;
SELECT no_plan();

CREATE FUNCTION priced(list text) RETURNS text LANGUAGE sql RETURN rows_of('id, source, target, cost, extra_cost', list);
CREATE FUNCTION cheapest(source bigint, target bigint, price float8, clock interval = '12:00') RETURNS text LANGUAGE sql
RETURN (SELECT concat_ws(' ', travel_time, extra_cost, edges) FROM tch_cheapest('h'::text::regclass, source, target, price, monday(clock)));
CREATE FUNCTION routes(source bigint, target bigint, stretch float8 = 1.25, shared float8 = 0.7) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(edges::text, ' ' ORDER BY route)
        FROM tch_alternatives('h'::text::regclass, source, target, monday('12:00'), 5, stretch, shared));

-- Graph R, whose quick way has tolls.
SELECT build('SELECT *, 1000.1 * id AS length_m, CASE WHEN id <= 2 THEN id / 10.0 END AS extra_cost FROM r_edges', 'TABLE r_traffic');
SELECT results_eq($$ SELECT source, target, travel_time, length_m, extra_cost FROM tch_cost_matrix('h', '{1, 4, NULL}', '{4, 1}', monday('12:00')) $$,
                  $$ VALUES (1::bigint, 4::bigint, 1200::float8, 3000.3::float8, 0.3::float8), (1, 1, 0, 0, 0), (4, 4, 0, 0, 0),
                            (4, 1, NULL, NULL, NULL), (NULL, 4, NULL, NULL, NULL), (NULL, 1, NULL, NULL, NULL) $$,
                  'sums are exact, and NULL without a route');
SELECT results_eq($$ SELECT DISTINCT length_m, extra_cost FROM tch_cost_matrix('h', array_fill(1, '{40}'), array_fill(4, '{40}'), monday('07:50')) $$,
                  'VALUES (7000.7::float8, 0::float8)', 'they are those of the route that is quickest at that time');
SELECT results_eq($$ SELECT DISTINCT departure, length_m FROM tch_cost_matrix('h', array_fill(1, '{40}'), array_fill(4, '{40}'), monday('08:20'), true) $$,
                  $$ VALUES (monday('07:50'), 7000.7::float8) $$, 'by arrival too');
SELECT tch_set_incidents('h', 'SELECT 1 AS edge_id, true AS closed');
SELECT is((SELECT length_m FROM tch_cost_matrix('h', '{1}', '{4, 4, 4, 4}', monday('12:00')) LIMIT 1), 7000.7::float8, 'and round a closure');
SELECT tch_set_incidents('h', 'SELECT 1 AS edge_id, true AS closed WHERE false');

SELECT results_eq($$ SELECT * FROM tch_nearest('h', 4, '{1, NULL, 2, 3, 2}', 3, monday('12:00')) $$,
                  $$ VALUES (3, 600::float8, monday('12:10')), (5, 600, monday('12:10')), (4, 900, monday('12:15')) $$,
                  'the nearest, by position among equals');
SELECT is(ARRAY(SELECT candidate FROM tch_nearest('h', 4, '{1, 2, 3}', 9, monday('08:00'))), '{3, 1, 2}', 'the jam puts one last');
SELECT is(ARRAY(SELECT candidate FROM tch_nearest('h', 2, '{1, 4, 3, 2, 99}', 9, monday('12:00'), false)), '{4, 2}',
          'outbound, without those that have no route');
SELECT is((SELECT count(*) FROM tch_nearest('h', 4, '{}')) + (SELECT count(*) FROM tch_nearest('h', 4, '{1}', 0))
          + (SELECT count(*) FROM tch_nearest('h', 99, '{1}')), 0::bigint, 'none of none');
SELECT throws_ok($$ SELECT tch_nearest('h', 4, '{1}', -1) $$, '22023', 'argument "k" must be zero or more');

SELECT is(routes(1, 4), '{1,2}', 'half as long again is no alternative');
SELECT results_eq($$ SELECT * FROM tch_alternatives('h', 1, 4, monday('12:00'), stretch => 1.5) $$,
                  $$ VALUES (1, 1200::float8, monday('12:20'), 3000.3::float8, 0.3::float8, '{1, 2}'::bigint[]),
                            (2, 1800, monday('12:30'), 7000.7, 0, '{3, 4}') $$, 'unless the stretch allows it');
SELECT is(routes(1, 1), '{}', 'staying has no alternative');
SELECT is(routes(4, 1), NULL, 'nor has no route');
SELECT throws_ok(format($$ SELECT tch_alternatives('h', 1, 4, %s) $$, argument), '22023', NULL, argument)
FROM unnest(ARRAY['routes => 0', 'routes => 101', 'stretch => 0.9', $$stretch => 'NaN'$$, 'shared => 1.1', $$shared => 'NaN'$$]) AS argument;

SELECT build(edges('(1, 1, 2, 600), (2, 1, 2, 700), (3, 1, 2, 740), (4, 1, 2, 760)'));
SELECT is(routes(1, 2), '{1} {2} {3}', 'parallel edges are alternatives');
SELECT results_eq($$ SELECT length_m, extra_cost FROM tch_cost_matrix('h', '{1}', '{2}') $$, 'VALUES (NULL::float8, 0::float8)',
                  'without their columns a length is unknown, and an extra cost is zero');
SELECT build(edges('(1, 1, 2, 600), (2, 2, 3, 400), (3, 2, 4, 250), (4, 4, 3, 250)'));
SELECT is(ARRAY[routes(1, 3), routes(1, 3, shared => 0.59)], '{"{1,2} {1,3,4}", "{1,2}"}', 'six tenths are shared');
SELECT build(edges('(1, 1, 2, 500), (2, 2, 3, 20), (3, 2, 4, 30), (4, 4, 3, 30), (5, 3, 5, 500)'));
SELECT is(routes(1, 5, shared => 1), '{1,2,5}', 'once round the block is pointless');

SELECT build(priced('(1, 1, 2, 600, 5), (2, 1, 2, 900, 0)'));
SELECT is(ARRAY[cheapest(1, 2, 0), cheapest(1, 2, 59), cheapest(1, 2, 60), cheapest(1, 2, 61), cheapest(1, 2, 'Infinity')],
          '{"600 5 {1}", "600 5 {1}", "600 5 {1}", "900 0 {2}", "900 0 {2}"}', 'a toll is worth it up to its price');
SELECT is(ARRAY[cheapest(2, 1, 60), cheapest(1, 1, 60)], '{NULL, "0 0 {}"}', 'no route, and no trip');
SELECT throws_ok(format($$ SELECT cheapest(1, 2, %L) $$, price), '22023', 'argument "seconds_per_unit" must be zero or more')
FROM unnest('{-1, NaN}'::text[]) AS price;

SELECT build(priced('(1, 1, 2, 100, 5), (2, 1, 2, 200, 0), (3, 2, 3, 100, 0)'),
             $$ SELECT 3 AS edge_id, true AS closed, '12:02:30' AS time_of_day, '1 hour' AS duration $$);
SELECT is(ARRAY[cheapest(1, 3, 100), cheapest(1, 3, 100, '14:00')], '{"200 5 {1,3}", "300 0 {2,3}"}', 'paying slips through before a closure');
SELECT build(priced('(1, 1, 2, 100, 0.1), (2, 2, 3, 100, 0.2), (3, 1, 3, 300, 0.3), (4, 1, 3, 100, 0.4)'));
SELECT is(cheapest(1, 3, 'Infinity'), '200 0.3 {1,2}', '0.1 and 0.2 tie with 0.3, and are quicker');

SELECT build(rows_of('id, source, target, cost, reverse_cost, extra_cost, reverse_extra_cost',
                     $$(1, 1, 2, 1, 1, '2', NULL), (2, 2, 3, 1, 1, '4', '8'), (3, 3, 4, 1, 1, '-1', '16'), (4, 4, 5, 1, 1, 'free', 'NaN')$$));
SELECT is(ARRAY[cheapest(1, 5, 1), cheapest(5, 1, 1)], '{"4 6 {1,2,3,4}", "4 26 {4,3,2,1}"}',
          'the reverse cost defaults to the other, and what is unusable is ignored');

SELECT * FROM finish();
ROLLBACK;
