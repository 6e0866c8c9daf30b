-- How an application checks its own routes with pgTAP. Run it with: pg_prove demo/routes_test.sql
-- The database needs the extensions tch and pgtap. A hierarchy is a table, so ROLLBACK removes it.
BEGIN;
SELECT plan(5);

-- A motorway (edges 1 and 2) that jams at 08:00, and a country road (3 and 4).
CREATE TEMP TABLE test_roads (id, source, target, cost) AS
VALUES (1, 1, 2, 600), (2, 2, 4, 600), (3, 1, 3, 900), (4, 3, 4, 900);
CREATE TEMP TABLE test_traffic (edge_id, time_of_day, travel_time) AS
VALUES (2, time '07:00', 600), (2, '08:00', 2400), (2, '09:00', 600);

SELECT lives_ok($$ SELECT tch_build('test_network', 'TABLE test_roads', 'TABLE test_traffic',
                                    time_zone => 'Europe/Berlin') $$, 'the network builds');

SELECT results_eq(
    $$ SELECT edge FROM tch_route('test_network', 1, 4, '2027-03-01 03:00 Europe/Berlin') WHERE edge <> -1 $$,
    ARRAY[1, 2]::bigint[], 'at night, vans take the motorway');

SELECT results_eq(
    $$ SELECT edge FROM tch_route('test_network', 1, 4, '2027-03-01 07:50 Europe/Berlin') WHERE edge <> -1 $$,
    ARRAY[3, 4]::bigint[], 'at rush hour, they take the country road');

-- Between its rows a profile is straight, so its worst row is the worst of the whole day.
SELECT cmp_ok(max(travel_time), '<=', 1800::float8, 'the promise of 30 minutes holds at any time')
FROM tch_profile('test_network', 1, 4, '2027-03-01 00:00 Europe/Berlin', '1 day');

SELECT is(tch_travel_time('test_network', 4, 1, '2027-03-01 12:00 Europe/Berlin'), NULL, 'one-way streets hold');

SELECT * FROM finish();
ROLLBACK;
