"""Long calls stop when told to, and backends stay the size they were."""
import time

import psycopg2
import psycopg2.errors

from harness import BUILD_CITY, FAR, TRIP, ServerTest

VERTICES = "ARRAY(SELECT source FROM roads ORDER BY id LIMIT {})"
# Each would run for many seconds.
LONG_CALLS = {
    "matrix": f"SELECT count(*) FROM tch_matrix('city', {VERTICES.format(20000)}, {VERTICES.format(20000)})",
    "arrive-by matrix": f"SELECT count(*) FROM tch_matrix('city', {VERTICES.format(20000)}, {VERTICES.format(20000)}, "
                        "arrive_by => true)",
    "cost matrix": f"SELECT count(*) FROM tch_cost_matrix('city', {VERTICES.format(20000)}, {VERTICES.format(20000)})",
    "nearest": f"SELECT count(*) FROM roads, tch_nearest('city', source, {VERTICES.format(20000)}, 20000)",
    "tour": "SELECT count(*) FROM tch_tour('city', 'SELECT id, id AS node FROM junctions WHERE id % 23 = 1', 1)",
    "via": "SELECT count(*) FROM tch_via('city', ARRAY(SELECT vertex FROM generate_series(1, 50000) AS i, places "
            "ORDER BY i, name))",
    "route changes": f"SELECT count(*) FROM generate_series(360, 365) AS d, "
                     f"tch_route_changes('city', {FAR}, span => d * interval '1 day')",
    "profile search": f"SELECT count(*) FROM generate_series(1, 99) AS i, "
                      f"tch_explain('city', {FAR}, now() + i * interval '1 s', 'profile search')",
    "verify": "SELECT tch_verify('city', 1000000)",
    **{name: f"SELECT count(*) FROM roads, {call}" for name, call in (
        ("profile", "tch_profile('city', source, 1000, span => '300 days')"),
        ("best departure", "tch_best_departure('city', source, 1000)"),
        ("alternatives", "tch_alternatives('city', source, 1000, routes => 100, stretch => 9)"),
        ("reach", "tch_reach('city', source, '1 day')"),
        ("route", "generate_series(1000, 1100) AS t, tch_route('city', source, t)"),
        ("latest departure", "generate_series(1000, 1100) AS t, tch_latest_departure('city', source, t, now()) AS d "
                             "WHERE d < now()"))},
}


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
