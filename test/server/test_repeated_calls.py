"""A plan that calls a slow function again with the same arguments gets the earlier rows."""
import collections

from harness import BUILD_CITY, MONDAY, ROOT, ServerTest

# OFFSET 0 pins the plan that the planner picks when it expects one row of a join.
CALLS = """SELECT o.i, d.name, ST_Area(r.geom), r.within
           FROM (SELECT * FROM generate_series(1, {}) AS i OFFSET 0) AS o,
                LATERAL (SELECT * FROM places WHERE name IN ('depot', 'airport') AND o.i > 0 OFFSET 0) AS d,
                tch_isochrone('city', d.geom, '{{15 min, 5 min}}', %s) AS r
           ORDER BY 1, 2, 4""" % MONDAY


class RepeatedCalls(ServerTest):
    has_postgis = True
    city_size = 50

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.set_up((ROOT / "demo/city_lines.sql").read_text())
        cls.set_up("CREATE EXTENSION tch_postgis;" + BUILD_CITY.format("city"))

    def setUp(self):
        self.client = self.connect()
        self.client.connection.notices = collections.deque()  # of a list, the driver keeps only fifty
        self.client.run("SET client_min_messages = debug1; SET enable_memoize = off; SET jit = off")

    def recalled(self):
        return sum("from an earlier call" in notice for notice in self.client.connection.notices)

    def test_each_depots_isochrone_is_worked_out_once(self):
        once = [row[1:] for row in self.client.rows(CALLS.format(1))]
        self.assertEqual((len(set(once)), self.recalled()), (4, 0))
        self.assertEqual([row[1:] for row in self.client.rows(CALLS.format(20))], once * 20)
        self.assertEqual(self.recalled(), 38)

    def test_a_later_statement_sees_new_traffic(self):
        self.client.run(f"BEGIN; PREPARE areas AS {CALLS.format(2)}")
        before = self.client.rows("EXECUTE areas")
        self.client.run("SELECT tch_set_incidents('city', 'SELECT id AS edge_id, 0.5 AS speed_factor FROM roads')")
        for old, new in zip(before, self.client.rows("EXECUTE areas"), strict=True):
            self.assertLess(new[2], old[2])

    def test_more_calls_than_are_kept_give_the_same_rows(self):
        sums = self.client.rows(f"""
            SELECT i % 300, (SELECT sum(travel_time)
                             FROM tch_matrix('city', ids, ids, {MONDAY} + i % 300 * interval '3 min'))
            FROM generate_series(0, 899) AS i, (SELECT ARRAY(SELECT id FROM junctions WHERE id % 60 = 0)) AS j (ids)""")
        self.assertEqual(sums, sums[:300] * 3)
        self.assertGreater(len({total for _, total in sums}), 10)

    def test_limits_without_a_unit_draw_a_warning(self):
        isochrone = "SELECT tch_isochrone('city', geom, %s) FROM places"
        for limits, count in (("{5,10,15}", 1), ("{30,60,90}", 1), ("{1 min, 2 min}", 0), ("{30 s, 5 min}", 0)):
            warnings = self.client.warnings(isochrone, limits)
            self.assertEqual(["counts as seconds" in warning for warning in warnings], [True] * count, limits)
        self.assertIn("'15 min'", self.client.warnings("SELECT tch_reach('city', vertex, '15') FROM places")[0])
