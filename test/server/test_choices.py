"""Choices and tours in a generated city: against the plain queries, within their memory, and with their warnings."""

import psycopg2.errors

from harness import MONDAY, ROOT, ServerTest

RUSH = f"{MONDAY} + interval '8 hours'"
BUILD = "SELECT tch_build('{}', $$ SELECT *, {} AS extra_cost FROM roads $$, 'traffic', 'rush_hours', NULL, 'UTC')"
# Slow roads are cheap, so that nearly every route is a bargain at some price.
ENERGY = "length_m ^ 2 / cost / 1000 * (1 + id % 7 / 10.0)"
FEED = "SELECT id AS edge_id, 0.5 + id % 7 / 2.0 AS time_factor FROM roads WHERE id % 3 = 0"


class InTheCity(ServerTest):
    has_postgis = True
    city_size = 48

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.set_up((ROOT / "demo/city_lines.sql").read_text() + "; CREATE EXTENSION tch_postgis")
        cls.set_up(BUILD.format("h", "CASE WHEN class = 'motorway' THEN 0.1 END"))
        cls.set_up("""CREATE TABLE spots AS
                      SELECT row_number() OVER (ORDER BY hashint8(id)) AS id, source AS node,
                             ST_Translate(ST_LineInterpolatePoint(geom, 0.3), 7, 7) AS geom FROM roads""")

    def setUp(self):
        self.client = self.connect()

    def under_each_traffic(self):
        """Predicted; with a feed and closures; and with overlays for those."""
        self.client.run("BEGIN")
        yield
        self.client.run(f"SELECT tch_set_live('h', %s, {RUSH}), tch_set_incidents('h', %s)", FEED,
                        "SELECT id AS edge_id, true AS closed FROM roads WHERE id % 97 = 0")
        yield
        self.client.run("SELECT tch_load('h')")
        yield
        self.client.run("ROLLBACK")

    def test_the_nearest_points_are_the_first_of_a_matrix(self):
        self.client.run("CREATE TEMP TABLE fleet AS SELECT array_agg(geom) AS points FROM spots WHERE id <= 300")
        for _ in self.under_each_traffic():
            for inbound, matrix, position in ((True, "points, ARRAY[geom]", "origin"),
                                              (False, "ARRAY[geom], points", "destination")):
                for found, expected in self.client.rows(f"""
                        SELECT ARRAY(SELECT candidate FROM tch_geo_nearest('h', geom, points, 4, {RUSH}, %s, 50)),
                               ARRAY(SELECT {position} FROM tch_geo_matrix('h', {matrix}, {RUSH}, false, 50)
                                     ORDER BY travel_time, 1 LIMIT 4)
                        FROM fleet, spots WHERE id BETWEEN 299 AND 303""", inbound):
                    self.assertEqual(found, expected)

    def test_points_that_are_plainly_too_far_are_not_snapped(self):
        """Snapping the last would warn that it is off the map."""
        nearest = """SELECT * FROM spots, tch_geo_nearest('h', geom, ARRAY(SELECT geom FROM spots WHERE id <= 300)
                                                          || ST_Translate(geom, 50000, 0), %s) WHERE id = 301"""
        self.assertEqual(self.client.warnings(nearest, 2), [])
        self.assertIn("from any road", self.client.warnings(nearest, 301)[0])

    def test_a_matrix_has_the_lengths_of_the_routes(self):
        points = "ARRAY(SELECT geom FROM spots WHERE id <= 40 ORDER BY id)"
        for _ in self.under_each_traffic():
            for arrive_by in (False, True):
                ((count, worst),) = self.client.rows(f"""
                    SELECT count(*), max(abs(m.length_m - r.length_m) + abs(m.travel_time - r.travel_time))
                    FROM tch_geo_cost_matrix('h', {points}, {points}, {RUSH} + interval '20 min', %s) AS m
                    JOIN spots AS a ON a.id = origin JOIN spots AS b ON b.id = destination,
                    tch_geo_route('h', a.geom, b.geom, m.departure) AS r WHERE origin > 30 AND destination > 25""",
                                                     arrive_by)
                self.assertEqual(count, 150)
                self.assertLess(worst, 1e-5)

    def test_a_tour_is_its_trips_in_a_row_whatever_the_order_of_its_rows(self):
        stops = "SELECT id, geom, 60 AS service FROM spots WHERE id <= 55 ORDER BY {}"
        tour = f"tch_geo_tour('h', '{stops}', 1, 1, {RUSH})"
        self.client.run(f"CREATE TEMP TABLE legs AS SELECT * FROM {tour.format('id')}")
        self.assertEqual(self.client.rows("TABLE legs"), self.client.rows(f"SELECT * FROM {tour.format('node')}"))
        self.assertEqual(self.client.rows("""
            SELECT count(DISTINCT b.id), count(*) FILTER (WHERE (r.arrival, r.edges) = (b.arrival, b.edges))
            FROM legs AS a JOIN legs AS b ON b.seq = a.seq + 1 JOIN spots AS s ON s.id = a.id
            JOIN spots AS t ON t.id = b.id, tch_geo_route('h', s.geom, t.geom, a.departure) AS r"""), [(55, 55)])

    def test_each_keeps_to_its_memory(self):
        self.client.run(BUILD.format("energy", ENERGY))
        self.client.run("SET tch.query_memory = '100kB'")
        for call in (f"tch_cheapest('energy', 1, 49 * 49, 30, {RUSH})",
                     "tch_tour('h', 'SELECT id, node FROM spots WHERE id <= 200', 1)"):
            with self.assertRaisesRegex(psycopg2.Error, "tch.query_memory"):
                self.client.run(f"SELECT count(*) FROM {call}")

    def test_warnings(self):
        (missed,) = self.client.warnings("SELECT tch_tour('h', 'SELECT id, nullif(id, 3) AS node FROM spots "
                                         "WHERE id <= 3', 1)")
        self.assertIn("stop 3 cannot be reached", missed)
        dated = "SELECT tch_tour('h', %s, 1, NULL, '2027-03-01 08:00Z')"
        for window, expected in (("'01/03/2027 09:00' AS closes", ["closes 57 days before"]),
                                 ("'2027-03-11 09:00' AS opens", ["opens 10 days after"]),
                                 ("'2027-03-01 07:00' AS closes", [])):
            warnings = self.client.warnings(dated, f"SELECT 1 AS id, 1 AS node, {window}")
            self.assertEqual([" ".join(warning.split()[3:7]) for warning in warnings], expected)
        one_way = "SELECT tch_build('w', %s, time_zone => 'UTC', replace => true)"
        edge = "SELECT 1 AS id, 1 AS source, 2 AS target, 9 AS cost, "
        self.assertIn("impossible extra_cost", self.client.warnings(one_way, edge + "-1 AS extra_cost")[0])
        self.assertEqual(self.client.warnings(one_way, edge + "-1 AS reverse_extra_cost"), [])
        self.assertIn("AS extra_cost", self.client.warnings(one_way, edge + "2 AS toll")[0])
