-- What edges_sql and the other arguments of tch_build accept and refuse.
BEGIN;
SELECT plan(53);

CREATE DOMAIN seconds AS numeric(10, 2);
CREATE FUNCTION one_edge(columns text) RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
    PERFORM build('SELECT ' || columns);
    RETURN takes(1, 2);
END $$;
SELECT is_seconds(one_edge(columns), 90.1, columns) FROM unnest(ARRAY[
    '1::int2 id, 1::int4 source, 2::int8 target, 90.1::float8 AS cost',
    '90.1::real "COST", 2 "Target", 1 "SOURCE", 7 "Id"',
    '1::numeric id, 1::float8 source, 2.00 target, 90.1::seconds AS cost',
    '1 id, 1 source, 2 target, interval ''1 min 30.1 s'' AS cost, NULL AS reverse_cost, ''x'' AS name;']) AS columns;

SELECT build_fails(edges, NULL, NULL, message) FROM (VALUES
    (edges('(77, 1, 2, NULL::float8)'), 'edge 77 has no cost'),
    (edges($$(77, 1, 2, 'NaN'::float8)$$), 'edge 77 has no cost'),
    (edges($$(77, 1, 2, 'NaN'::numeric)$$), 'edge 77 has no cost'),
    (edges('(77, 1, 2, 1e10)'), 'edge 77 takes too long'),
    (edges($$(77, 1, 2, interval '1 month')$$), 'edge 77 has an interval in months'),
    (edges('(77, NULL::int, 2, 1)'), 'edge 77 has no source'),
    (edges('(77, 1, NULL::int, 1)'), 'edge 77 has no target'),
    (edges('(77, 1.5, 2, 1)'), 'edge 77 has a number that is not whole, or too large for its type'),
    (edges('(77, 1e17::float8, 2, 1)'), 'edge 77 has a number that is not whole, or too large for its type'),
    (edges('(1, 1, 2, 1), (NULL, 1, 2, 1)'), 'row 2 has no id'),
    (edges('(77, 1, 2, 1), (5, 1, 2, 1), (77, 2, 3, 1)'), 'edge 77 appears more than once'),
    (edges($$(77, 1, 2, 'five')$$), 'edge 77 has an unreadable cost'),
    (edges('(77, 1, 2, ARRAY[5])'), 'column "cost" of edges_sql cannot be of type integer[]'),
    ('SELECT *, ''NaN''::float8 AS reverse_cost FROM r_edges', 'edge 1 has no reverse_cost'),
    ('SELECT *, -1 AS length_m FROM r_edges', 'edge 1 has an impossible length'),
    ('SELECT * FROM r_edges WHERE false', 'edges_sql returned no rows'),
    ('SELECT id, source, target FROM r_edges', 'edges_sql has no column "cost"'),
    ('SELECT', 'edges_sql has no column "id"'),
    ('SELECT *, 1 AS "Cost" FROM r_edges', 'edges_sql has two columns named "cost"'),
    ('', 'edges_sql is not a query'),
    ('TABLE r_edges; TABLE r_edges', 'edges_sql is not a query'),
    ('DROP TABLE r_edges', 'edges_sql is not a query'),
    ('DELETE FROM r_edges RETURNING *', 'DELETE is not allowed in a non-volatile function'),
    ('SELECT *, 1 / (id - 3) FROM r_edges', 'division by zero'),
    (NULL, 'argument "edges_sql" of tch_build cannot be NULL')) AS v (edges, message);

CREATE FUNCTION vandal() RETURNS int LANGUAGE sql VOLATILE AS 'DELETE FROM r_edges; SELECT 1';
SELECT throws_ok($$ SELECT build('SELECT *, vandal() FROM r_edges') $$, '25006', NULL, 'a query cannot write through a function');
SELECT is(current_setting('transaction_read_only'), 'off', 'and the caller can still write');
SELECT is_seconds(takes(1, 2), 90.1, 'failed builds leave the hierarchy as it was');

SELECT throws_ok(format($$ SELECT tch_build('z', 'TABLE r_edges', time_zone => %L) $$, zone), '22023', NULL, 'zone ' || zone)
FROM unnest('{UTC+2, +02, 2, GMT-5, Europe/Berlin+1, CEST, Mars/Olympus, "", localtime, ../UTC}'::text[]) AS zone;
SELECT lives_ok(format($$ SELECT tch_build('h', 'TABLE r_edges', time_zone => %L, replace => true) $$, zone), 'zone ' || zone)
FROM unnest('{UTC, Etc/GMT+2, EST5EDT, europe/berlin}'::text[]) AS zone;
SELECT is((SELECT time_zone FROM tch_hierarchies), 'Europe/Berlin', 'a zone is stored in its proper spelling');
SET LOCAL TIME ZONE 'Asia/Tokyo';
DO $$ BEGIN PERFORM tch_build('h', 'TABLE r_edges', replace => true); END $$;
SELECT is((SELECT time_zone FROM tch_hierarchies), 'Asia/Tokyo', 'without one, the session''s is taken');

SELECT throws_ok(format($$ SELECT build('TABLE r_edges', epsilon => %L) $$, epsilon), '22023', NULL, 'epsilon ' || epsilon)
FROM unnest('{-0.1, NaN, 1.01, -Infinity}'::text[]) AS epsilon;
SELECT hasnt_table('z', 'failed builds leave no table');

SELECT * FROM finish();
ROLLBACK;
