-- Runs the manual's examples for vehicles and orders on graph R.
BEGIN;
SELECT plan(6);

DO $$ BEGIN PERFORM tch_build('city', 'TABLE r_edges', 'TABLE r_traffic', time_zone => 'Europe/Berlin'); END $$;
CREATE FUNCTION berlin(clock interval) RETURNS timestamptz LANGUAGE sql RETURN monday(clock) - interval '1 hour';
CREATE TABLE vehicles (id, vertex, free) AS VALUES (10, 1::bigint, true), (20, 2, true), (30, 3, false);
CREATE TABLE orders (id, vertex, due_from, due_until, unloading) AS
VALUES (1, 2::bigint, berlin('07:00'), berlin('07:30'), interval '30 min'), (2, 4, berlin('07:25'), berlin('08:00'), '0');

\i out/examples/nearest_vehicle.sql
SELECT results_eq('TABLE nearest_vehicle ORDER BY 1', $$ VALUES (1, 20, berlin('07:50')), (2, 10, berlin('08:20')) $$,
                  'the vehicle behind the jam is not the nearest');
\i out/examples/delivery_window.sql
SELECT results_eq('TABLE when_to_leave ORDER BY 1', $$ VALUES (1, berlin('06:50'), berlin('07:20'), berlin('06:50'), 600::float8),
                  (2, berlin('07:00'), berlin('07:30'), berlin('07:00'), 1500) $$, 'when to leave');
\i out/examples/best_tour.sql
\i out/examples/time_bands.sql
SELECT results_eq('SELECT seconds FROM band_matrices ORDER BY band',
                  $$ VALUES ('{0, 600, 1200, NULL, 0, 600, NULL, NULL, 0}'::int[]), ('{0, 600, 1500, NULL, 0, 600, NULL, NULL, 0}'),
                            ('{0, 600, 1800, NULL, 0, 2400, NULL, NULL, 0}') $$, 'matrices by time band');
\i out/examples/retime_tour.sql
SELECT results_eq('TABLE timed_tour ORDER BY 1', $$ VALUES (1::bigint, berlin('07:10'), true), (2, berlin('08:10'), false) $$, 'the tour');

-- With a way back, and a first order that is due after the second.
DO $$ BEGIN PERFORM tch_build('city', 'SELECT *, cost AS reverse_cost FROM r_edges', time_zone => 'Europe/Berlin', replace => true); END $$;
UPDATE orders SET due_from = berlin('12:00'), due_until = berlin('13:00') WHERE id = 1;
SELECT results_eq('TABLE timed_tour ORDER BY 1', $$ VALUES (1::bigint, berlin('12:00'), true), (2, berlin('12:40'), false) $$,
                  'waiting for one order makes the next late');
SELECT results_eq('SELECT order_id::int, service_start, late::int FROM best_tour ORDER BY seq',
                  $$ VALUES (0, berlin('07:00'), 0), (2, berlin('07:25'), 0), (1, berlin('12:00'), 0), (0, berlin('12:40'), 0) $$, 'the best tour');

SELECT * FROM finish();
ROLLBACK;
