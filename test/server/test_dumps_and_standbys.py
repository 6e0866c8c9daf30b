"""A hierarchy goes wherever a table goes: dumps, templates, other names and owners, and standbys."""
import psycopg2.errors

from harness import EdgeTest, cluster_script, replay, wait_until

JAM = "SELECT tch_set_incidents('edge', 'SELECT 1 AS edge_id, {} AS speed_factor')"


class Data(EdgeTest):
    def test_a_dump_has_hierarchies_and_their_incidents(self):
        self.writer.run(JAM.format(0.5))
        copy = self.restore_dump()
        self.assertEqual(copy.edge_time(), 20)
        copy.build_edge(15)
        self.assertEqual((copy.edge_time(), self.reader.edge_time()), (30, 20))

    def test_an_ordinary_role_installs_dumps_and_restores(self):
        self.writer.run("CREATE ROLE ordinary LOGIN")
        self.tool("createdb", "--owner", "ordinary", "own")
        client = self.connect(database="own", user="ordinary")
        client.run("CREATE EXTENSION tch")
        client.build_edge(7)
        self.assertEqual(self.restore_dump("own", "ordinary").edge_time(), 7)

    def test_a_template_and_its_copy_go_separate_ways(self):
        """The copy's table has the same OID, and its rows the same places."""
        self.tool("createdb", "original")
        original = self.connect(database="original")
        original.run("CREATE EXTENSION tch")
        original.build_edge(7)
        self.assertEqual(original.edge_time(), 7)
        original.connection.close()
        self.writer.run("CREATE DATABASE clone TEMPLATE original")
        original, clone = self.connect(database="original"), self.connect(database="clone")
        self.assertEqual(clone.edge_time(), 7)
        clone.build_edge(8)
        self.assertEqual((original.edge_time(), clone.edge_time()), (7, 8))

    def test_a_new_name_schema_and_owner_need_no_new_load(self):
        segment = self.reader.segment_of()
        self.writer.run("""CREATE ROLE heir LOGIN; CREATE SCHEMA AUTHORIZATION heir; ALTER TABLE edge RENAME TO moved;
                           ALTER TABLE moved SET SCHEMA heir; ALTER TABLE heir.moved OWNER TO heir""")
        self.assertEqual(self.reader.edge_time("heir.moved"), 10)
        self.assertTrue(segment.exists())
        self.connect(user="heir").build_edge(11, "moved")
        self.assertEqual(self.reader.edge_time("heir.moved"), 11)

    def test_it_outlives_a_rewrite_of_its_table(self):
        for command in ("VACUUM FREEZE edge", "VACUUM FULL edge", "CLUSTER edge USING edge_pkey"):
            self.writer.run(command)
            self.assertEqual(self.reader.edge_time(), 10)

    def test_a_newer_format_is_refused_by_name(self):
        self.writer.run("UPDATE edge SET data = set_byte(data, 8, 99) WHERE seq = 0")
        with self.assertRaisesRegex(psycopg2.errors.FeatureNotSupported, 'hierarchy "edge" has format version 99'):
            self.reader.edge_time()
        self.writer.build_edge(12)
        self.assertEqual(self.reader.edge_time(), 12)

    def test_a_standby_follows_and_goes_on_after_promotion(self):
        folder = self.start_standby()
        standby, old = self.connect(folder), self.connect(folder)
        self.assertEqual(standby.edge_time(), 10)
        self.assertRaises(psycopg2.errors.ReadOnlySqlTransaction, standby.build_edge, 1)
        self.assertRaises(psycopg2.errors.ReadOnlySqlTransaction, standby.run, JAM.format(0.5))
        old.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        self.writer.build_edge(20)
        wait_until(lambda: standby.edge_time() == 20)
        self.assertEqual(old.edge_time(), 10)
        old.run("COMMIT")
        self.writer.run(JAM.format(0.5))
        wait_until(lambda: standby.edge_time() == 40)

        cluster_script("control", folder, "promote")
        self.assertEqual(standby.edge_time(), 40)
        standby.build_edge(30)
        self.assertEqual(old.edge_time(), 60)
        standby.run(JAM.format(0.25))
        self.assertEqual((old.edge_time(), self.reader.edge_time()), (120, 40))

    def test_a_vacuum_after_a_feed_cancels_no_query_on_a_standby(self):
        folder = self.start_standby()
        standby, watcher = self.connect(folder), self.connect(folder)
        for setting in ("hot_standby_feedback = on", "max_standby_streaming_delay = 0"):
            watcher.run("ALTER SYSTEM SET " + setting)
        watcher.run("SELECT pg_reload_conf()")
        self.writer.run("ALTER TABLE edge SET (autovacuum_enabled = off, toast.autovacuum_enabled = off)")
        # Each leaves dead pages at the end of the table or of its TOAST table.
        for rows in (40, 10000):
            feed = f"SELECT 1 AS edge_id, 0.5 AS speed_factor FROM generate_series(1, {rows})"
            self.writer.run("BEGIN; SELECT tch_set_incidents('edge', %s) FROM generate_series(1, 30)", feed)
            self.writer.run("ROLLBACK")
        replay(self.writer, watcher)
        standby.run("BEGIN; SELECT tch_travel_time('edge', 1, 2), (SELECT sum(length(md5(data))) FROM edge)")
        self.writer.run("VACUUM edge")
        replay(self.writer, watcher)
        self.assertEqual(standby.edge_time(), 10)

    def test_an_unlogged_hierarchy_spoils_only_itself_on_a_standby(self):
        self.writer.build_edge(5, "fleeting")
        self.addCleanup(self.writer.run, "DROP TABLE fleeting")
        self.writer.run("ALTER TABLE fleeting SET UNLOGGED")
        standby = self.connect(self.start_standby())
        edges = dict(standby.rows("SELECT hierarchy, edges FROM tch_hierarchies"))
        self.assertEqual((edges["edge"], edges["fleeting"]), (1, None))
        self.assertRaisesRegex(psycopg2.errors.FeatureNotSupported, "SET LOGGED", standby.edge_time, "fleeting")
        self.writer.run("ALTER TABLE fleeting SET LOGGED")
        replay(self.writer, standby)
        self.assertEqual(standby.edge_time("fleeting"), 5)

    def test_incidents_of_a_later_format_or_another_byte_order_are_refused_by_name(self):
        for place, words in ((8, "format version 99"), (12, "another byte order")):
            self.writer.run(JAM.format(0.5))
            self.assertEqual(self.reader.edge_time(), 20)
            self.writer.run("UPDATE edge SET data = set_byte(data, %s, 99) WHERE part = 1", place)
            self.assertRaisesRegex(psycopg2.errors.FeatureNotSupported, words, self.reader.edge_time)
        self.writer.run(JAM.format(0.25))
        self.assertEqual(self.reader.edge_time(), 40)
