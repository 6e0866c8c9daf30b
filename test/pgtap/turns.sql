-- Turn restrictions and penalties.
BEGIN;
SELECT plan(17);

CREATE FUNCTION restrict_with(edges text, list text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tch_build('h', edges, restrictions_sql => 'SELECT path::bigint[], cost::float8, via::bigint FROM (VALUES '
                      || list || ') AS v (path, cost, via)', time_zone => 'UTC', replace => true);
END $$;
CREATE FUNCTION fork() RETURNS text LANGUAGE sql RETURN two_way('(1, 1, 2, 10), (2, 2, 3, 10), (3, 2, 4, 10)');
-- From 1 to 4, by every kind of query.
CREATE FUNCTION every_way() RETURNS float8[] LANGUAGE sql STABLE
RETURN (SELECT array_agg(DISTINCT time) FROM (SELECT 'h'::text::regclass AS h) AS it, unnest(ARRAY[
    takes(1, 4), extract(epoch FROM monday('12:00') - tch_latest_departure(h, 1, 4, monday('12:00'))),
    (SELECT sum(cost) FROM tch_route(h, 1, 4)), (SELECT max(travel_time) FROM tch_profile(h, 1, 4)),
    (SELECT travel_time FROM tch_matrix(h, '{1,2,3,4}', '{1,2,3,4}') WHERE (source, target) = (1, 4)),
    (SELECT travel_time FROM tch_matrix(h, '{1,2,3,4}', '{1,2,3,4}', arrive_by => true) WHERE (source, target) = (1, 4)),
    (SELECT travel_time FROM tch_reach(h, 1, '1 hour') WHERE node = 4),
    (SELECT travel_time FROM tch_reach(h, 4, '1 hour', arrive_by => true) WHERE node = 1),
    (SELECT extract(epoch FROM arrival - now()) FROM tch_via(h, '{1,2,4}') WHERE leg = 2)]::float8[]) AS time);

DO $$ BEGIN PERFORM restrict_with(fork(), $v$('{1,3}', NULL, NULL)$v$); END $$;
SELECT is(every_way(), '{40}', 'a forbidden turn is gone round, also with a stop at it');
SELECT is(ARRAY(SELECT node FROM tch_route('h', 1, 4)), '{1, 2, 3, 2, 4}', 'by turning at 3');
SELECT is((SELECT edges FROM tch_route_changes('h', 1, 4)), '{1, 2, 2, 3}', 'which tch_route_changes says too');
SELECT is(ARRAY[takes(4, 1), takes(2, 4), takes(1, 2), takes(2, 2)], '{20, 10, 10, 0}', 'other trips are free of it');
SELECT is(ARRAY(SELECT (node, edge)::text FROM tch_reach('h', 1, '1 hour')), '{"(1,-1)","(2,1)","(3,2)","(4,3)"}', 'reach lists a junction once');
SELECT is((SELECT vertices FROM tch_hierarchies), 4::bigint, 'copies of junctions are not counted');
SELECT ok(tch_verify('h'), 'tch_verify');
DO $$ BEGIN PERFORM restrict_with(fork(), $v$('{1,3}', NULL, NULL), ('{2,2}', 'Infinity', 3)$v$); END $$;
SELECT is(every_way(), '{NULL}', 'with the U-turn forbidden too, there is no route');
DO $$ BEGIN PERFORM restrict_with(fork(), $v$('{1,3}', NULL, NULL), ('{2,2}', NULL, 2)$v$); END $$;
SELECT is(every_way(), '{40}', 'via says which U-turn is meant');
DO $$ BEGIN PERFORM restrict_with(fork(), $v$('{1,3}', 5, NULL)$v$); END $$;
SELECT is(every_way(), '{25}', 'a penalty');
SELECT is(ARRAY(SELECT cost FROM tch_route('h', 1, 4)), '{10, 15, 0}', 'is part of the next edge''s cost');
DO $$ BEGIN PERFORM restrict_with(fork(), $v$('{1,3}', 5, NULL), ('{1,3}', 2, 2), ('{3}', 1, NULL), ('{3,1,9}', 50, NULL), ('{}', 1, NULL), (NULL, 1, NULL)$v$); END $$;
SELECT is(every_way(), '{28}', 'overlapping penalties add, and paths that do not join are skipped');
SELECT throws_ok(format($$ SELECT restrict_with(fork(), %L) $$, list), '22023', NULL, list)
FROM unnest(ARRAY[$$('{1,3}', -1, NULL)$$, $$('{1,3}', 'NaN', NULL)$$, $$('{{1},{3}}', 1, NULL)$$]) AS list;

-- Against pgRouting on a grid with restricted turns. It makes no U-turns, so we forbid them.
SELECT count(*) = 0 AS lacks_pgrouting FROM pg_available_extensions WHERE name = 'pgrouting' \gset
\if :lacks_pgrouting
SELECT skip('this server lacks pgRouting', 2);
\else
CREATE EXTENSION pgrouting CASCADE;
CREATE TABLE grid AS
SELECT 2 * v + up AS id, v AS source, v + CASE up WHEN 1 THEN 7 ELSE 1 END AS target,
       10 + abs(hashint4(2 * v + up) % 1000) / 10.0::float8 AS cost, 10 + abs(hashint4(-2 * v - up) % 1000) / 10.0::float8 AS reverse_cost
FROM generate_series(7, 55) AS v, generate_series(0, 1) AS up WHERE CASE up WHEN 1 THEN v < 49 ELSE v % 7 < 6 END;
CREATE VIEW arcs AS SELECT id, source, target FROM grid UNION ALL SELECT id, target, source FROM grid;
CREATE TABLE turns AS
SELECT ARRAY[a.id, b.id]::bigint[] AS path, CASE WHEN a.id % 2 = 0 THEN 30 ELSE 1e6 END::float8 AS cost
FROM arcs AS a JOIN arcs AS b ON b.source = a.target AND b.id <> a.id WHERE abs(hashint4(a.id * 200 + b.id)) % 6 = 0;
DO $$ BEGIN PERFORM tch_build('h', 'TABLE grid', time_zone => 'UTC', replace => true,
                              restrictions_sql => 'TABLE turns UNION ALL SELECT ARRAY[id, id], NULL FROM grid'); END $$;
CREATE TABLE compared AS
SELECT takes(s, t) AS ours, (SELECT sum(cost) FROM pgr_trsp('SELECT * FROM grid', 'SELECT * FROM turns', s, t)) AS theirs,
       (SELECT agg_cost FROM pgr_dijkstraCost('SELECT * FROM grid', s, t)) AS unrestricted
FROM generate_series(7, 55, 3) AS s, generate_series(8, 55, 4) AS t WHERE s <> t;
SELECT is(count(*) FILTER (WHERE abs(ours - theirs) < 0.001), count(*), 'pgr_trsp finds the same costs') FROM compared;
SELECT cmp_ok(count(*) FILTER (WHERE ours > unrestricted + 1), '>', 50::bigint, 'and the restrictions matter') FROM compared;
\endif

SELECT * FROM finish();
ROLLBACK;
