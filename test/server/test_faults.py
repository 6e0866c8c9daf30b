"""Builds and loads that are stopped in each phase, or run out of memory."""
import os
import signal
import time
from pathlib import Path

import psycopg2
import psycopg2.errors

from harness import BUILD_CITY, TRIP, Call, ServerTest, wait_until

# Another answer than the city's, so that a build that got through would show. The pauses stretch the short phases.
BUILD = """SELECT tch_build('city', 'SELECT id, source, target, 2 * cost AS cost, reverse_cost FROM roads WHERE id > 9',
                            'TABLE traffic', 'SELECT r.* FROM rush_hours AS r, pg_sleep(0.02)',
                            'SELECT ARRAY[20, 22] AS path FROM pg_sleep(0.02)', 'UTC', replace => true)"""
LOAD = "SELECT tch_load('city')"
BUILD_PHASES = ["reading edges", "reading patterns", "reading traffic", "reading restrictions", "preparing",
                "ordering", "pruning", "contracting", "assembling", "storing"]
STAGES = [(BUILD, phase) for phase in BUILD_PHASES] + [(LOAD, "loading"), (LOAD, "checking")]


class FaultTest(ServerTest):
    city_size = 90

    def setUp(self):
        self.watcher = self.connect()
        self.answer = self.watcher.value(TRIP)
        self.bytes = self.watcher.value("SELECT tch_unload('city')")
        self.strangers = set()
        self.strangers = self.segments()

    def segments(self):
        """Those of the city's size. Other servers keep theirs in the same folder."""
        found = set()
        for path in Path("/dev/shm").glob("PostgreSQL.*"):
            try:
                if path.stat().st_size == self.bytes:
                    found.add(path)
            except FileNotFoundError:
                pass
        return found - self.strangers

    def interrupt(self, sql, phase, strike):
        """Calls strike(pid) in a phase. Returns the client, its error, and the seconds until it had it."""
        for _ in range(50):
            self.watcher.run("SELECT tch_unload('city')")
            victim = self.connect()
            victim.run("SET tch.build_threads = 2; BEGIN")
            call = Call(victim.run, sql)
            while call.is_alive():
                if self.watcher.rows("SELECT FROM tch_progress WHERE pid = %s AND phase = %s", victim.pid, phase):
                    start = time.monotonic()
                    strike(victim.pid)
                    if call.outcome():
                        return victim, call.error, time.monotonic() - start
                    self.wait_for_server()
                    break
            call.result()
            victim.connection.close()
            wait_until(lambda: not Path(f"/proc/{victim.pid}").exists())
        self.fail(f"never caught it in phase {phase}")

    def wait_for_server(self):
        """For strikes that take the server down."""

    def require_intact(self):
        wait_until(lambda: not self.segments())
        wait_until(lambda: not self.watcher.rows("TABLE tch_progress"))
        self.assertEqual(self.watcher.value(TRIP), self.answer)
        self.assertEqual(len(self.segments()), 1)
        self.assertTrue(self.watcher.value("SELECT tch_verify('city', 1)"))
        self.watcher.run("SELECT tch_unload('city')")


class Signals(FaultTest):
    def cancel(self, pid):
        self.watcher.run("SELECT pg_cancel_backend(%s)", pid)

    def terminate(self, pid):
        self.watcher.run("SELECT pg_terminate_backend(%s)", pid)

    def test_cancel_in_each_phase(self):
        for sql, phase in STAGES:
            with self.subTest(phase):
                victim, error, seconds = self.interrupt(sql, phase, self.cancel)
                self.assertIsInstance(error, psycopg2.errors.QueryCanceled)
                self.assertLess(seconds, 1, "the promise is a second")
                self.assertEqual(victim.status("Threads"), 1)
                victim.run("ROLLBACK")
                self.require_intact()
                self.assertEqual(victim.value(TRIP), self.answer)
                victim.run("SELECT tch_unload('city')")

    def test_terminate_in_each_phase(self):
        for sql, phase in STAGES:
            with self.subTest(phase):
                victim, _, _ = self.interrupt(sql, phase, self.terminate)
                self.assertRegex(self.log(), rf"\[{victim.pid}\] FATAL: .* administrator command")
                self.require_intact()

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


class Kills(FaultTest):
    signs_of_harm = ("terminated by signal 11", "terminated by signal 6", "leak", "PANIC")

    def wait_for_server(self):
        self.watcher = self.reconnect_after_crash(self.watcher)

    def test_kill_in_each_phase(self):
        for sql, phase in STAGES:
            with self.subTest(phase):
                self.interrupt(sql, phase, lambda pid: os.kill(pid, signal.SIGKILL))
                self.wait_for_server()
                self.require_intact()

    def test_a_crash_leaves_no_loaded_segment(self):
        victim = self.connect()
        victim.run(LOAD)
        self.assertEqual(len(self.segments()), 1)
        os.kill(victim.pid, signal.SIGKILL)
        self.wait_for_server()
        self.require_intact()


class Shortages(FaultTest):
    def limit(self, client, resource, soft):
        """Through the server, since only a process's own user may."""
        self.watcher.run("COPY (SELECT WHERE false) TO PROGRAM %s", f"prlimit --pid {client.pid} --{resource}={soft}:")

    def warm_client(self):
        client = self.connect()
        client.run("SELECT tch_unload('city'); SET jit = off")
        return client

    def test_a_segment_that_cannot_be_allocated_or_mapped(self):
        for resource in ("fsize", "as"):
            client = self.warm_client()
            self.limit(client, resource, self.bytes // 2 + (client.status("VmSize") * 1024 if resource == "as" else 0))
            with self.assertRaisesRegex(psycopg2.Error, r"(?s)could not \w+ shared memory segment.*--shm-size"):
                client.run(LOAD)
            self.require_intact()
            self.limit(client, resource, "unlimited")
            self.assertEqual(client.value(TRIP), self.answer)
            client.run("SELECT tch_unload('city')")

    def test_a_build_that_the_system_refuses_memory_or_threads(self):
        for megabytes in (1, 3, 6, 12, 20):
            client = self.warm_client()
            self.limit(client, "as", (client.status("VmSize") + megabytes * 1024) * 1024)
            with self.assertRaisesRegex(psycopg2.Error, "out of memory|could not start a thread"):
                client.run(BUILD)
            self.assertEqual(client.status("Threads"), 1)
            self.require_intact()

    def test_a_build_past_its_budget(self):
        client = self.connect()
        for budget in ("1MB", "4MB", "8MB"):
            client.run("SET tch.build_memory = %s", budget)
            with self.assertRaisesRegex(psycopg2.errors.ConfigurationLimitExceeded,
                                        r"(?s)tch\.build_memory.*At least \d+ MB are needed"):
                client.run(BUILD_CITY.format("city"))
        self.require_intact()

    def test_a_load_past_its_budget(self):
        client = self.connect()
        client.run("SET tch.max_shared_memory = '1MB'")
        with self.assertRaisesRegex(psycopg2.errors.ConfigurationLimitExceeded,
                                    rf"(?s)tch\.max_shared_memory.*It needs {-(-self.bytes >> 20)} MB"):
            client.run(TRIP)
        self.require_intact()
