-- Live jams and closures.
BEGIN;
SELECT plan(30);

CREATE FUNCTION incidents(list text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tch_set_incidents('h', 'SELECT edge_id, reverse::boolean, speed_factor::float8, speed_factor IS NULL AS closed,
                                           tstzrange(monday(starts::interval), monday(ends::interval)) AS during
                                    FROM (VALUES ' || list || ') AS v (edge_id, reverse, starts, ends, speed_factor)');
END $$;

DO $$ BEGIN PERFORM build(two_way('(1, 1, 2, 600), (2, 2, 3, 600)')); END $$;
DO $$ BEGIN PERFORM incidents($v$(1, false, '08:00', '09:00', 0.25)$v$); END $$;
SELECT is(ARRAY[takes(1, 2, '07:59'), takes(1, 2, '08:00'), takes(1, 2, '08:45'), takes(1, 2, '32:00')], '{600, 2400, 1500, 600}',
          'a jam counts on entering, can be waited out, and does not recur');
SELECT is(ARRAY[takes(2, 1, '08:00'), takes(2, 3, '08:00')], '{600, 600}', 'the other direction and the next edge are free');
SELECT results_eq(format('SELECT departure, travel_time FROM %s, monday(''07:00''), ''3 hours'')', call),
                  $$ VALUES (monday('07:00'), 600::float8), (monday('07:59:59.999999'), 600), (monday('08:00'), 2400), (monday('08:30'), 2400),
                            (monday('09:00'), 600), (monday('10:00'), 600) $$, call)
FROM unnest(ARRAY[$$tch_profile('h', 1, 2$$, $$tch_edge_profile('h', 1, false$$]) AS call;
SELECT is(ARRAY[tch_latest_departure('h', 1, 2, monday('08:30')), tch_latest_departure('h', 1, 2, monday('08:50'))],
          ARRAY[monday('07:59:59.999999'), monday('08:10')], 'arrive-by');
DO $$ BEGIN PERFORM incidents($v$(1, NULL, '08:00', '12:00', 0.5), (1, true, '09:00', '11:00', 0.25)$v$); END $$;
SELECT is(ARRAY[takes(2, 1, '08:10'), takes(2, 1, '09:10'), takes(1, 2, '09:10')], '{1200, 2400, 1200}', 'the slowest holds');

DO $$ BEGIN PERFORM build('TABLE r_edges', 'TABLE r_traffic'); END $$;
SELECT is((SELECT count(*) FROM tch_incidents('h')), 2::bigint, 'incidents outlive replace');
CREATE TABLE image AS SELECT ctid AS place FROM h WHERE part = 0;
DO $$ BEGIN PERFORM incidents('(3, NULL, NULL, NULL, NULL)'); END $$;
SELECT is((takes(1, 4, '07:50'), path(1, 4, '07:50'))::text, '(3000,"{1,2}")', 'a closure forces the jammed road');
SELECT set_eq('SELECT ctid AS place FROM h WHERE part = 0', 'TABLE image', 'the hierarchy is not rewritten');
DO $$ BEGIN PERFORM incidents($v$(3, NULL, NULL, NULL, NULL), (1, NULL, '06:00', NULL, NULL)$v$); END $$;
SELECT is(ARRAY[takes(1, 4, '07:50'), takes(1, 4, '05:00')], '{NULL, 1200}', 'closed for good is no route');
SELECT results_eq($$ SELECT * FROM tch_profile('h', 1, 4, monday('05:00'), '3 days') $$,
                  $$ VALUES (monday('05:00'), 1200::float8, monday('05:20')), (monday('05:59:59.999999'), 1200, monday('06:19:59.999999')),
                            (monday('06:00'), NULL, NULL), (monday('77:00'), NULL, NULL) $$, 'and a stretch of NULLs in a profile');
SELECT is_empty($$ SELECT * FROM tch_profile('h', 1, 4, monday('07:00')) UNION ALL SELECT * FROM tch_best_departure('h', 1, 4, monday('07:00')) $$,
                'or no rows at all');
SELECT results_eq($$ SELECT * FROM tch_route_changes('h', 1, 4, monday('05:00')) $$,
                  $$ VALUES (tstzrange(monday('05:00'), monday('06:00')), '{1,2}'::bigint[]), (tstzrange(monday('06:00'), monday('29:00'), '[]'), NULL) $$,
                  'tch_route_changes');

CREATE TABLE given (edge_id, reverse, during, speed_factor, closed) AS
VALUES (1::bigint, false, '(2027-01-01, 2027-01-02]'::tstzrange, 0.5::float8, false), (2, NULL, NULL, NULL, true),
       (3, NULL, '[2027-01-01,)', 1, false), (4, NULL, 'empty', NULL, true);
SELECT is(tch_set_incidents('h', 'TABLE given UNION ALL VALUES (9, NULL::bool, NULL::tstzrange, 0.5, false), (1, true, NULL, 0.5, false)'), 4::bigint,
          'unknown edges and directions are skipped');
SELECT results_eq($$ SELECT * FROM tch_incidents('h') $$, 'TABLE given', 'the rest are listed as given');
SELECT throws_ok(format($$ SELECT tch_set_incidents('h', 'SELECT 1 AS edge_id, ''%s''::float8 AS speed_factor') $$, factor), '22023', NULL, 'factor ' || factor)
FROM unnest('{0, -1, 1.01, NaN}'::text[]) AS factor;
SELECT throws_ok($$ SELECT tch_set_incidents('h', NULL) $$, '22004');
SELECT throws_ok($$ SELECT tch_set_incidents('h', 'SELECT 1 AS edge_id') $$, '42703');
SELECT is((SELECT count(*) FROM tch_incidents('h')), 4::bigint, 'after an error the earlier set stays');
SELECT is(tch_set_incidents('h', 'SELECT 1 AS edge_id WHERE false'), 0::bigint, 'no rows clear it');
SELECT is_seconds(takes(1, 4), 1200, 'and all is as predicted');

-- The manual's examples, on graph R drawn as a square.
CREATE EXTENSION tch_postgis CASCADE;
CREATE TABLE roads AS
SELECT e.*, ST_SetSRID(ST_MakeLine(ST_Point(1000 * ((source - 1) % 2), 1000 * ((source - 1) / 2)),
                                   ST_Point(1000 * ((target - 1) % 2), 1000 * ((target - 1) / 2))), 32632) AS geom FROM r_edges AS e;
CREATE TABLE zones (name, geom) AS VALUES ('festival', ST_MakeEnvelope(400, -50, 600, 50, 32632));
DO $$ BEGIN PERFORM tch_build('city', 'TABLE roads', time_zone => 'UTC'); END $$;
DO $$ BEGIN PERFORM tch_set_incidents('city', 'SELECT 3 AS edge_id, 0.5 AS speed_factor'); END $$;
SAVEPOINT what_if;
\i out/examples/what_if.sql
SELECT tch_travel_time('city', 1, 4) AS detour \gset
ROLLBACK TO what_if;
SELECT is(ARRAY[:detour, tch_travel_time('city', 1, 4)], '{2700, 1200}', 'a what-if keeps the real incidents, and is rolled back');

CREATE ROLE traffic_feed;
\i out/examples/incident_feed.sql
GRANT SELECT ON h TO traffic_feed;
SET LOCAL ROLE traffic_feed;
SELECT throws_ok($$ SELECT tch_set_incidents('h', 'SELECT 1 AS edge_id, true AS closed') $$, '42501', NULL, 'SELECT is not enough');
SELECT throws_ok($$ SELECT tch_incidents('city') $$, '42501');
SELECT is(report_incidents('[{"edge_id": 1, "speed_factor": 0.5}, {"edge_id": 2, "closed": true, "during": "[2027-03-01 08:00Z, 2027-03-01 09:00Z)"}]'),
          2::bigint, 'a feed needs only its wrapper');
RESET ROLE;

SELECT is(ARRAY[tch_geo_travel_time('city', a, b, monday('08:00')), (SELECT travel_time FROM tch_geo_route('city', a, b, monday('08:00'))),
                (SELECT max(travel_time) FROM tch_geo_profile('city', a, b, monday('08:00'), '1 hour')),
                (SELECT max(travel_time) FROM tch_geo_matrix('city', ARRAY[a], array_fill(b, '{30}'), monday('08:00'))),
                (SELECT travel_time FROM tch_geo_route('city', a, b, monday('09:05:01'), true))]::numeric(9, 3)[],
          '{3900, 3900, 3900, 3900, 900}', 'points: half a jammed edge, a wait, and half a free one')
FROM ST_MakePoint(500, 0) AS a, ST_MakePoint(1000, 500) AS b;
SELECT is(round(ST_Length(roads)), 250::float8, 'isochrones') FROM tch_isochrone('city', ST_MakePoint(500, 0), '{5 min}', monday('08:00'));

SELECT * FROM finish();
ROLLBACK;
