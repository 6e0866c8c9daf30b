-- Traffic in every shape, weeks, and wall clocks.
BEGIN;
SELECT plan(75);

CREATE FUNCTION road(cost float8, length_m float8 = NULL) RETURNS text LANGUAGE sql
RETURN format('SELECT 1 id, 1 source, 2 target, %s AS cost, %1$s AS reverse_cost, %L::float8 AS length_m', cost, length_m);
-- Builds one two-way edge, and times it. A time with a minus in front drives it backward.
CREATE FUNCTION timed(edge text, traffic text, clocks text[], patterns text = NULL) RETURNS float8[] LANGUAGE plpgsql AS $$
BEGIN
    PERFORM build(edge, 'SELECT 1 AS edge_id, * FROM (' || traffic || ') AS t', patterns);
    RETURN (SELECT array_agg(CASE WHEN t LIKE '-%' THEN takes(2, 1, substr(t, 2)::interval) ELSE takes(1, 2, t::interval) END)
            FROM unnest(clocks) AS t);
END $$;

SELECT is(timed(road(100), traffic, '{00:00, 03:00, 06:00, 21:00, -06:00}', patterns), '{100, 200, 300, 150, 300}', traffic)
FROM (VALUES
    ('SELECT ARRAY[100, 300, 100, 200] AS travel_time', NULL),
    ($$SELECT '[0:3]={NULL, 3, 1, 2}'::numeric[] AS "Time_Factor"$$, NULL),
    ($$SELECT '{100 s, 5 min, NULL, 200 s}'::interval[] AS travel_time, NULL AS reverse$$, NULL),
    (rows_of('time_of_day, time_factor', $$(time '18:00', 2), ('06:00', 3), ('12:00', NULL), ('24:00', 1)$$), NULL),
    ('SELECT 5 AS pattern_id', 'SELECT 5 AS pattern_id, ARRAY[1, 3, 1, 2]::real[] AS time_factor'),
    ('SELECT 5 AS pattern_id', $$SELECT 5 AS pattern_id, h * interval '6 hours' AS time_of_day,
                                        (ARRAY[100, 300, NULL, 200])[h + 1] AS travel_time FROM generate_series(0, 3) h$$)
) AS v (traffic, patterns);

SELECT is(timed(road(100), rows_of('reverse, time_factor', '(NULL, 2), (true, 3)'), '{12:00, -12:00}'), '{200, 300}',
          'a direction''s own rows override those for both');
SELECT is(timed(road(100), 'SELECT false AS reverse, 2 AS time_factor', '{12:00, -12:00}'), '{200, 100}', 'a direction without rows runs at cost');
SELECT is(timed(road(100), rows_of('reverse, dow, time_factor', '(NULL, NULL, 2), (NULL, 2, 3), (true, 1, 4)'),
                '{12:00, -12:00, 36:00, -36:00, -60:00}'), '{200, 400, 300, 300, 200}', 'rows are chosen day by day');
SELECT is(timed(road(100), rows_of('dow, time_of_day, travel_time', $$(1, time '12:00', 700)$$), '{05:30, 18:00, 25:00}'),
          '{400, 400, 100}', 'a day without rows is hourly samples of cost');

DO $$ BEGIN PERFORM tch_build('berlin', 'TABLE r_edges', 'TABLE r_traffic', time_zone => 'Europe/Berlin'); END $$;
SET LOCAL TIME ZONE 'America/Los_Angeles';
SELECT is(ARRAY[tch_travel_time('berlin', 1, 4, '2026-06-01 05:00Z'), tch_travel_time('berlin', 1, 4, '2026-01-05 06:00Z'),
                tch_travel_time('berlin', 1, 4, '2400-06-01 05:00Z')],
          '{1500, 1500, 1500}', 'traffic follows the hierarchy''s clock, summer and winter');
SELECT is((SELECT max(departure) - min(departure) FROM tch_profile('berlin', 1, 4, '2026-03-29 00:00 Europe/Berlin')),
          '23 hours', 'a span is added on that clock');
SELECT is(current_setting('TimeZone'), 'America/Los_Angeles', 'and the session keeps its own');
DO $$ BEGIN PERFORM tch_build('berlin', road(1200), time_zone => 'Europe/Berlin', replace => true); END $$;
SELECT is(tch_earliest_arrival('berlin', 1, 2, d + interval '50 min'), d + interval '70 min', 'across the clock change of ' || d)
FROM unnest('{2026-03-29 00:00Z, 2026-10-25 00:00Z}'::timestamptz[]) AS d;
DO $$ BEGIN PERFORM tch_build('berlin', road(100), 'SELECT 1 AS edge_id, ARRAY[100, 1300] AS travel_time',
                              time_zone => 'Europe/Berlin', replace => true); END $$;
SELECT results_eq($$ SELECT departure, travel_time FROM tch_profile('berlin', 1, 2, '2026-10-25 00:00Z', '2 hours') $$,
                  $$ VALUES (timestamptz '2026-10-25 00:00Z', 300::float8), ('2026-10-25 00:59:59.999999Z', 400),
                            ('2026-10-25 01:00Z', 300), ('2026-10-25 02:00Z', 400) $$, 'a profile jumps when the clock goes back');
SET LOCAL TIME ZONE 'UTC';

DO $$ BEGIN PERFORM build(edges('(1, 1, 2, 1200), (2, 2, 3, 600)'), rows_of('edge_id, dow, time_of_day, travel_time',
    $v$(2, 6, time '23:00', 600), (2, 7, '01:00', 1800), (2, 0, '03:00', 600)$v$)); END $$;
SELECT is(tch_earliest_arrival('h', 1, 3, saturday + interval '23:40'), saturday + interval '24:20', 'into Sunday from ' || saturday)
FROM unnest('{2027-03-06, 1960-01-02}'::timestamptz[]) AS saturday;
SELECT is((SELECT period FROM tch_hierarchies WHERE hierarchy = 'h'::regclass), '7 days', 'dow makes the period a week');

SELECT is(timed(road(360, 10000), rows_of('time_of_day, speed_kmh', $$(time '00:00', 20), ('09:00', 100)$$), '{08:59}'),
          '{408}', 'a vehicle speeds up on the road');
SELECT is(timed(road(60, 1609.344), 'SELECT 30 AS speed_mph', '{08:59}'), '{120}', 'miles');
SELECT is(timed(road(100), rows_of('time_of_day, speed_factor', $$(time '06:00', 0.5), ('18:00', 0.25)$$), '{03:00, 12:00}'),
          '{400, 200}', 'everyday speeds wrap round midnight');
SELECT is(timed(road(100), rows_of('dow, time_of_day, speed_factor', $$(1, time '06:00', 0.5), (1, '18:00', 0.25)$$),
                '{03:00, 12:00, 23:58, 27:00}'), '{100, 200, 190, 100}', 'a dow''s speeds end at its midnight');
SELECT is(timed(road(600), rows_of('time_of_day, travel_time', $$(time '06:00', 600), ('08:00', 3600), ('08:10', 600)$$), '{08:00}'),
          '{1200}', 'a vehicle waits where leaving later arrives earlier');
SELECT is(timed(road(600), rows_of('time_of_day, travel_time', $$(time '10:00', 600), ('10:00:01', 4199), ('11:00', 600)$$),
                '{10:00, 10:30}'), '{600, 2400}', 'a ferry');
SELECT is(timed(road(6, 100), 'SELECT array_agg(CASE i WHEN 384 THEN 6 ELSE 60 END ORDER BY i) AS speed_kmh FROM generate_series(0, 2015) i',
                '{08:00, 12:00, 32:00}'), '{60, 6, 6}', 'one slow step among 2,016, on Monday at 08:00');

SELECT is(timed(road(100, 1000), format($$SELECT time '08:00' AS time_of_day, %s$$, columns), '{08:10, 12:00, 08:59}'),
          '{200, 100, 130}', columns)
FROM unnest(ARRAY[$$interval '1 hour' AS duration, 0.5 AS speed_factor$$, '3600 AS duration, 2 AS time_factor',
                  '3600 AS duration, 200 AS travel_time', '3600.0 AS duration, 18 AS speed_kmh']) AS columns;
SELECT is(timed(road(100), $$SELECT time '23:00' AS time_of_day, 7200 AS duration, 0.5 AS speed_factor$$, '{00:30, 01:30, 23:30}'),
          '{200, 100, 200}', 'a duration crosses midnight');
SELECT is(timed(road(100), $$SELECT 6 AS dow, time '23:00' AS time_of_day, interval '26 hours' AS duration, 0.5 AS speed_factor$$,
                '{00:30, 01:30, 24:30, 6 days 12:00}'), '{200, 100, 100, 200}', 'and the week''s end');

CREATE VIEW closure AS SELECT time '08:00' AS time_of_day, interval '1 hour' AS duration, true AS closed;
DO $$ BEGIN PERFORM build(edges('(1, 1, 2, 60), (2, 1, 2, 600)'), 'SELECT 1 AS edge_id, * FROM closure'); END $$;
SELECT results_eq($$ SELECT takes(1, 2, t), path(1, 2, t) FROM unnest('{07:59:59, 08:00, 08:30, 08:58}'::interval[]) AS t $$,
                  $$ VALUES (60::float8, '{1}'::int[]), (600, '{2}'), (600, '{2}'), (180, '{1}') $$, 'a vehicle waits or goes round');
SELECT results_eq($$ SELECT departure, travel_time FROM tch_profile('h', 1, 2, monday('07:00'), '3 hours') $$,
                  $$ VALUES (monday('07:00'), 60::float8), (monday('07:59:59.999999'), 60), (monday('08:00'), 600),
                            (monday('08:51'), 600), (monday('09:00'), 60), (monday('10:00'), 60) $$, 'a jump is two rows');
SELECT is(timed(road(60), 'SELECT NULL::int AS dow, NULL::float8 AS speed_factor, * FROM closure UNION ALL
                           SELECT d, 0.5, NULL, NULL, NULL FROM generate_series(0, 6) d', '{08:30, 12:00, 6 days 08:30}'),
          '{1920, 120, 1920}', 'a daily closure beside seven days of speeds');
SELECT is(timed(road(60), 'SELECT 0 AS dow, 0.0 AS speed_factor, * FROM closure UNION ALL SELECT NULL, 0.5, NULL, NULL, false',
                '{08:30, 6 days 08:30, 6 days 12:00}'), '{120, 1920, 120}', 'a Sunday closure beside everyday speeds');
SELECT is(timed(road(60), rows_of('reverse, time_of_day, duration, closed', $$(NULL, time '08:00', 3600, true), (true, '08:30', 3600, true)$$),
                '{08:00, -08:00}'), '{3660, 5460}', 'closures add up, and never override');
SELECT is(timed(road(600), rows_of('time_of_day, travel_time, duration, closed', $$(time '06:00', 600, NULL, false), ('07:50', 7200, NULL, false),
                ('08:10', 600, NULL, false), ('08:00', NULL, 3600, true)$$), '{07:50}'),
          '{4500}', 'a vehicle cannot wait for a quicker time that lies in a closure');
SELECT is(timed(road(60), 'SELECT 5 AS pattern_id, 1 AS dow', '{08:30, 32:30}', 'SELECT 5 AS pattern_id, * FROM closure'),
          '{1860, 60}', 'a pattern may hold closures');
SELECT is(timed(road(60), traffic, '{12:00}'), '{NULL}', 'always closed is no route: ' || traffic) FROM unnest(ARRAY[
    'SELECT true AS closed', $$SELECT time '05:00' AS time_of_day, interval '1 day' AS duration, true AS closed$$,
    rows_of('time_of_day, duration, closed', $$(time '06:00', 43200, true), ('18:00', 43200, true)$$),
    'SELECT generate_series(1, 7) AS dow, true AS closed']) AS traffic;

SELECT build_fails(road(100), 'SELECT 1 AS edge_id, ' || traffic, patterns, message) FROM (VALUES
    ('0 AS speed_factor', NULL, 'edge 1 has a speed of zero'),
    ('ARRAY[1, -1] AS time_factor', NULL, 'edge 1 has an impossible time_factor'),
    ($$'NaN'::float8 AS travel_time$$, NULL, 'edge 1 has an impossible travel_time'),
    ($$'Infinity'::float8 AS travel_time$$, NULL, 'edge 1 has an impossible travel_time'),
    ('1e-9 AS speed_factor', NULL, 'edge 1 takes too long'),
    ('ARRAY[100, 80, 50] AS speed_factor', NULL, 'the speed factors look like percentages'),
    ('50 AS speed_kmh', NULL, 'edge 1 has a speed but no length'),
    ('ARRAY[1, 1, 1, 1, 1, 1, 1] AS time_factor', NULL, 'edge 1 has an array of seven values'),
    ($$'{}'::int[] AS time_factor$$, NULL, 'edge 1 has an empty array'),
    ('ARRAY[[1, 2], [3, 4]] AS time_factor', NULL, 'edge 1 has an array of 2 dimensions'),
    ($$ARRAY[1, 2] AS time_factor, time '08:00' AS time_of_day$$, NULL, 'edge 1 has both an array and a time_of_day'),
    ('2 AS time_factor, 8 AS time_of_day', NULL, 'column "time_of_day" of traffic_sql cannot be of type integer'),
    ($$2 AS time_factor, interval '25 hours' AS time_of_day$$, NULL, 'edge 1 has a time outside the day'),
    ('2 AS time_factor, 8 AS dow', NULL, 'edge 1 has an impossible day of the week'),
    ('2 AS time_factor, 60 AS duration', NULL, 'edge 1 has a duration without a start'),
    ($$2 AS time_factor, time '22:00' AS time_of_day, time '06:00' - time '22:00' AS duration$$, NULL, 'edge 1 has an impossible duration'),
    ($$true AS closed, time '08:00' AS time_of_day$$, NULL, 'edge 1 has a closure without an end'),
    ('generate_series(1, 2) AS time_factor', NULL, 'edge 1 has two rows for one time'),
    ('unnest(ARRAY[2, 3]) AS time_factor, unnest(ARRAY[0, 7]) AS dow', NULL, 'edge 1 has two rows for one time'),
    ($$generate_series(1, 2) AS time_factor, time '08:00' AS time_of_day$$, NULL, 'edge 1 has two rows for one time'),
    ($$2 AS time_factor, unnest('{00:30, 23:45}'::time[]) AS time_of_day, 3600 AS duration$$, NULL, 'edge 1 has two rows for one time'),
    ($$2 AS time_factor, unnest('{08:00, 17:00}'::time[]) AS time_of_day, unnest(ARRAY[60, NULL]) AS duration$$, NULL,
     'edge 1 has rows with and without a duration'),
    ('2 AS time_factor, 1 AS speed_factor', NULL, 'traffic_sql has more than one value column'),
    ('2 AS speed', NULL, 'traffic_sql has no value column'),
    ('2 AS time_factor, 2 AS reverse', NULL, 'edge 1 has a flag that is neither 0 nor 1'),
    ('5 AS pattern_id', NULL, 'traffic_sql has a column "pattern_id", but patterns_sql is not given'),
    ('2 AS time_factor', 'SELECT 5 AS pattern_id, 2 AS time_factor', 'patterns_sql is given, but no edge can use it'),
    ('6 AS pattern_id', 'SELECT 5 AS pattern_id, 2 AS time_factor', 'edge 1 uses an unknown pattern'),
    ('5 AS pattern_id', 'SELECT 5 AS pattern_id, 0 AS speed_factor', 'pattern 5 has a speed of zero'),
    ('5 AS pattern_id, 1 AS dow', 'SELECT 5 AS pattern_id, array_fill(1, ARRAY[168]) AS time_factor', 'edge 1 uses a weekly pattern for one day'),
    ('5 AS pattern_id, 1 AS dow', 'SELECT 5 AS pattern_id, 1 AS dow, 2 AS time_factor', 'edge 1 uses a weekly pattern for one day')
) AS v (traffic, patterns, message);

DO $$ BEGIN PERFORM tch_build('cet', 'TABLE r_edges', 'TABLE r_traffic', time_zone => 'CET'); END $$;
SELECT is(ARRAY[tch_travel_time('cet', 2, 4, '2027-07-01 08:00 Europe/Berlin'), tch_travel_time('cet', 2, 4, '2027-07-01 08:00 CET')],
          '{2400, 600}', 'the zone CET follows summer time, unlike the abbreviation');

SELECT * FROM finish();
ROLLBACK;
