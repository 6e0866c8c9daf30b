-- A hierarchy is a table: names, transactions, privileges, shared memory.
BEGIN;
SELECT plan(52);

CREATE FUNCTION build_as(name text, replace boolean = false) RETURNS regclass LANGUAGE sql
RETURN tch_build(name, 'TABLE r_edges', 'TABLE r_traffic', time_zone => 'UTC', replace => replace);
CREATE FUNCTION loaded() RETURNS boolean LANGUAGE sql RETURN (SELECT loaded FROM tch_hierarchies WHERE hierarchy::text = 'h');

SELECT is(build_as('H')::text, 'h', 'a name is read as in SQL');
SELECT results_eq($$ SELECT owner = current_user, vertices, edges, period, time_zone, epsilon, exact, loaded,
                            bytes = (SELECT sum(length(data)) FROM h), built_at >= now(), build_time > '0'
                     FROM tch_hierarchies $$,
                  $$ VALUES (true, 4::bigint, 4::bigint, interval '1 day', 'UTC', 0.01::float8, true, false, true, true, true) $$,
                  'tch_hierarchies describes it');
SELECT is(tch_load('h'), (SELECT sum(length(data)) FROM h), 'tch_load returns the bytes');
SELECT ok(loaded(), 'and loads');
SELECT is(ARRAY[tch_unload('h'), tch_unload('h')], ARRAY[(SELECT sum(length(data)) FROM h), 0], 'tch_unload returns the bytes freed');
SELECT ok(NOT loaded(), 'and unloads');
SELECT is_seconds(takes(1, 4), 1200, 'a query loads by itself');
SELECT ok(loaded(), 'into shared memory');

SELECT throws_ok($$ SELECT build_as('h') $$, '42P07');
SELECT throws_ok($$ SELECT build_as('r_edges', replace => true) $$, '42809', '"r_edges" is not a hierarchy');
SELECT throws_ok($$ SELECT build_as('r_traffic', replace => true) $$, '42809', '"r_traffic" is not a hierarchy');
SELECT is((SELECT count(*) FROM r_edges), 4::bigint, 'another table is never replaced');
SELECT throws_ok($$ SELECT tch_travel_time('r_edges', 1, 4) $$, '42809');
SELECT throws_ok($$ SELECT tch_travel_time(123456789::oid, 1, 4) $$, '42809');
SELECT throws_ok($$ SELECT build_as('pg_temp.t') $$, '0A000');
SELECT throws_ok($$ SELECT build_as('nowhere.t') $$, '3F000');
SELECT throws_ok($$ SELECT build_as('') $$, '42602');
SELECT throws_ok($$ SELECT tch_travel_time(build_as('fresh'), 1, 4) $$, '55000', NULL, 'a statement does not see what it builds');
SELECT ok(tch_load(build_as('fresh')) > 0, 'but tch_load does');

SELECT lives_ok($$ SELECT build_as(quote_ident('x"; DROP TABLE r_edges; --')) $$, 'any name will do');
SELECT has_table(name, name || ' exists') FROM unnest(ARRAY['x"; DROP TABLE r_edges; --', 'r_edges']::name[]) AS name;

CREATE SCHEMA "Else where";
ALTER TABLE fresh RENAME TO renamed;
ALTER TABLE renamed SET SCHEMA "Else where";
SELECT is_seconds(tch_travel_time('"Else where".renamed', 1, 4, monday('07:00')), 1500, 'it can be renamed and moved');

-- An exception block rolls back, and unlike ROLLBACK TO keeps the test's own state.
CREATE FUNCTION around(change text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    seen text := takes(1, 4);
BEGIN
    BEGIN
        EXECUTE change;
        seen := seen || ' ' || takes(1, 4);
        RAISE EXCEPTION 'roll back';
    EXCEPTION WHEN raise_exception THEN NULL;
              WHEN OTHERS THEN seen := seen || ' ' || SQLSTATE;
    END;
    RETURN seen || ' ' || takes(1, 4);
END $$;
SELECT is(around(change), '1200 ' || during || ' 1200', change) FROM (VALUES
    ($$ SELECT build(edges('(1, 1, 4, 7)')) $$, '7'),
    ('UPDATE h SET data = set_byte(data, 100, get_byte(data, 100) # 1) WHERE seq = 1', 'XX001'),
    ('UPDATE h SET data = NULL WHERE seq = 1', 'XX001'),
    ('UPDATE h SET seq = 7 WHERE seq = 1', 'XX001'),
    ('UPDATE h SET data = set_byte(data, 8, 99) WHERE seq = 0', '0A000'),
    ('DELETE FROM h WHERE seq = 0', 'XX001'),
    ('DELETE FROM h WHERE seq = 1', 'XX001'),
    ('TRUNCATE h', '55000'),
    ('ALTER TABLE h ENABLE ROW LEVEL SECURITY', '42809'),
    ('CREATE TABLE child () INHERITS (h)', '42809'),
    ('ALTER TABLE h NOT OF', '42809'),
    ('SET LOCAL tch.max_shared_memory = ''1kB''; SELECT tch_unload(''h'')', '53400'),
    ('SET LOCAL tch.build_memory = ''1kB''; SELECT build(''TABLE r_edges'')', '53400'),
    ('SET LOCAL tch.query_memory = ''1kB''; SELECT tch_profile(''h'', 1, 4)', '53400')) AS v (change, during);

CREATE ROLE tch_reader;
CREATE ROLE tch_stranger;
CREATE SCHEMA AUTHORIZATION tch_reader;
GRANT SELECT ON h TO tch_reader;
DO $$ BEGIN PERFORM build_as('h', replace => true); END $$;
SET LOCAL ROLE tch_reader;
SELECT is_seconds(takes(1, 4), 1200, 'SELECT allows queries, and outlives replace');
SELECT throws_ok($$ SELECT tch_unload('h') $$, '42501');
SELECT throws_ok($$ SELECT build_as('public.h', replace => true) $$, '42501');
SELECT throws_ok($$ SELECT build_as('public.mine') $$, '42501');
SELECT throws_ok($$ SELECT tch_build('mine', 'SELECT 1 id, 1 source, 2 target, 1 AS cost FROM pg_authid') $$, '42501');
SELECT throws_ok($$ SET tch.build_memory = '1TB' $$, '42501');
SELECT lives_ok($$ SELECT build_as('mine') $$, 'an ordinary role builds in its own schema');
SELECT table_owner_is('tch_reader', 'mine', 'tch_reader'::name);
SET LOCAL ROLE tch_stranger;
SELECT throws_ok(format('SELECT %s', call), '42501', NULL, 'without SELECT, although it is loaded: ' || call)
FROM unnest(ARRAY['takes(1, 4)', 'path(1, 4)', $$tch_profile('h', 1, 4)$$, $$tch_load('h')$$]) AS call;
SELECT is((SELECT (count(*), count(vertices), count(loaded))::text FROM tch_hierarchies), '(4,0,0)', 'the view shows names only');
RESET ROLE;

-- Another process gives the same answers.
CREATE TABLE orders AS SELECT monday(i * interval '30 s') AS ready FROM generate_series(0, 2879) AS i;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL parallel_leader_participation = off;
CREATE VIEW totals AS
SELECT sum(tch_travel_time('h', 1, 4, ready)) AS single, sum(r.cost) AS routed, sum(p.travel_time) AS profiled
FROM orders, LATERAL (SELECT sum(cost) AS cost FROM tch_route('h', 1, 4, ready)) AS r, tch_profile('h', 1, 4, ready, '0') AS p;
CREATE FUNCTION plan_of(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT json) ' || query INTO plan;
    RETURN plan;
END $$;
SELECT matches(plan_of('TABLE totals'), 'Gather', 'the plan is parallel');
-- 1200 all day, and a trapezium of 600 more that is 100 minutes wide at half its height.
SELECT is((single, routed, profiled)::text, '(3576000,3576000,3576000)', 'and right') FROM totals;

SELECT * FROM finish();
ROLLBACK;
