"""Long calls stop when told to, and backends stay the size they were."""
import time

import psycopg2
import psycopg2.errors

from harness import BUILD_CITY, TRIP, ServerTest
from long_calls import LONG_CALLS, VERTICES


class Stopping(ServerTest):
    city_size = 150

    def setUp(self):
        self.client = self.connect()
        self.answer = self.client.value(TRIP)

    def require_timeout(self, sql, milliseconds):
        self.client.run("SET statement_timeout = %s", milliseconds)
        start = time.monotonic()
        with self.assertRaises(psycopg2.errors.QueryCanceled):
            self.client.run(sql)
        self.assertLess(time.monotonic() - start, milliseconds / 1000 + 1, "the promise is a second")
        self.client.run("RESET statement_timeout")
        self.assertEqual(self.client.value(TRIP), self.answer)

    def test_queries_stop_within_a_second(self):
        for name, sql in LONG_CALLS.items():
            with self.subTest(name):
                self.require_timeout(sql, 200)

    def test_a_build_stops_within_a_second_and_leaves_nothing(self):
        for milliseconds in (10, 30, 60, 120, 250, 500):
            for name in ("city", "fresh"):
                self.require_timeout(BUILD_CITY.format(name) + "; SELECT pg_sleep(60)", milliseconds)
                self.assertIsNone(self.client.value("SELECT to_regclass('fresh')"))
                self.assertEqual(self.client.status("Threads"), 1)

    def test_memory_stays_flat_over_many_calls_and_errors(self):
        self.client.run("SET jit = off")

        def work():
            self.client.run("""SELECT count(*) FROM generate_series(1, 100000) AS i,
                                    LATERAL (SELECT source, target FROM roads LIMIT 1) AS r,
                                    tch_route('city', r.source, r.target, now() + i * interval '1 s')""")
            for sql in ("SELECT tch_profile('city', 1, 1, span => '-1 s')", "SELECT tch_build('x', 'SELECT 1')") * 500:
                with self.assertRaises(psycopg2.Error):
                    self.client.run(sql)
            return self.client.status("RssAnon")

        before = work()
        self.assertLess(work() - before, 1024)

    def test_a_matrix_needs_no_memory_for_its_cells(self):
        """1.5 million cells are 60 MB as rows."""
        self.client.run("SET tch.query_memory = '24MB'")
        self.assertEqual(self.client.value(
            f"SELECT count(*) FROM tch_matrix('city', {VERTICES.format(5000)}, {VERTICES.format(300)})"), 1_500_000)
