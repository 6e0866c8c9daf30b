"""Several connections, one hierarchy: snapshots, shared memory and restarts."""
import psycopg2.errors

from harness import EdgeTest, cluster_script


class Sharing(EdgeTest):
    def test_a_replacement_shows_after_commit(self):
        self.writer.run("BEGIN")
        self.writer.build_edge(20)
        self.assertEqual((self.writer.edge_time(), self.reader.edge_time()), (20, 10))
        self.writer.run("COMMIT")
        self.assertEqual(self.reader.edge_time(), 20)

    def test_a_replacement_that_is_rolled_back_never_shows(self):
        self.writer.run("BEGIN")
        self.writer.build_edge(20)
        self.assertEqual(self.writer.edge_time(), 20)
        self.writer.run("ROLLBACK")
        self.assertEqual((self.writer.edge_time(), self.reader.edge_time()), (10, 10))

    def test_repeatable_read_keeps_its_version(self):
        self.reader.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        self.writer.build_edge(20)
        for _ in range(3):
            self.assertEqual((self.writer.edge_time(), self.reader.edge_time()), (20, 10))
        with self.assertRaises(psycopg2.errors.SerializationFailure):
            self.reader.build_edge(30)
        self.reader.run("ROLLBACK")
        self.assertEqual(self.reader.edge_time(), 20)

    def test_serializable_sees_a_conflict_on_a_warm_connection(self):
        """Each reads what the other writes, so no serial order has both."""
        self.writer.run("CREATE TABLE orders (promised float8)")
        for _ in range(3):
            self.reader.edge_time()
        self.reader.run("BEGIN ISOLATION LEVEL SERIALIZABLE")
        self.reader.run("INSERT INTO orders VALUES (%s)", self.reader.edge_time())
        self.writer.run("""BEGIN ISOLATION LEVEL SERIALIZABLE; TABLE orders;
                           SELECT tch_set_incidents('edge', 'SELECT 1 AS edge_id, true AS closed'); COMMIT""")
        self.assertRaises(psycopg2.errors.SerializationFailure, self.reader.run, "COMMIT")

    def test_read_committed_follows_within_a_transaction(self):
        self.reader.run("""CREATE FUNCTION pg_temp.ask() RETURNS float8 LANGUAGE plpgsql
                           AS 'BEGIN RETURN tch_travel_time(''edge'', 1, 2); END'; BEGIN""")
        self.assertEqual(self.reader.value("SELECT pg_temp.ask()"), 10)
        self.writer.build_edge(20)
        self.assertEqual(self.reader.value("SELECT pg_temp.ask()"), 20)
        self.reader.run("COMMIT")

    def test_an_open_cursor_keeps_its_version(self):
        self.reader.run("""BEGIN; DECLARE c CURSOR FOR
                           SELECT tch_travel_time('edge', 1, 2 + 0 * i) FROM generate_series(1, 2) AS i""")
        self.assertEqual(self.reader.value("FETCH c"), 10)
        self.writer.build_edge(20)
        self.assertEqual(self.reader.edge_time(), 20)
        self.reader.run("SELECT tch_unload('edge')")
        self.assertEqual(self.reader.value("FETCH c"), 10)
        self.reader.run("COMMIT")

    def test_savepoints_bring_back_each_version(self):
        self.writer.run("BEGIN")
        for cost in (10, 20, 30):
            self.writer.run(f"SAVEPOINT before_{cost + 10}")
            self.writer.build_edge(cost + 10)
            self.assertEqual(self.writer.edge_time(), cost + 10)
        for cost in (30, 20, 10):
            self.writer.run(f"ROLLBACK TO before_{cost + 10}")
            self.assertEqual((self.writer.edge_time(), self.reader.edge_time()), (cost, 10))
        self.writer.run("COMMIT")

    def test_a_loop_that_builds_and_commits_sees_each_version(self):
        self.writer.run("""DO $$ BEGIN
            FOR cost IN 1..20 LOOP
                PERFORM tch_build('edge', format('SELECT 1 id, 1 source, 2 target, %s AS cost', cost),
                                  time_zone => 'UTC', replace => true);
                ASSERT tch_travel_time('edge', 1, 2) = cost;
                IF cost % 2 = 0 THEN ROLLBACK; ELSE COMMIT; END IF;
                ASSERT tch_travel_time('edge', 1, 2) = cost - 1 + cost % 2;
            END LOOP; END $$""")
        self.assertEqual(self.reader.edge_time(), 19)

    def test_a_prepared_statement_follows_replace_and_drop(self):
        self.reader.run("PREPARE trip (bigint) AS SELECT tch_travel_time('edge', 1, $1)")
        for cost in range(11, 25):
            if cost % 4 == 0:
                self.writer.run("DROP TABLE edge")
            self.writer.build_edge(cost)
            self.assertEqual(self.reader.value("EXECUTE trip (2)"), cost)

    def test_any_statement_lets_go_of_an_evicted_segment(self):
        segment = self.reader.segment_of()
        self.writer.run("SELECT tch_unload('edge')")
        self.reader.run("SELECT 1")
        self.assertFalse(segment.exists())

    def test_a_dropped_database_gives_its_memory_back(self):
        self.writer.run("CREATE DATABASE doomed")
        client = self.connect(database="doomed")
        client.run("CREATE EXTENSION tch")
        client.build_edge(7)
        segment = client.segment_of()
        self.assertEqual(self.reader.edge_time(), 10)
        self.writer.run("DROP DATABASE doomed WITH (FORCE)")
        self.assertEqual(self.reader.edge_time(), 10)
        self.assertFalse(segment.exists())

    def test_memory_comes_back_after_replace_unload_and_drop(self):
        self.writer.build_edge(5, "other")
        for change in ("SELECT tch_build('edge', 'SELECT 1 id, 1 source, 2 target, 7 AS cost', replace => true)",
                       "SELECT tch_unload('edge')", "DROP TABLE edge"):
            client = self.connect()
            segment = client.segment_of()
            self.assertTrue(segment.exists())
            self.writer.run(change)
            client.edge_time("edge" if "build" in change else "other")
            self.assertFalse(segment.exists(), change)
            client.run("SELECT tch_unload(hierarchy) FROM tch_hierarchies")

    def test_the_least_recently_used_makes_room(self):
        self.writer.build_edge(5, "other")
        self.writer.run("SELECT tch_unload(hierarchy) FROM tch_hierarchies")
        self.reader.run("SET tch.max_shared_memory = %s", self.reader.value("SELECT tch_load('edge') / 1024 + 1"))
        for name, time in (("other", 5), ("edge", 10)):
            self.assertEqual(self.reader.edge_time(name), time)
            loaded = self.reader.value("SELECT array_agg(hierarchy::text) FROM tch_hierarchies WHERE loaded")
            self.assertEqual(loaded, [name])

    def test_a_hierarchy_survives_a_restart(self):
        self.assertEqual(self.reader.edge_time(), 10)
        cluster_script("control", self.folder, "restart", "--mode", "fast")
        client = self.connect()
        self.assertFalse(client.value("SELECT loaded FROM tch_hierarchies WHERE hierarchy = 'edge'::regclass"))
        self.assertEqual(client.edge_time(), 10)

    def test_a_parallel_statement_warns_once(self):
        self.reader.run("""CREATE TABLE asked AS SELECT generate_series(1, 200000) AS v;
                           SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0""")
        query = "SELECT count(tch_travel_time('edge', 1, v)) FROM asked"
        self.assertIn("Gather", str(self.reader.value("EXPLAIN (FORMAT json) " + query)))
        self.assertEqual(self.reader.value(query), 2)
        self.assertEqual(len(self.reader.connection.notices), 1)
