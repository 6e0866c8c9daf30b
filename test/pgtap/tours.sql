-- tch_tour on a street of vertices 600 s and 5 km apart, with a dead end (9) and a vertex that nothing reaches (8).
BEGIN;
SELECT no_plan();

SELECT build('SELECT i AS id, i AS source, i + 1 AS target, 600 AS cost, 600 AS reverse_cost, 5000 AS length_m FROM generate_series(1, 4) AS i
              UNION ALL VALUES (8, 8, 1, 60, -1, 1), (9, 2, 9, 60, -1, 1)');
CREATE FUNCTION stops(list text) RETURNS text LANGUAGE sql
RETURN 'SELECT id, node, monday(opens::interval) AS opens, monday(closes::interval) AS closes, service::interval FROM ('
       || rows_of('id, node, opens, closes, service', list) || ') AS s';
CREATE FUNCTION plain(nodes int[]) RETURNS text LANGUAGE sql
RETURN format('SELECT * FROM unnest(%L::int[]) WITH ORDINALITY AS s (node, id)', nodes);
-- Each stop as id@service_start+late.
CREATE FUNCTION tour(stops text, end_id bigint = NULL, keep_order boolean = false) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(concat(id, '@', to_char(service_start AT TIME ZONE 'UTC', 'HH24:MI'), '+' || nullif(late, 0)), ' ' ORDER BY seq)
        FROM tch_tour('h'::text::regclass, stops, 1, end_id, monday('08:00'), keep_order));

SELECT results_eq($$ SELECT * FROM tch_tour('h', stops($s$(1, 1, NULL, NULL, '1 h'), (7, 3, '08:30', '08:25', '5 min')$s$), 1, 1, monday('08:00')) $$,
                  $$ VALUES (1, 1::bigint, monday('08:00'), monday('08:00'), monday('08:00'), 0::float8, 0::float8, 0::float8, '{}'::bigint[]),
                            (2, 7, monday('08:20'), monday('08:30'), monday('08:35'), 300, 1200, 10000, '{1, 2}'),
                            (3, 1, monday('08:55'), monday('08:55'), monday('08:55'), 0, 1200, 10000, '{2, 1}') $$,
                  'every column of a round trip; the start is not served');

\set windows 'stops($$(1, 1, NULL, NULL, NULL), (2, 2, ''12:00'', NULL, NULL), (3, 3, NULL, ''10:30'', NULL)$$)'
SELECT is(tour(:windows, keep_order => true), '1@08:00 2@12:00 3@12:10+6000', 'waiting makes the next stop late');
SELECT is(tour(:windows), '1@08:00 3@08:20 2@12:00', 'another order does not');
SELECT is(tour(stops($$(1, 3, NULL, NULL, NULL), (2, 1, NULL, '08:10', NULL), (3, 4, NULL, '08:05', NULL)$$)),
          '1@08:00 3@08:10+300 2@08:40+1800', 'the least lateness, where windows cannot be met');
SELECT is(tour(stops($$(1, 2, '09:00', NULL, NULL), (2, 1, NULL, NULL, NULL), (3, 4, NULL, '09:20', NULL)$$)),
          '1@09:00 3@09:20 2@09:50', 'the start waits too, and on the dot is on time');

SELECT is(tour(plain('{2, 5, 1, 3}')), '1@08:00 3@08:10 4@08:30 2@08:50', 'it ends anywhere');
SELECT is(tour(plain('{2, 5, 1, 3}'), 4), '1@08:00 3@08:10 2@08:50 4@09:10', 'or at its end');
SELECT is(tour(plain('{2, 1, 5, 3}') || ' ORDER BY id DESC', 4, true), '1@08:00 3@08:30 2@09:10 4@09:30', 'the rows'' order, between the two');
SELECT is(ARRAY[tour(plain('{2}')), tour(plain('{2}'), 1)], '{"1@08:00", "1@08:00 1@08:00"}', 'one stop');
SELECT is(ARRAY(SELECT travel_time FROM tch_tour('h', plain(1 || array_fill(2, '{60}')), 1) WHERE travel_time > 0), '{600}', 'sixty at one place');

SELECT is(tour(plain('{1, 8, 3, NULL, 77}'), 1), '1@08:00 3@08:20 1@08:40 2@ 4@ 5@', 'what cannot be reached comes last');
SELECT is(tour(plain('{1, 8, 3}'), 2), '1@08:00 3@08:20 2@', 'the end too');
SELECT is(ARRAY[tour(plain('{1, 9, 3}')), tour(plain('{1, 9, 3}'), 1)], '{"1@08:00 3@08:20 2@08:31", "1@08:00 3@08:20 1@08:40 2@"}',
          'a dead end is served last, or not on a round trip');
SELECT is(tour(plain('{1, 8, 3}'), NULL, true), '1@08:00 3@08:20 2@', 'and with a given order');
SELECT is(tour(plain('{1, 9, 3}'), 1, true), '1@08:00 3@08:20 1@08:40 2@', 'which does not drive into the dead end either');

SELECT is(tour($$ SELECT '1' AS id, '1' AS node, '-infinity' AS opens, '' AS service UNION ALL
                  SELECT '2', '2', '2027-03-01 09:00Z', '5 min' FROM generate_series(1, 2) UNION ALL SELECT '3', '3', '2027-03-01 09:10Z', '0' $$),
          '1@08:00 2@09:00 3@09:15', 'text columns, and a repeated row');
SELECT is(tour($$ SELECT candidate AS id, candidate AS node FROM tch_nearest('h', 1, '{1, 2, 3}', 2) $$), '1@08:00 2@08:10',
          'the query may use the hierarchy');
SELECT is(tour(NULL), NULL, 'NULL gives no rows');
SELECT throws_ok($$ SELECT tour(plain('{}')) $$, '22023', 'start_id 1 is not among the stops');
SELECT throws_ok($$ SELECT tour(plain('{1}'), 5) $$, '22023', 'end_id 5 is not among the stops');
SELECT throws_ok($$ SELECT tour('SELECT 1 AS id, generate_series(1, 2) AS node') $$, 'stop 1 appears more than once');
SELECT throws_ok($$ SELECT tour('SELECT 1 AS id, 1 AS node, -1 AS service') $$, 'stop 1 has an impossible service time');
SELECT throws_ok($$ SELECT tour('SELECT generate_series(1, 1e12) AS id, 1 AS node') $$, '54000', 'stops_sql returns too many rows');
SELECT is((SELECT count(arrival) FROM tch_tour('h', 'SELECT i AS id, 1 + i % 5 AS node FROM generate_series(1, 1000) AS i', 1, keep_order => true)),
          1000::bigint, 'the limit itself is allowed');

-- Spokes of a minute from vertex 1, and a ferry of an hour to an island with the stops 101 to 103. It stops for good at 09:30.
SELECT build(two_way('(100, 1, 101, 3600), (101, 101, 102, 60), (102, 102, 103, 60)')
             || ' UNION ALL SELECT i, 1, i, 60, 60 FROM generate_series(2, 61) AS i');
SELECT tch_set_incidents('h', $$ SELECT 100 AS edge_id, true AS closed, tstzrange(monday('09:30'), NULL) AS during $$);
CREATE VIEW everywhere AS SELECT i AS id, i AS node FROM generate_series(1, 103) AS i WHERE i NOT BETWEEN 62 AND 100;
SELECT is((SELECT count(arrival) FROM tch_tour('h', 'everywhere', 1, 1, monday('08:00'))), 65::bigint, 'the island comes first');
SELECT is(ARRAY(SELECT id FROM tch_tour('h', 'everywhere', 1, 1, monday('08:45')) WHERE arrival IS NULL), '{101, 102, 103}',
          'or not at all, if there would be no way back');

SELECT * FROM finish();
ROLLBACK;
