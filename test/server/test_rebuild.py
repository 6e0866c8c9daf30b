"""tch_rebuild and tch_suppose: whose rights they use, and what they leave in a session."""
import psycopg2
import psycopg2.errors

from harness import MONDAY, ServerTest

# From 1 to 2 by edge 1 in 100 s, or by edge 2 in 1,000.
ROADS = "CREATE TABLE roads (id, source, target, cost) AS VALUES (1, 1, 2, 100), (2, 1, 2, 1000)"
CLOSE = "SELECT tch_suppose('h', 'SELECT {} AS edge_id, true AS closed')"


def takes(client, clock="12:00"):
    return client.value(f"SELECT tch_travel_time('h', 1, 2, {MONDAY} + %s)", clock)


class FirmTest(ServerTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.set_up("CREATE USER firm; CREATE USER feed; CREATE USER reader")

    def setUp(self):
        self.admin = self.connect()
        self.admin.run("""DROP SCHEMA IF EXISTS firm CASCADE; CREATE SCHEMA firm AUTHORIZATION firm;
                          GRANT USAGE ON SCHEMA firm TO PUBLIC; ALTER DATABASE postgres SET search_path = firm, public;
                          SET search_path = firm, public""")
        self.firm = self.connect(user="firm")
        self.firm.run(ROADS + "; SELECT tch_build('h', 'roads', time_zone => 'UTC');"
                      "GRANT SELECT ON h TO reader; GRANT SELECT, INSERT, DELETE ON h TO feed")


class Rebuild(FirmTest):
    def test_it_remembers_every_argument_and_the_search_path(self):
        self.firm.run("""SELECT tch_build('h', 'roads', 'SELECT 1 AS edge_id, 7 AS pattern_id', $$SELECT 7 pattern_id,
                         2 time_factor -- "é"$$,
                         'SELECT ARRAY[1] AS path, 5 AS cost', 'Asia/Tokyo', 0.1234567890123, false, true);
                             UPDATE roads SET cost = cost + 1""")
        kind = "SELECT time_zone, epsilon, exact FROM public.tch_hierarchies"
        before = self.firm.rows(kind)
        self.admin.run("SET search_path = public; CREATE TEMP TABLE roads AS SELECT 1 id, 1 source, 2 target, "
                       "1 AS cost")
        for _ in range(2):
            self.assertEqual(self.admin.value("SELECT tch_rebuild('firm.h')"), "firm.h")
            self.assertEqual((round(takes(self.firm)), self.firm.rows(kind)), (207, before))
        self.assertEqual(self.admin.value("SHOW search_path"), "public")
        copy = self.restore_dump()
        copy.run("SET search_path = firm, public; UPDATE roads SET cost = 50 WHERE id = 1; SELECT tch_rebuild('h')")
        self.assertEqual(round(takes(copy)), 105)

    def test_new_speeds_keep_the_closures_and_are_remembered(self):
        self.firm.run("""SELECT tch_build('h', 'roads',
            $$SELECT * FROM (VALUES (1, 7, false, NULL, NULL), (1, NULL, true, '08:00', '1 h'))
                AS v (edge_id, pattern_id, closed, time_of_day, duration)$$,
            $$SELECT 7 pattern_id, * FROM (VALUES (2, false, NULL, NULL), (NULL, true, '20:00', '1 h'))
                AS v (time_factor, closed, time_of_day, duration)$$,
            time_zone => 'UTC', replace => true)""")
        for arguments, seconds in (("", 200), (", 'SELECT 1 AS edge_id, 300 AS travel_time'", 300), ("", 300),
                                   (", 'SELECT 1 edge_id, 7 pattern_id', 'SELECT 7 pattern_id, 0.25 speed_factor'",
                                    400),
                                   (", patterns_sql => 'SELECT 7 pattern_id, 5 time_factor'", 500), ("", 500)):
            self.firm.run(f"SELECT tch_rebuild('h'{arguments})")
            self.assertEqual([takes(self.firm, clock) for clock in ("12:00", "08:00", "20:00")], [seconds, 1000, 1000])
        self.assertRaisesRegex(psycopg2.Error, "speeds_sql", self.firm.run,
                               "SELECT tch_rebuild('h', 'SELECT 1 edge_id, 7 pattern_id')")

    def test_an_owner_gains_nothing_from_a_superusers_call(self):
        self.firm.run("""CREATE TABLE trick (code text); INSERT INTO trick VALUES ('SELECT 1');
            CREATE FUNCTION run() RETURNS int LANGUAGE plpgsql AS $$ BEGIN EXECUTE (TABLE trick); RETURN 100; END $$;
            SELECT tch_build('h', 'SELECT 1 id, 1 source, 2 target, run() AS cost', time_zone => 'UTC',
                   replace => true)""")
        for code in ("TABLE pg_authid", "ALTER USER firm SUPERUSER", "RESET ROLE", "RESET SESSION AUTHORIZATION",
                     "SELECT set_config('role', 'postgres', false)", "SET tch.build_threads = 1",
                     "PREPARE planted AS SELECT 1",
                     "DECLARE planted CURSOR WITH HOLD FOR SELECT 1", "CREATE TEMP TABLE planted ()"):
            self.firm.run("UPDATE trick SET code = %s", code)
            self.assertRaises(psycopg2.Error, self.admin.run, "SELECT tch_rebuild('h')")
        self.firm.run("UPDATE trick SET code = 'SET search_path = pg_temp; SET work_mem = 77'")
        self.admin.run("SELECT tch_rebuild('h')")
        self.assertEqual(self.admin.rows("SELECT current_user, current_setting('search_path'), "
                                         "current_setting('work_mem')"),
                         [("postgres", "firm, public", "4MB")])

    def test_only_the_owner_may_call_it_or_change_what_it_runs(self):
        feed = self.connect(user="feed")
        for sql in ("SELECT tch_rebuild('h')", "COMMENT ON COLUMN h.data IS '{}'"):
            self.assertRaises(psycopg2.errors.InsufficientPrivilege, feed.run, sql)
        self.firm.run("COMMENT ON COLUMN h.data IS NULL")
        self.assertRaisesRegex(psycopg2.Error, "(?s)does not remember.*once more", self.firm.run,
                               "SELECT tch_rebuild('h')")

    def test_readers_go_on_and_a_second_build_takes_the_firsts_arguments(self):
        self.firm.run("BEGIN; SELECT tch_rebuild('h', 'SELECT 1 AS edge_id, 300 AS travel_time')")
        self.assertEqual(takes(self.connect(user="reader")), 100)
        second = self.blocked(self.admin, "SELECT tch_rebuild('h')")
        self.firm.run("COMMIT")
        second.result()
        self.assertEqual(takes(self.firm), 300)


class Suppose(FirmTest):
    def test_it_ends_with_its_transaction_or_savepoint(self):
        reader = self.connect(user="reader")
        for end in ("COMMIT", "ROLLBACK"):
            reader.run("BEGIN READ ONLY")
            self.assertEqual((reader.value(CLOSE.format(1)), takes(reader), takes(self.firm)), (1, 1000, 100))
            reader.run("SAVEPOINT s;" + CLOSE.format(2))
            self.assertIsNone(takes(reader))
            reader.run("ROLLBACK TO s; RESET ALL")
            self.assertEqual((takes(reader), reader.rows("SELECT * FROM tch_incidents('h')")), (1000, []))
            kept = reader.value("SHOW tch.supposed")
            reader.run(end)
            self.assertEqual(takes(reader), 100)
        self.assertRaises(psycopg2.Error, reader.run, "SET tch.supposed = %s", kept)
        self.firm.run("REVOKE SELECT ON h FROM reader")
        self.assertRaises(psycopg2.errors.InsufficientPrivilege, reader.run, CLOSE.format(1))

    def test_it_adds_to_a_feed_that_goes_on_meanwhile(self):
        reader = self.connect(user="reader")
        reader.run("BEGIN; SELECT tch_suppose('h', 'SELECT 1 AS edge_id, 0.5 AS speed_factor')")
        self.firm.run(f"""SET lock_timeout = '5 s'; SELECT tch_set_live('h', 'SELECT 1 edge_id, 300 travel_time',
                          {MONDAY} + '12:00');
                          SELECT tch_set_incidents('h', 'SELECT 2 edge_id, true closed'), tch_load('h')""")
        reader.run("SELECT tch_load('h')")
        self.assertEqual((takes(reader), takes(self.firm)), (600, 300))
        reader.run(CLOSE.format(1))
        self.assertIsNone(takes(reader))
        reader.run("COMMIT")
        self.assertEqual(takes(reader), 300)

    def test_parallel_workers_and_a_standby_see_it(self):
        self.firm.run("CREATE TABLE trips AS SELECT 1 AS source FROM generate_series(1, 5000); ANALYZE trips")
        query = "SELECT DISTINCT tch_travel_time('h', source, 2) FROM trips"
        for client in (self.admin, self.connect(self.start_standby())):
            client.run("BEGIN; SET LOCAL parallel_setup_cost = 0; SET LOCAL min_parallel_table_scan_size = 0;"
                       "SET LOCAL parallel_tuple_cost = 0; "
                       "SET LOCAL parallel_leader_participation = off;" + CLOSE.format(1))
            self.assertRegex(str(client.rows("EXPLAIN ANALYZE " + query)), "Workers Launched: [1-9]")
            self.assertEqual(client.rows(query), [(1000,)])
            client.run("COMMIT")
            self.assertEqual(client.rows(query), [(100,)])
