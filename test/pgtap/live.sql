-- Live speeds. Each question is asked without an overlay, and with one.
BEGIN;
SELECT plan(55);

CREATE FUNCTION live(list text, unit text = 'travel_time', hold interval = '15 min', fade interval = '45 min')
RETURNS bigint LANGUAGE sql
RETURN tch_set_live('h'::text::regclass, rows_of('edge_id, reverse, ' || unit, list), monday('08:00'), hold, fade);

CREATE FUNCTION gives(question text, want text, description text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    have text;
BEGIN
    FOR loaded IN 0..1 LOOP
        IF loaded = 1 THEN PERFORM tch_load('h'); END IF;
        EXECUTE format('SELECT (%s)::text', question) INTO have;
        RETURN NEXT is(have, want, description || (ARRAY['', ', loaded'])[loaded + 1]);
    END LOOP;
END $$;

CREATE FUNCTION times(target bigint, VARIADIC clocks interval[]) RETURNS float8[] LANGUAGE sql STABLE
RETURN ARRAY(SELECT takes(1, target, clock) FROM unnest(clocks) AS clock);

DO $$ BEGIN PERFORM build(two_way('(1, 1, 2, 600), (2, 2, 3, 600)')); PERFORM live('(1, false, 1200)'); END $$;
SELECT gives($$ times(2, '07:59', '08:10', '08:37:30', '09:00', '32:10') $$, '{600,1200,900,600,600}', 'hold, fade, and no repeat');
SELECT gives($$ takes(2, 1, '08:10'), takes(2, 3, '08:10') $$, '(600,600)', 'other roads are as predicted');
SELECT gives($$ SELECT array_agg(((departure - monday('00:00'))::time, travel_time)) FROM tch_profile('h', 1, 3, monday('07:00'), '3 h') $$,
             '{"(07:00:00,1200)","(07:59:59.999999,1200)","(08:00:00,1800)","(08:15:00,1800)","(09:00:00,1200)","(10:00:00,1200)"}',
             'a profile from before the window to after it');
SELECT gives($$ ARRAY(SELECT (tch_latest_departure('h', 1, 2, monday(clock)) - monday('00:00'))::time
                      FROM unnest('{08:15, 08:30, 08:52:30}'::interval[]) AS clock) $$, '{07:59:59.999999,08:10:00,08:37:30}', 'arrive-by');
SELECT gives($$ ARRAY(SELECT travel_time FROM tch_matrix('h', '{1, 3}', '{1, 2, 3}', monday('08:10')) ORDER BY source, target) $$,
             '{0,1200,1800,1200,600,0}', 'a matrix');
SELECT gives($$ SELECT count(*) FROM tch_reach('h', 1, '25 min', monday('08:10')) $$, '2', 'reach');
DO $$ BEGIN PERFORM tch_set_incidents('h', 'SELECT 1 AS edge_id, 0.5 AS speed_factor'); END $$;
SELECT gives($$ times(2, '07:00', '08:10', '10:00') $$, '{1200,2400,1200}', 'incidents apply on top');
DO $$ BEGIN PERFORM tch_set_incidents('h', 'SELECT 1 AS edge_id WHERE false'); PERFORM live('(1, false, 300)'); END $$;
SELECT gives($$ times(2, '07:50', '07:58', '08:10') $$, '{600,420,300}', 'a faster road is waited for');
DO $$ BEGIN PERFORM live('(1, false, 0)', 'speed_factor'); END $$;
SELECT gives($$ times(2, '07:59', '08:10', '09:00') $$, '{600,3600,600}', 'a standstill bars entry to the end of the fade');
SELECT is((SELECT travel_time FROM tch_live('h')), 'Infinity', 'and is listed as Infinity');
DO $$ BEGIN PERFORM live('(1, false, 700)', hold => '1 h', fade => '0'); END $$;
SELECT gives($$ times(2, '08:50', '08:59:30', '09:00') $$, '{700,630,600}', 'no fade');

DO $$ BEGIN PERFORM build(edges('(1, 1, 2, 600), (2, 1, 2, 5000)')); PERFORM live('(1, false, 9000), (2, false, 100)', hold => '3 h'); END $$;
SELECT gives($$ takes(1, 2, '08:10'), path(1, 2, '08:10') $$, '(100,{2})', 'a road that was never the best');

-- Edge 2 of graph R is predicted at 2,400 for 08:00, and 600 for 09:00. The fade ends at 07:30 in the second case.
DO $$ BEGIN PERFORM build('TABLE r_edges', 'TABLE r_traffic'); PERFORM live('(2, NULL, 1.5)', 'time_factor'); END $$;
SELECT gives($$ takes(1, 4, '07:50'), path(1, 4, '07:50') $$, '(1500,"{1,2}")', 'a factor is of cost, and a jam that did not come is driven');
DO $$ BEGIN PERFORM tch_set_live('h', 'SELECT 2 AS edge_id, 700 AS travel_time', monday('07:00'), '10 min', '20 min'); END $$;
SELECT gives($$ takes(2, 4, '07:20') $$, '1100', 'the fade leads to the time predicted for its end');

CREATE TABLE measured AS
SELECT *, 1609.344 AS length_m FROM (VALUES (1, 1, 2, 100, 200), (2, 2, 3, 100, -1)) AS e (id, source, target, cost, reverse_cost);
DO $$ BEGIN PERFORM build('TABLE measured'); END $$;
CREATE FUNCTION listed(list text, unit text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM live(list, unit);
    RETURN (SELECT array_agg((edge_id, reverse, travel_time::numeric(9, 1)) ORDER BY edge_id, reverse) FROM tch_live('h'));
END $$;
SELECT is(listed(list, unit), want, description) FROM (VALUES
    ('(1, NULL, 30)', 'speed_mph', '{"(1,f,120.0)","(1,t,120.0)"}', 'mph'),
    ('(2, NULL, 16.09344)', 'speed_kmh', '{"(2,f,360.0)"}', 'km/h, on a one-way road'),
    ('(1, NULL, 0.5)', 'speed_factor', '{"(1,f,200.0)","(1,t,400.0)"}', 'a factor, of each direction''s cost'),
    ('(1, NULL, 500), (1, true, 50)', 'travel_time', '{"(1,f,500.0)","(1,t,50.0)"}', 'a direction''s own row holds'),
    ('(1, false, 30), (1, false, 15), (1, false, 60)', 'speed_mph', '{"(1,f,240.0)"}', 'the slowest of repeats'),
    ('(1, false, NULL), (2, false, 7)', 'travel_time', '{"(2,f,7.0)"}', 'NULL is no data'),
    ($$(1, false, '-5'::float8), (1, true, 'NaN'), (9, false, 5), (2, true, 5), (NULL, false, 5), (2, false, 7)$$, 'travel_time',
     '{"(2,f,7.0)"}', 'bad rows are skipped'),
    ($$('1', 'no', 'n/a'), ('x', 'no', '5'), ('1', 'maybe', '5'), ('2', 'no', '7')$$, 'travel_time', '{"(2,f,7.0)"}', 'and so is bad text')
) AS cases (list, unit, want, description);
SELECT results_eq($$ SELECT observed_at, hold, fade FROM tch_live('h') $$,
                  $$ VALUES (monday('08:00'), interval '15 min', interval '45 min') $$, 'the window is listed');

SELECT throws_ok(format('SELECT tch_set_live(''h'', %s)', arguments), code, NULL, arguments) FROM (VALUES
    ('NULL', '22004'), ($$'SELECT 1 AS edge_id'$$, '42703'), ($$'SELECT 1 AS edge_id, 1 AS travel_time, 1 AS speed_kmh'$$, '42702'),
    ($$'SELECT 1 AS edge_id, 1 AS travel_time', 'infinity'$$, '22008'),
    ($$'SELECT 1 AS edge_id, 1 AS travel_time', hold => '-1 s'$$, '22023'),
    ($$'SELECT 1 AS edge_id, 1 AS travel_time', fade => '2 years'$$, '22023'),
    ($$'SELECT 1 AS edge_id, 1 AS travel_time', fade => NULL$$, '22004')) AS cases (arguments, code);
SELECT is(takes(2, 3, '08:00'), 7::float8, 'after an error the earlier feed stays');

DO $$ BEGIN PERFORM live('(1, false, 30), (2, false, 30)', 'speed_mph'); UPDATE measured SET length_m = 2 * length_m;
            PERFORM build('SELECT * FROM measured WHERE id = 1'); END $$;
SELECT gives($$ takes(1, 2, '08:00') $$, '240', 'a feed outlives replace, and its speeds follow the new lengths');
SELECT is(tch_set_live('h', 'SELECT 1 AS edge_id, 1 AS travel_time WHERE false'), 0::bigint, 'no rows clear it');
SELECT is(takes(1, 2, '08:00'), 100::float8, 'and all is as predicted');
DO $$ BEGIN PERFORM build('TABLE r_edges'); END $$;
SELECT throws_like($$ SELECT live('(1, false, 30)', 'speed_kmh') $$, '%has no lengths%');

DO $$ BEGIN PERFORM live('(1, false, 700)'); PERFORM tch_set_incidents('h', 'SELECT 2 AS edge_id, 0.75 AS speed_factor');
            UPDATE h SET data = set_byte(data, length(data) - 1, get_byte(data, length(data) - 1) # 1) WHERE part > 0; END $$;
SELECT throws_like($$ SELECT tch_verify('h') $$, '%damaged%', 'damaged incidents');
DO $$ BEGIN PERFORM tch_set_incidents('h', 'SELECT 2 AS edge_id, 0.75 AS speed_factor'); END $$;
SELECT throws_like($$ SELECT tch_verify('h') $$, '%damaged%', 'a damaged feed');
SELECT throws_like($$ SELECT takes(1, 4) $$, '%damaged%', 'gives no answer');
DO $$ BEGIN PERFORM live('(1, false, 700)'); END $$;
SELECT is((tch_verify('h'), takes(1, 4, '08:00'))::text, '(t,1500)', 'setting them mends them');

CREATE EXTENSION tch_postgis CASCADE;
DO $$ BEGIN PERFORM build($e$ SELECT i AS id, i AS source, i + 1 AS target, 600 AS cost,
                                     ST_MakeLine(ST_Point(1000 * i, 0, 32632), ST_Point(1000 * i + 1000, 0, 32632)) AS geom
                              FROM generate_series(1, 3) AS i $e$);
            PERFORM tch_set_incidents('h', 'SELECT 1 AS edge_id WHERE false');
            PERFORM live('(1, false, 18), (3, false, 3.6)', 'speed_kmh', '3 h'); END $$;
SELECT gives($$ SELECT ARRAY[tch_geo_travel_time('h', a, b, monday('08:00')), (SELECT travel_time FROM tch_geo_route('h', a, b, monday('09:00'), true)),
                             (SELECT max(travel_time) FROM tch_geo_profile('h', a, b, monday('08:00'), '1 hour')),
                             (SELECT max(travel_time) FROM tch_geo_matrix('h', ARRAY[a], array_fill(b, '{30}'), monday('08:00')))]::int[]
                FROM ST_MakePoint(1500, 0) AS a, ST_MakePoint(3250, 0) AS b $$,
             '{950,950,950,950}', 'points: half a fast edge, a usual one, and a quarter of a slow one');

SELECT * FROM finish();
ROLLBACK;
