-- tch_plan and tch_slots on a street of vertices 600 s and 5 km apart, with a dead end (9) and a vertex that nothing
-- reaches (8). Vehicles start at vertex 1 at 08:00, unless they say otherwise.
BEGIN;
SELECT no_plan();

\set street 'SELECT i AS id, i AS source, i + 1 AS target, 600 AS cost, 600 AS reverse_cost, 5000 AS length_m FROM generate_series(1, 4) AS i UNION ALL VALUES (8, 8, 1, 60, -1, 1), (9, 2, 9, 60, -1, 1)'
SELECT build(:'street');
CREATE FUNCTION vans(columns text = '', count int = 1) RETURNS text LANGUAGE sql
RETURN format('SELECT id, 1 AS start_node, 1 AS end_node, monday(''08:00'') AS opens %s FROM generate_series(1, %s) AS id',
              ', ' || nullif(columns, ''), count);
-- Each vehicle as its id, and its stops as kind, order and time. Then the orders that are left out.
CREATE FUNCTION planned(orders text, vans text = vans(), balance float8 = 0) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(CASE kind WHEN 'unassigned' THEN format('%s:%s', order_id, reason)
                          ELSE concat(CASE kind WHEN 'start' THEN 'van' || vehicle_id WHEN 'order' THEN '' ELSE kind END, order_id, '@',
                                      to_char(service_start AT TIME ZONE 'UTC', 'HH24:MI'), '+' || nullif(late, 0)) END, ' ')
        FROM tch_plan('h'::text::regclass, orders, vans, 0.05, balance));
CREATE FUNCTION refused(orders text, vans text, message text) RETURNS text LANGUAGE sql
RETURN throws_ok(format('SELECT planned(%L, %L)', orders, vans), message);

SELECT results_eq($$ SELECT * FROM tch_plan('h', $o$SELECT 7 id, 3 node, monday('09:00') opens, monday('09:30') closes, 300 service, '{2, 0.5}'::float8[] demand$o$,
                                            vans($v$'{4, 1}'::int[] capacity$v$)) $$,
                  $$ VALUES (1::bigint, 1, 'start', NULL::bigint, monday('08:40'), monday('08:40'), monday('08:40'), monday('09:10'), 0::float8,
                             '{2, 0.5}'::float8[], 0::float8, 0::float8, '{}'::bigint[], NULL),
                            (1, 2, 'order', 7, monday('09:00'), monday('09:00'), monday('09:05'), monday('09:30'), 0, '{0, 0}', 1200, 10000, '{1, 2}', NULL),
                            (1, 3, 'end', NULL, monday('09:25'), monday('09:25'), monday('09:25'), NULL, 0, '{0, 0}', 1200, 10000, '{2, 1}', NULL) $$,
                  'every column; it leaves so as not to wait');

-- What is ordinary
SELECT is(planned('SELECT 1 id, 2 node WHERE false'), NULL, 'no orders');
SELECT is(planned('SELECT 1 id, 2 node', vans('', 0)), '1:fleet full', 'no vehicles');
SELECT is(planned('SELECT i id, 2 node, 600 service, monday(''08:10'') + i * interval ''10 min'' closes FROM generate_series(0, 2) AS i'),
          'van1@08:00 0@08:10 1@08:20 2@08:30 end@08:50', 'orders at one place');
SELECT is(planned('SELECT 1 id, 1 node'), 'van1@08:00 1@08:00 end@08:00', 'an order at the depot');
SELECT is(planned('SELECT 1 id, 3 node', 'SELECT 1 id, 1 start_node, monday(''08:00'') opens'), 'van1@08:00 1@08:20 end@08:20', 'an open end');
SELECT is(planned(rows_of('id, node, demand, skills, closes', $$(1, 8, 1, NULL::text[], NULL::timestamptz), (2, 9, 1, NULL, NULL), (3, NULL, 1, NULL, NULL),
                          (4, 2, 1, '{ice}', NULL), (5, 2, 9, NULL, NULL), (6, 2, 1, NULL, monday('08:09')), (7, 2, 2, NULL, NULL), (8, 3, 2, NULL, NULL)$$),
                  vans('3 capacity')),
          'van1@08:00 7@08:10 end@08:20 1:unreachable 2:unreachable 3:unreachable 4:skills 5:capacity 6:window 8:fleet full', 'each reason');

-- Each rule
SELECT is(planned(rows_of('id, node, priority', '(1, 2, 1), (2, 5, 1.5)'), vans('1 max_orders')), 'van1@08:00 2@08:40 end@09:20 1:fleet full', 'priority before cost');
SELECT is(planned('SELECT 1 id, 2 node, ''{ice}'' skills', vans($$CASE id WHEN 2 THEN '{"two men", ice}' END skills$$, 3)), 'van2@08:00 1@08:10 end@08:20', 'skills');
SELECT is(planned('SELECT 1 id, 2 node', vans('3 - id fixed_cost, id cost_per_hour', 2)), 'van2@08:00 1@08:10 end@08:20', 'a fixed cost against a third of an hour');
SELECT is(planned('SELECT 1 id, 2 node', vans('3 - id fixed_cost, id * 0.11 cost_per_km', 2)), 'van1@08:00 1@08:10 end@08:20', 'and against 10 km');
SELECT is(planned('SELECT 1 id, 3 node', vans('''39 min'' max_duration')), '1:window', 'a day that is too long');
SELECT is(planned($$SELECT 1 id, 3 node, tstzmultirange(tstzrange(monday('08:00'), monday('08:20')), tstzrange(monday('10:00'), monday('11:00'))) windows$$),
          'van1@09:40 1@10:00 end@10:20', 'a window does not hold its open end');
SELECT is(planned($$SELECT 1 id, 3 node, '{}'::tstzmultirange windows$$), '1:window', 'no window at all');
SELECT is(planned($$SELECT 1 id, 3 node, monday('08:20') closes$$, vans($$monday('08:30') break_opens, monday('08:35') break_closes, '15 min' break_duration$$)),
          'van1@08:00 1@08:20 break@08:30 end@09:05', 'a break is waited for at a stop');
SELECT is(planned($$SELECT 1 id, 3 node, monday('08:20') closes$$, vans($$monday('08:40') break_opens, monday('09:00') break_closes, '15 min' break_duration$$)),
          'van1@08:00 1@08:20 end@08:40', 'a day that ends as its window opens needs none');
SELECT is(planned(rows_of('id, node, demand, closes', $$(1, 2, 2, monday('08:10')), (2, 3, 2, NULL)$$), vans('3 capacity, 300 reload')),
          'van1@08:00 1@08:10 reload@08:20 2@08:45 end@09:05', 'a reload');
SELECT is(planned(rows_of('id, node, demand', '(1, 2, -2), (2, 3, 2)'), vans('3 capacity')), 'van1@08:00 2@08:20 1@08:30 end@08:40', 'it delivers before it collects');
SELECT is(planned('SELECT 1 id, 2 node, 3 pickup_node, 60 pickup_service'), 'van1@08:00 pickup1@08:20 1@08:31 end@08:41', 'a pickup');
\set three 'rows_of(''id, node, service'', ''(1, 2, 3600), (2, 2, 3600), (3, 3, 0), (4, 3, 0)'')'
SELECT is(ARRAY(SELECT (SELECT max(arrival) FROM tch_plan('h', :three, vans('2 max_orders', 2), 0.05, balance)) FROM unnest('{0, 9}'::int[]) AS balance),
          ARRAY[monday('10:20'), monday('09:40')], 'balance shares out the long stops, for 20 minutes more');

SELECT tch_build('bike', replace(:'street', '600', '900'), time_zone => 'UTC');
SELECT is(planned($$SELECT id, 2 node, monday('08:15') closes, 600 service FROM generate_series(1, 2) AS id$$,
                  vans($$CASE id WHEN 2 THEN 'bike'::regclass END hierarchy$$, 2)) ~ '^van1@08:00 .@08:10 end@08:30 van2@08:00 .@08:15 end@08:40$',
          true, 'a vehicle with a hierarchy of its own');

-- Fixed orders
SELECT is(planned(rows_of('id, node, vehicle_id, seq, closes', $$(1, 2, 1, 9, monday('08:10')), (2, 4, 1, 5, NULL), (3, 3, NULL, NULL, monday('08:20'))$$)),
          'van1@08:00 2@08:30 1@08:50+2400 end@09:00 3:fleet full', 'they keep their order, even if late');
SELECT is(planned(rows_of('id, node, vehicle_id, closes', $$(1, 2, 2, monday('08:05')), (2, 4, 2, monday('07:00')), (3, 3, NULL, NULL)$$), vans('', 2)) ~
          '^van2@08:00 1@08:10\+300 (3@08:20 2@08:30\+5400|2@08:30\+5400 3@08:40) end@09:00$', true, 'without a seq, they are as little late as can be');
SELECT is(planned(rows_of('id, node, pickup_node, vehicle_id, pickup_seq, closes', $$(1, 2, 4, 1, 2, NULL), (2, 5, NULL, NULL, NULL, monday('08:40'))$$)),
          'van1@08:00 pickup1@08:30 2@08:40 1@09:10 end@09:20', 'an order that is aboard');
SELECT is(planned(rows_of('id, node, vehicle_id, seq', '(1, 9, 1, 1), (2, 2, 1, 2)')), 'van1@08:00 2@08:10 end@08:20 1:unreachable', 'a fixed order in a dead end');

-- Slots
CREATE FUNCTION slots(orders text, vans text) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(format('%s/%s@%s+%s', vehicle_id, seq, to_char(service_start AT TIME ZONE 'UTC', 'HH24:MI'), round(added_cost * 60)), ' ')
        FROM tch_slots('h'::text::regclass, orders, vans, 0,
                       ARRAY[tstzrange(monday('07:00'), monday('08:00')), tstzrange(monday('08:00'), monday('08:15')), NULL, 'empty',
                             tstzrange(monday('09:00'), monday('10:00'))]));
\set plan_and_one 'rows_of(''id, node, vehicle_id, seq, closes'', $$(1, 3, 1, 2, monday(''08:20'')), (0, 2, NULL, NULL, NULL), (5, 5, NULL, NULL, NULL)$$)'
SELECT is(slots(:plan_and_one, vans()), '1/2@08:10+0 1/3@09:00+30', 'on the way there, or after a wait');
SELECT is(slots(:plan_and_one, vans('', 2)), '1/2@08:10+0 2/2@09:00+20', 'or by a van of its own');
SELECT is(slots(:plan_and_one, vans('1 max_orders')), NULL, 'or not at all');
SELECT throws_ok($$SELECT slots('SELECT 1 id, 2 node', vans())$$, 'order_id 0 is not among the orders');

-- A closure for good
SELECT tch_set_incidents('h', $$SELECT 2 edge_id, true closed, tstzrange(monday('08:30'), NULL) during$$);
SELECT is(planned('SELECT id, id node FROM generate_series(3, 4) AS id'), 'van1@08:00 3@08:20 end@08:40 4:unreachable', 'it gets out just before the road closes');

-- Contradictions
SELECT refused('SELECT 7 id, 2 node, 5 vehicle_id', vans(), 'order 7 is fixed to vehicle 5, which is unknown');
SELECT refused('SELECT 7 id, 2 node, 1 demand', vans('ARRAY[1, 2] capacity'), 'order 7 has a demand of 1 number');
SELECT refused('SELECT 7 id, 2 node, 1 seq', vans(), 'order 7 has a seq or pickup_seq, but no vehicle_id');
SELECT refused('SELECT 7 id, 2 node, 1 vehicle_id, 1 pickup_seq', vans(), 'order 7 has a pickup_seq, but no pickup');
SELECT refused('SELECT 7 id, 2 node, 3 pickup_node, 1 vehicle_id, 2 seq, 3 pickup_seq', vans(), 'order 7 is delivered before it is picked up');
SELECT refused('SELECT 7 id, 2 node, 3 pickup_node, -1 demand', vans(), 'order 7 has both a pickup and a negative demand');
SELECT refused('SELECT generate_series(7, 8) id, 2 node, 1 vehicle_id, 2 seq', vans(), 'orders 7 and 8 are both stop 2 of vehicle 1');
SELECT refused('SELECT 7 id, generate_series(2, 3) node', vans(), 'order 7 appears more than once');
SELECT refused('SELECT 7 id, 2 node, monday(''9:00'') opens, monday(''8:00'') closes', vans(), 'order 7 has closes before opens');
SELECT refused('SELECT 7 id, 2 node, timestamptz ''2127-01-01'' opens', vans(), 'order 7 opens over 50 years after the first vehicle');
SELECT refused('SELECT 7 id, 2 node, 0 priority', vans(), 'order 7 has an impossible priority');
SELECT refused('SELECT 7 id, 2 node, ''NaN''::float8 demand', vans(), 'order 7 has an impossible demand');
SELECT refused('SELECT 7 id, 2 node, -1 service', vans(), 'order 7 has an impossible service');
SELECT refused('SELECT 7 id, 2 node, 1 vehicle_id, ''ice'' skills', vans(), 'order 7 is fixed to vehicle 1, which lacks its skills');
SELECT refused('SELECT generate_series(7, 8) id, 2 node, 1 vehicle_id, 2 demand', vans('3 capacity'), 'vehicle 1 cannot carry the orders that are fixed to it');
SELECT refused('SELECT generate_series(7, 8) id, 2 node, 1 vehicle_id', vans('1 max_orders'), 'vehicle 1 has more fixed orders than its max_orders');
SELECT refused('SELECT generate_series(1, 1e9::int) id, 2 node', vans(), 'orders_sql returns too many rows');
SELECT refused('SELECT 7 id, 2 node', vans('-1 cost_per_km'), 'vehicle 1 has an impossible cost_per_km');
SELECT refused('SELECT 7 id, 2 node', vans('monday(''12:00'') break_opens'), 'vehicle 1 has no break_duration');
SELECT refused('SELECT 7 id, 2 node', vans('''h; DROP TABLE h'' hierarchy'), 'invalid name syntax');
SELECT refused('SELECT 7 id, 2 node', vans('''lorry'' hierarchy'), 'vehicle 1 has an unknown hierarchy');
SELECT refused('SELECT 7 id, 2 node', 'SELECT 1 id, 1 start_node, NULL::timestamptz opens', 'vehicle 1 has no opens');
SELECT throws_ok($$SELECT tch_plan('h', 'SELECT 7 id, 2 node', vans(), 'NaN')$$, 'argument "effort" must lie between 0 and 1000');
SELECT build(two_way('(1, 1, 2, 600)'));
SELECT refused('SELECT 7 id, 2 node', vans('1 cost_per_km'), 'cost_per_km needs the lengths of the roads');

SELECT * FROM finish();
ROLLBACK;
