"""The rows that a call's queries see, after it has waited for another transaction."""
from harness import EdgeTest

BUILD = "SELECT tch_build('edge', 'TABLE roads', '{}', time_zone => 'UTC', replace => true)"
SET_INCIDENTS = "SELECT tch_set_incidents('edge', '{}')"


class Inputs(EdgeTest):
    def setUp(self):
        super().setUp()
        self.writer.run("""
            DROP TABLE IF EXISTS roads, traffic, jams, parted, later CASCADE;
            CREATE TABLE roads (id, source, target, cost) AS VALUES (1, 1, 2, 10);
            CREATE TABLE traffic (edge_id, travel_time) AS VALUES (1, 20);
            CREATE TABLE jams (edge_id, speed_factor) AS VALUES (1, 0.5);
            CREATE TABLE parted (LIKE traffic) PARTITION BY LIST (edge_id);
            CREATE TABLE part PARTITION OF parted FOR VALUES IN (1);
            CREATE VIEW seen AS TABLE traffic;
            CREATE FUNCTION hidden() RETURNS SETOF traffic STABLE LANGUAGE plpgsql
            AS 'BEGIN RETURN QUERY TABLE traffic; END'""")

    def after_waiting(self, change, call, then=""):
        """The edge's time after the reader's call has waited for the writer's change."""
        self.writer.run("BEGIN; " + change)
        waiting = self.blocked(self.reader, call)
        self.writer.run(then + "; COMMIT")
        waiting.result()
        return self.reader.edge_time()

    def test_a_build_sees_a_table_that_was_refilled(self):
        ways = [("traffic", "TABLE traffic"), ("traffic", "TABLE seen"), ("part", "TABLE parted"),
                ("traffic", "SELECT * FROM hidden()")]
        for time, (table, query) in enumerate(ways, 30):
            with self.subTest(query):
                change = f"TRUNCATE {table}; INSERT INTO {table} VALUES (1, {time})"
                self.assertEqual(self.after_waiting(change, BUILD.format(query)), time)

    def test_a_build_sees_a_table_that_was_rewritten_or_swapped(self):
        self.writer.run("DROP VIEW seen")
        rewrite = "ALTER TABLE traffic ALTER travel_time TYPE int USING 30"
        self.assertEqual(self.after_waiting(rewrite, BUILD.format("SELECT * FROM hidden()")), 30)
        swap = """CREATE TABLE later (edge_id, travel_time) AS VALUES (1, 40); DROP TABLE traffic CASCADE;
                  ALTER TABLE later RENAME TO traffic"""
        self.assertEqual(self.after_waiting(swap, BUILD.format("TABLE traffic")), 40)

    def test_all_inputs_are_of_one_moment(self):
        change = "UPDATE roads SET id = 2; TRUNCATE traffic; INSERT INTO traffic VALUES (2, 30)"
        self.assertEqual(self.after_waiting(change, BUILD.format("TABLE traffic")), 30)

    def test_a_partition_that_came_meanwhile_counts(self):
        change = BUILD.format("TABLE traffic")
        self.writer.run("DROP TABLE part; CREATE TABLE later AS TABLE traffic; UPDATE later SET travel_time = 30")
        self.assertEqual(self.after_waiting(change, BUILD.format("TABLE parted"),
                                            "ALTER TABLE parted ATTACH PARTITION later FOR VALUES IN (1)"), 30)

    def test_incidents_see_a_table_that_was_refilled(self):
        change = "TRUNCATE jams; INSERT INTO jams VALUES (1, 0.25)"
        self.assertEqual(self.after_waiting(change, SET_INCIDENTS.format("TABLE jams")), 40)

    def test_a_second_writer_does_not_undo_the_first(self):
        build, jam = BUILD.format("TABLE traffic"), SET_INCIDENTS.format("TABLE jams")
        self.assertEqual(self.after_waiting("UPDATE traffic SET travel_time = 30; " + build, build), 30)
        self.assertEqual(self.after_waiting("UPDATE jams SET speed_factor = 0.25; " + jam, jam), 120)

    def test_one_who_refills_may_build_while_another_waits(self):
        build = BUILD.format("TABLE traffic")
        self.assertEqual(self.after_waiting("TRUNCATE traffic; INSERT INTO traffic VALUES (1, 30)", build, build), 30)

    def test_a_call_sees_what_its_own_statement_wrote(self):
        self.writer.run("""CREATE OR REPLACE FUNCTION refill(seconds int) RETURNS void LANGUAGE plpgsql
                           AS 'BEGIN TRUNCATE traffic; INSERT INTO traffic VALUES (1, seconds); END'""")
        for time, level in ((30, "READ COMMITTED"), (40, "REPEATABLE READ")):
            self.writer.run(f"BEGIN ISOLATION LEVEL {level}")
            self.writer.run(BUILD.format("TABLE traffic").replace("SELECT", f"SELECT refill({time}),"))
            self.writer.run("COMMIT")
            self.assertEqual(self.reader.edge_time(), time)

    def test_repeatable_read_keeps_its_snapshot_and_warns_of_a_truncation(self):
        for change, time, warnings in (("UPDATE traffic SET travel_time = 30", 20, 0),
                                       ("TRUNCATE traffic; INSERT INTO traffic VALUES (1, 40)", 10, 1)):
            self.reader.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
            self.writer.run(change)
            self.reader.run(BUILD.format("TABLE traffic") + "; COMMIT")
            self.assertEqual(self.reader.edge_time(), time)
            self.assertEqual("".join(self.reader.connection.notices).count('"traffic" was truncated'), warnings)
