"""Live feeds between connections and nodes: snapshots, overlays, budgets and faults."""
import os
import random
import signal
import struct
import subprocess
import tempfile
import threading
from pathlib import Path

import psycopg2
import psycopg2.errors

from harness import FAR, MONDAY, ROOT, TRIP, Call, ServerTest, wait_until

EIGHT = f"{MONDAY} + interval '8 hours'"
# With every road at one factor of its cost, a trip takes that factor of its time without traffic.
FEED = f"SELECT tch_set_live('city', 'SELECT id AS edge_id, {{}} AS time_factor FROM roads', {EIGHT}, '3 hours')"
LOAD = "SELECT tch_load('city')"


def bytes_held(segments):
    return sum(Path(name).stat().st_blocks * 512 for name in segments if Path(name).exists())


class CityTest(ServerTest):
    city_size = 70

    def setUp(self):
        self.writer = self.connect()
        self.writer.run("SELECT tch_build('plain', 'TABLE roads', time_zone => 'UTC', replace => true)")
        self.free_flow = self.writer.value(f"SELECT tch_travel_time('plain', {FAR})")
        self.writer.run("SELECT tch_set_live('city', 'SELECT 1 AS edge_id, 1 AS travel_time WHERE false')")
        self.writer.run("SELECT tch_unload('plain'), tch_unload('city')")

    def require_factor(self, client, factor):
        self.assertAlmostEqual(client.value(TRIP), factor * self.free_flow, places=4)

    def segments_used(self, folder=None):
        """Those that a new connection maps for a trip: the image, the feed's index and any overlay."""
        client = self.connect(folder)
        client.run("TABLE tch_progress")
        before = client.segments()
        client.run(TRIP)
        found = client.segments() - before
        client.connection.close()
        return found


class Overlays(CityTest):
    def test_a_holiday_in_the_live_window_gets_an_overlay_of_its_own(self):
        def overlays_after_holiday(day):
            self.writer.run("SELECT tch_set_holidays('weekly', %s)", f"SELECT date '{day}' AS day, 'Sun' AS dow")
            self.writer.run("SELECT tch_travel_time('weekly', 1, 2)")
            before = self.writer.segments()
            self.writer.run("SELECT tch_load('weekly')")
            return len(self.writer.segments() - before)

        self.writer.run(f"""
            SELECT tch_build('weekly', 'SELECT 1 id, 1 source, 2 target, 100 AS cost',
                             $$SELECT 1 edge_id, 'Mon' dow, 2 time_factor$$, time_zone => 'UTC');
            SELECT tch_set_live('weekly', 'SELECT 1 AS edge_id, 500 AS travel_time', {EIGHT}, '0', '1 hour')""")
        self.assertEqual([overlays_after_holiday(day) for day in ("2027-03-08", "2027-03-09", "2027-03-01")], [1, 0, 1])
        # Half way from 500 s to a Sunday's 100.
        self.assertEqual(self.writer.value(f"SELECT tch_travel_time('weekly', 1, 2, {EIGHT} + interval '30 min')"), 300)

    def test_verify_finds_an_overlay_that_answers_wrongly(self):
        self.writer.build_edge(100)
        self.writer.run(f"SELECT tch_set_live('edge', 'SELECT 1 AS edge_id, 777 AS travel_time', {EIGHT})")
        self.writer.run("SELECT tch_travel_time('edge', 1, 2)")
        overlay = self.writer.segment_of("edge")
        self.assertTrue(self.writer.value("SELECT tch_verify('edge')"))
        # The corner at which the live time starts, and the one at which it starts to fade.
        content = overlay.read_bytes()
        with overlay.open("r+b") as file:
            for entered in (8 * 3600, 8.25 * 3600):
                file.seek(content.index(struct.pack("dd", entered, entered + 777)) + 8)
                file.write(struct.pack("d", entered + 700))
        with self.assertRaisesRegex(psycopg2.errors.DataCorrupted, '(?s)"edge" has a damaged overlay.*tch_unload'):
            self.writer.run("SELECT tch_verify('edge', 1000)")
        self.writer.run("SELECT tch_unload('edge'); SELECT tch_load('edge')")
        self.assertTrue(self.writer.value("SELECT tch_verify('edge', 1000)"))

    def test_backends_share_one_copy_that_is_there_at_the_commit(self):
        self.writer.run(FEED.format(2))
        self.assertEqual(len(self.segments_used()), 2)
        self.writer.run(LOAD)
        old = self.segments_used()
        self.assertEqual((len(old), self.segments_used()), (3, old))

        self.writer.run(f"BEGIN; {FEED.format(3)}; {LOAD}")
        self.assertEqual(self.segments_used(), old)
        self.writer.run("COMMIT")
        new = self.segments_used()
        self.assertEqual((len(new), len(new & old)), (3, 1))
        self.require_factor(self.writer, 3)
        self.assertEqual(bytes_held(old - new), 0)
        self.writer.run(LOAD)
        self.assertEqual(self.segments_used(), new)

    def test_a_feed_that_is_rolled_back_leaves_the_last_overlay(self):
        self.writer.run(f"{FEED.format(2)}; {LOAD}")
        old = self.segments_used()
        self.writer.run(f"BEGIN; {FEED.format(3)}; {LOAD}")
        self.require_factor(self.writer, 3)
        self.writer.run("ROLLBACK")
        self.require_factor(self.writer, 2)
        self.assertEqual(self.segments_used(), old)

    def test_past_a_budget_a_load_warns_and_answers_stay_exact(self):
        image = self.writer.value(LOAD)
        self.writer.run(FEED.format(2))
        for setting, kilobytes in (("tch.max_shared_memory", image // 1024 + 64), ("tch.build_memory", 2048)):
            with self.subTest(setting):
                client = self.connect()
                client.run(f"SET {setting} = {kilobytes}")
                (warning,) = client.warnings(LOAD)
                self.assertRegex(warning, f"(?s)stay slow.*{setting}")
                self.require_factor(client, 2)
                if "shared" in setting:
                    self.assertLessEqual(client.value("SELECT tch_unload('city')"), kilobytes * 1024)

    def test_no_reader_waits_for_an_overlay(self):
        reader = self.connect()
        for factor in range(2, 50):
            self.writer.run(FEED.format(factor / 10))
            self.require_factor(reader, factor / 10)
            load = Call(self.writer.run, LOAD)
            wait_until(lambda: not load.is_alive() or reader.rows("TABLE tch_progress"))
            os.kill(self.writer.pid, signal.SIGSTOP)
            try:
                caught = load.is_alive() and len(Call(self.segments_used).result()) == 2
                Call(self.require_factor, reader, factor / 10).result()
            finally:
                os.kill(self.writer.pid, signal.SIGCONT)
            load.result()
            if caught:
                return
        self.fail("never caught it building")

    def test_a_standby_follows_and_readies_its_own_overlay(self):
        folder = self.start_standby()
        standby = self.connect(folder)
        self.assertRaises(psycopg2.errors.ReadOnlySqlTransaction, standby.run, FEED.format(2))
        for factor in (2, 3):
            self.writer.run(FEED.format(factor))
            wait_until(lambda: abs(standby.value(TRIP) - factor * self.free_flow) < 1e-4)
            self.assertEqual(len(self.segments_used(folder)), 2)
            standby.run(LOAD)
            self.assertEqual(len(self.segments_used(folder)), 3)
            self.require_factor(standby, factor)

    def test_the_manuals_feed_needs_no_other_rights(self):
        self.writer.run("CREATE ROLE traffic_feed LOGIN")
        self.writer.run((ROOT / "out/examples/live_feed.sql").read_text())
        edges = [edge for (edge,) in self.writer.rows("SELECT id FROM roads")]
        with tempfile.TemporaryDirectory() as folder:
            def feed(text):
                Path(folder, "speeds.csv").write_text("edge_id,reverse,speed_kmh\n" + text)
                return subprocess.run(["sh", ROOT / "out/examples/live_feed.sh"], cwd=folder, capture_output=True, env={
                    **os.environ, "PGHOST": self.folder, "PGUSER": "traffic_feed", "PGDATABASE": "postgres"}).returncode

            self.assertEqual(feed("".join(f"{edge},,36\n" for edge in edges)), 0)
            self.assertNotEqual(feed("broken\n"), 0)
        # At 10 m/s a trip takes a tenth of the shortest way's metres.
        self.writer.run("""SELECT tch_build('metres', 'SELECT id, source, target, length_m AS cost,
                           sign(reverse_cost) * length_m AS reverse_cost FROM roads', time_zone => 'UTC')""")
        seconds, metres = self.writer.rows("""SELECT tch_travel_time('city', a, b), tch_travel_time('metres', a, b)
                                              FROM (VALUES (1, 721)) AS trip (a, b)""")[0]
        self.assertAlmostEqual(seconds, metres / 10, places=3)
        self.assertEqual(len(self.segments_used()), 3)
        for sql in (TRIP, FEED.format(2), "SELECT tch_live('city')"):
            self.assertRaises(psycopg2.errors.InsufficientPrivilege, self.connect(user="traffic_feed").run, sql)


class Faults(CityTest):
    signs_of_harm = ("terminated by signal 11", "terminated by signal 6", "leak", "PANIC")

    def strike_during(self, strike, moment):
        """Replaces a feed of factor 2, and strikes when the SQL `moment` has a row."""
        self.writer.run(f"{FEED.format(2)}; {LOAD}")
        for _ in range(50):
            victim = self.connect()
            call = Call(victim.run, f"BEGIN; {FEED.format(3)}; {LOAD}; SELECT pg_sleep(0.3)")
            while call.is_alive():
                if self.writer.rows(moment, victim.pid):
                    strike(victim.pid)
                    return victim, call.outcome()
            victim.connection.close()
        self.fail("never caught it")

    def moments(self):
        return ["SELECT FROM pg_locks WHERE pid = %s AND mode = 'RowExclusiveLock'",
                *(f"SELECT FROM tch_progress WHERE pid = %s AND phase = '{phase}'"
                  for phase in ("preparing", "contracting")),
                "SELECT FROM pg_stat_activity WHERE pid = %s AND wait_event = 'PgSleep'"]

    def require_intact(self):
        self.require_factor(self.writer, 2)
        self.assertTrue(self.writer.value("SELECT tch_verify('city', 1)"))
        self.writer.run(LOAD)
        self.assertEqual(len(self.segments_used()), 3)
        self.require_factor(self.writer, 2)

    def test_a_cancel_loses_nothing(self):
        for moment in self.moments():
            with self.subTest(moment):
                victim, error = self.strike_during(lambda pid: os.kill(pid, signal.SIGINT), moment)
                self.assertIsInstance(error, psycopg2.errors.QueryCanceled)
                self.assertEqual(victim.status("Threads"), 1)
                victim.run("ROLLBACK")
                self.require_factor(victim, 2)
                self.require_intact()

    def test_a_kill_loses_nothing(self):
        for moment in self.moments():
            with self.subTest(moment):
                self.strike_during(lambda pid: os.kill(pid, signal.SIGKILL), moment)
                self.writer = self.reconnect_after_crash(self.writer)
                self.require_intact()


class LongFeed(ServerTest):
    """A chain of equal edges. Whoever sets a feed writes down the trip's time in the same transaction."""
    LINKS = 400
    ASK = f"SELECT tch_travel_time('chain', 0, {LINKS}, {EIGHT}), seconds FROM truth"

    def feed(self, writer, numbers):
        for number in numbers:
            each = 1 + number % 1024 / 1024
            writer.run(f"""SELECT tch_set_live('chain', 'SELECT i AS edge_id, {each} AS travel_time
                                               FROM generate_series(1, {self.LINKS}) AS i', {EIGHT}, '1 hour');
                           UPDATE truth SET seconds = {each * self.LINKS}; SELECT tch_load('chain')""")

    def read(self, client, chance, stop, seen):
        while not stop.wait(0.05):
            client.run("BEGIN ISOLATION LEVEL " + chance.choice(("REPEATABLE READ", "READ COMMITTED")))
            for _ in range(2):
                answer, truth = client.rows(self.ASK)[0]
                self.assertEqual(answer, truth)
                seen.add(truth)
            client.run("COMMIT")

    def test_five_thousand_feeds_under_sixteen_readers_and_an_old_snapshot(self):
        writer, old = self.connect(), self.connect()
        writer.run(f"""SELECT tch_build('chain', 'SELECT i AS id, i - 1 AS source, i AS target, 3 AS cost
                                                  FROM generate_series(1, {self.LINKS}) AS i', time_zone => 'UTC');
                       ALTER TABLE chain SET (autovacuum_enabled = off, toast.autovacuum_enabled = off);
                       CREATE TABLE truth AS SELECT 0::float8 AS seconds""")
        self.feed(writer, [512])
        old.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        readers, stop, seen = [self.connect() for _ in range(16)], threading.Event(), set()
        self.addCleanup(stop.set)

        def memory_after(numbers):
            stop.clear()
            calls = [Call(self.read, client, random.Random(i), stop, seen) for i, client in enumerate(readers)]
            self.feed(writer, numbers)
            stop.set()
            for call in calls:
                call.result()
            self.assertEqual(old.rows(self.ASK), [(1.5 * self.LINKS,) * 2])
            everyone = [writer, old, *readers]
            return bytes_held(set().union(*(c.segments() for c in everyone))), [c.status("RssAnon") for c in everyone]

        shared, private = memory_after(range(1000))
        later_shared, later_private = memory_after(range(1000, 5000))
        self.assertGreater(len(seen), 100, "the readers met many feeds")
        self.assertLess(later_shared - shared, 256 << 10)
        self.assertLess(max(later - before for before, later in zip(private, later_private)), 1024)
        # A trip reads no past feed, only the heads of the pages that point to them.
        readers[0].run(self.ASK)
        plan = readers[0].value("EXPLAIN (ANALYZE, BUFFERS, FORMAT json) SELECT tch_travel_time('chain', 0, 1)")
        self.assertLess(plan[0]["Plan"]["Shared Hit Blocks"], 5000 / 100)

        old.run("COMMIT")
        sizes = []
        for _ in range(4):
            writer.run("VACUUM chain")
            sizes.append(writer.value("SELECT pg_total_relation_size('chain')"))
            self.feed(writer, range(300))
        self.assertGreater(writer.value("SELECT pg_relation_size(reltoastrelid) FROM pg_class WHERE relname = 'chain'"),
                           5000 * 8 * self.LINKS, "the feeds lay in the TOAST table")
        self.assertLess(sizes[-1], sizes[0] + (256 << 10))
