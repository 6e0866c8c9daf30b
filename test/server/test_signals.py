"""Every call that starts threads or runs long, struck in each of its phases by each way of ending it."""
import os
import signal
import time
from pathlib import Path

import psycopg2.errors

from harness import BUILD_CITY, FAR, MONDAY, ROOT, TRIP, Call, cluster_script, wait_until
from long_calls import LONG_CALLS, LONG_CALLS_WITH_POINTS
from struck_city import BUILD, LOAD, FaultTest

CONTRACTING = ["preparing", "pruning", "contracting", "assembling"]
BUILDING = ["reading edges", "reading patterns", "reading traffic", "reading restrictions", "ordering", *CONTRACTING,
            "storing"]
OVERLAY = "SELECT tch_load('jammed')"
LASTING_OVERLAY = f"SELECT tch_set_incidents('city', 'SELECT id AS edge_id, 0.5 AS speed_factor FROM roads'); {LOAD}"
JAMMED_TRIP = f"SELECT tch_travel_time('jammed', {FAR}, {MONDAY} + interval '8 hours')"
LEARN = "SELECT tch_learn('city', 'SELECT * FROM laps, generate_series(1, 50) AS id', 'learned')"
PHASES = [*((BUILD, phase) for phase in BUILDING), (LOAD, "loading"), (LOAD, "checking"),
          *((sql, phase) for sql in (OVERLAY, LASTING_OVERLAY) for phase in CONTRACTING),
          *((LEARN, phase) for phase in ("matching traces", "fitting", "storing"))]
# A query has no phases, so it is struck once it is well under way.
STAGES = PHASES + [(sql, None) for sql in {**LONG_CALLS, **LONG_CALLS_WITH_POINTS}.values()]
IN_PHASE = "SELECT FROM tch_progress WHERE pid = %s AND phase = %s"
UNDER_WAY = """SELECT FROM pg_stat_activity
               WHERE pid = %s AND state = 'active' AND clock_timestamp() - query_start > '60 ms' AND %s IS NULL"""


class StruckTest(FaultTest):
    has_postgis = True

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.set_up((ROOT / "demo/city_lines.sql").read_text())
        cls.set_up(f"""CREATE EXTENSION tch_postgis; {BUILD_CITY.format("city")};
            CREATE TABLE laps AS SELECT r.geom FROM places AS a, places AS b, tch_geo_route('city', a.geom, b.geom) AS r
                                 WHERE (a.name, b.name) = ('depot', 'airport');
            SELECT tch_build('jammed', 'SELECT id, source, target, cost, reverse_cost FROM roads', 'traffic',
                             'rush_hours', time_zone => 'UTC');
            SELECT tch_set_live('jammed', 'SELECT id AS edge_id, 1 + id % 3 AS time_factor FROM roads',
                                {MONDAY} + interval '8 hours')""")

    def setUp(self):
        super().setUp()
        self.jammed_answer = self.watcher.value(JAMMED_TRIP)

    def interrupt(self, sql, phase, strike):
        """Calls strike(pid) in a phase. Returns the client, its error, and the seconds until it had it."""
        for _ in range(50):
            self.watcher.run("SELECT tch_unload('city'), tch_unload('jammed')")
            victim = self.connect()
            victim.run("SET tch.build_threads = 2; SET jit = off; BEGIN")
            if phase is None:
                victim.run(LOAD)
            call = Call(victim.run, sql)
            while call.is_alive():
                if self.watcher.rows(IN_PHASE if phase else UNDER_WAY, victim.pid, phase):
                    start = time.monotonic()
                    strike(victim.pid)
                    error, seconds = call.outcome(), time.monotonic() - start
                    self.wait_for_server()
                    if error:
                        return victim, error, seconds
                    break
                time.sleep(0.0005)
            call.result()
            victim.connection.close()
            wait_until(lambda: not Path(f"/proc/{victim.pid}").exists())
        self.fail(f"never caught it in phase {phase}")

    def wait_for_server(self):
        """For strikes that take the server down."""

    def in_each_stage(self, strike, check=lambda victim, error, seconds: None):
        for sql, phase in STAGES:
            with self.subTest(sql=sql, phase=phase):
                check(*self.interrupt(sql, phase, strike))
                self.watcher.run("SELECT tch_unload('city')")
                self.require_intact()
                self.assertIsNone(self.watcher.value("SELECT to_regclass('learned_traffic')"))
                if sql == OVERLAY:
                    self.watcher.run(OVERLAY)
                    self.assertAlmostEqual(self.watcher.value(JAMMED_TRIP), self.jammed_answer, delta=1e-3)
                self.tearDown()

    def cancel(self, pid):
        self.watcher.run("SELECT pg_cancel_backend(%s)", pid)

    def terminate(self, pid):
        self.watcher.run("SELECT pg_terminate_backend(%s)", pid)


class Cancel(StruckTest):
    def test_in_each_stage(self):
        def check(victim, error, seconds):
            self.assertIsInstance(error, psycopg2.errors.QueryCanceled)
            self.assertLess(seconds, 1, "the promise is a second")
            self.assertEqual(victim.status("Threads"), 1)
            victim.run("ROLLBACK")
            self.assertEqual(victim.value(TRIP), self.answer)
            victim.connection.close()
        self.in_each_stage(self.cancel, check)

    def test_those_who_wait_for_a_stopped_loader_take_over(self):
        for strike in (self.cancel, self.terminate):
            waiters = [self.connect() for _ in range(3)]
            calls = []

            def join_then_strike(pid):
                calls.extend(Call(waiter.value, TRIP) for waiter in waiters[len(calls):])
                strike(pid)

            self.interrupt(LOAD, "loading", join_then_strike)
            self.assertEqual([call.result() for call in calls], [self.answer] * 3)
            for waiter in waiters:
                waiter.connection.close()


class Terminate(StruckTest):
    def test_in_each_stage(self):
        def check(victim, error, seconds):
            wait_until(lambda: not Path(f"/proc/{victim.pid}").exists())
            self.assertRegex(self.log(), rf"\[{victim.pid}\] FATAL: .* administrator command")
        self.in_each_stage(self.terminate, check)


class FastShutdown(StruckTest):
    signs_of_harm = (*StruckTest.signs_of_harm, "abnormal", "automatic recovery")

    def shut_down(self, _):
        os.kill(int(Path(self.folder, "data/postmaster.pid").read_text().split()[0]), signal.SIGINT)

    def wait_for_server(self):
        wait_until(lambda: not Path(self.folder, "data/postmaster.pid").exists())
        cluster_script("control", self.folder, "start")
        self.watcher = self.connect()

    def test_in_each_stage(self):
        self.in_each_stage(self.shut_down)


class Kill(StruckTest):
    signs_of_harm = ("terminated by signal 11", "terminated by signal 6", "leak", "PANIC")

    def wait_for_server(self):
        self.watcher = self.reconnect_after_crash(self.watcher)

    def test_in_each_stage(self):
        self.in_each_stage(lambda pid: os.kill(pid, signal.SIGKILL))

    def test_a_crash_leaves_no_loaded_segment(self):
        victim = self.connect()
        victim.run(LOAD)
        self.assertEqual(len(self.segments()), 1)
        os.kill(victim.pid, signal.SIGKILL)
        self.wait_for_server()
        self.require_intact()
