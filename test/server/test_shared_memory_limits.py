"""Shared memory that is short, stranded or waited for."""
import os
import re
import subprocess
import unittest

import psycopg2.errors

from harness import BUILD_CITY, TRIP, Call, ServerTest

# The server gets a /dev/shm of its own.
SMALL_SHM = ("unshare", "--mount", "sh", "-c", 'mount -t tmpfs -o size=16m tmpfs /dev/shm && exec "$@"', "sh")


def bytes_held(segment):
    return segment.stat().st_blocks * 512 if segment.exists() else 0


class Room(ServerTest):
    city_size = 60

    def setUp(self):
        self.admin = self.connect()
        self.answer = self.admin.value(TRIP)
        self.admin.run("SELECT tch_unload('city')")

    def test_a_load_that_waits_for_a_lock_holds_no_one_up(self):
        toast = self.admin.value("SELECT reltoastrelid::regclass FROM pg_class WHERE relname = 'city'")
        for command in ("REINDEX TABLE city", f"REINDEX INDEX {toast}_index"):
            with self.subTest(command):
                keeper, other = self.connect(), self.connect()
                keeper.run("SET statement_timeout = '20 s'; BEGIN; " + command)
                waiting = self.blocked(other, TRIP)
                try:
                    self.assertEqual(keeper.value(TRIP), self.answer)
                    self.assertEqual(Call(self.connect().value, TRIP).result(), self.answer)
                finally:
                    keeper.run("COMMIT")
                waiting.result()
                self.admin.run("SELECT tch_unload('city')")

    def test_idle_connections_strand_no_old_version(self):
        sleepers, segments = [], []
        for _ in range(3):
            sleepers.append(self.connect())
            segments.append(sleepers[-1].segment_of("city"))
            self.assertGreater(bytes_held(segments[-1]), 1 << 20)
            self.admin.run(BUILD_CITY.format("city"))
            self.assertEqual(self.admin.value(TRIP), self.answer)
        self.assertLess(sum(map(bytes_held, segments)), 1 << 18)
        self.assertEqual([sleeper.value(TRIP) for sleeper in sleepers], [self.answer] * 3)

    def test_a_transaction_keeps_its_version_until_it_ends(self):
        idle, busy = self.connect(), self.connect()
        segment = idle.segment_of("city")
        busy.run("BEGIN ISOLATION LEVEL REPEATABLE READ; " + TRIP)
        self.admin.run(BUILD_CITY.format("city"))
        self.admin.run(TRIP)
        self.assertGreater(bytes_held(segment), 1 << 20)
        self.assertEqual(busy.value(TRIP), self.answer)
        busy.run("COMMIT")
        self.assertLess(bytes_held(segment), 1 << 17)

    def test_the_hint_for_a_budget_works_in_a_new_connection(self):
        self.admin.run("SET tch.build_memory = '1MB'")
        with self.assertRaises(psycopg2.errors.ConfigurationLimitExceeded) as caught:
            self.admin.run(BUILD_CITY.format("city"))
        fresh = self.connect()
        fresh.run(re.search("run (.*) first", caught.exception.diag.message_hint)[1])
        fresh.run("ALTER SYSTEM SET tch.build_memory = '5GB'")
        self.assertIn("5GB", fresh.value("SELECT pg_read_file('postgresql.auto.conf')"))
        fresh.run("ALTER SYSTEM RESET ALL")


@unittest.skipIf(os.geteuid() != 0 or subprocess.run([*SMALL_SHM, "true"], stderr=subprocess.DEVNULL).returncode,
                 "a /dev/shm of its own needs the right to mount")
class SmallShm(ServerTest):
    city_size = 131
    started_through = SMALL_SHM

    def test_hierarchies_make_room_for_each_other_and_for_parallel_queries(self):
        admin = self.connect()
        answer = admin.value(TRIP)
        # Two fit, and then leave no room for the join below.
        self.assertAlmostEqual(admin.value("SELECT tch_load('city')") / (1 << 20), 6.9, delta=0.5)
        names = ("city", "second", "third")
        for name in names[1:]:
            admin.run(BUILD_CITY.format(name))
        for name in names * 2:
            self.assertEqual(self.connect().value(TRIP.replace("'city'", f"'{name}'")), answer)
        admin.run("BEGIN")
        self.assertEqual([admin.value(TRIP.replace("'city'", f"'{name}'")) for name in names], [answer] * 3)
        admin.run("COMMIT")

        admin.run("""CREATE TABLE numbers AS SELECT generate_series(1, 200000) AS n; ANALYZE numbers;
                     SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0; SET work_mem = '1MB';
                     SET hash_mem_multiplier = 1; SET max_parallel_workers_per_gather = 1""")
        join = "SELECT count(*) FROM numbers AS a JOIN numbers AS b USING (n)"
        self.assertIn("Parallel Hash", str(admin.rows("EXPLAIN " + join)))
        self.assertEqual(admin.value(join), 200000)
