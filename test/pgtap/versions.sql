-- What differs between the server's versions.
BEGIN;
SELECT plan(8);

SELECT lives_ok($$ SELECT build('TABLE r_edges') $$, 'a build runs');
SELECT lives_ok('CREATE TABLE written ()', 'and leaves the transaction able to write');
SELECT throws_ok($q$ SELECT build($$ SELECT r.* FROM r_edges AS r, set_config('transaction_read_only', 'off', true) $$) $q$,
                 '25001', NULL, 'its query cannot turn that on for itself');
SELECT lives_ok('DROP TABLE written', 'nor does a failed one leave it off');

SELECT current_setting('server_version_num')::int >= 170000 AS has_infinity \gset
\if :has_infinity
DO $$ BEGIN PERFORM tch_build('h', rows_of('id, source, target, cost, reverse_cost', $v$
    (1, 1, 2, interval '1 min', interval 'infinity'), (2, 2, 3, '-infinity', '2 min'), (3, 2, 4, '1 min', NULL)$v$),
    restrictions_sql => $v$SELECT ARRAY[1, 3] AS path, interval 'infinity' AS cost$v$, time_zone => 'UTC', replace => true); END $$;
SELECT is(ARRAY[takes(1, 2), takes(2, 1), takes(2, 3), takes(3, 2), takes(1, 4)], '{60, NULL, NULL, 120, NULL}',
          'an infinite interval is a cost as infinity is');
SELECT is((SELECT count(*) FROM tch_reach('h', 3, 'infinity')), 3::bigint, 'and reaches everything');
SELECT throws_ok($$ SELECT tch_via('h', '{1, 2}', dwell => '{infinity, 0}') $$, '22008');
SELECT throws_ok($$ SELECT tch_profile('h', 1, 2, span => 'infinity') $$, '22008');
\else
SELECT skip('intervals are finite before PostgreSQL 17', 4);
\endif

SELECT * FROM finish();
ROLLBACK;
