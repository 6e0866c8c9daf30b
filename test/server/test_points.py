"""Points on networks as they are really stored: with twin rows, gaps, islands and one-ways."""
import random

import psycopg2

from harness import MONDAY, ServerTest

ONE_WAY = -1
STRAIGHT, BACK = "LINESTRING(0 0, 1000 0)", "LINESTRING(1000 0, 0 0)"
BESIDE = [(1, 1, 2, 100, 100, STRAIGHT), (2, 3, 4, 200, 200, "LINESTRING(0 20, 1000 20)"),
          (3, 1, 3, 5, 5, "LINESTRING(0 0, 0 20)"), (4, 2, 4, 5, 5, "LINESTRING(1000 0, 1000 20)")]


def point(x, y=0):
    return f"POINT({x} {y})"


class PointsTest(ServerTest):
    has_postgis = True

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.set_up("CREATE EXTENSION tch_postgis;"
                   "CREATE TABLE roads (id int, source int, target int, cost float8, reverse_cost float8,"
                   "                    geom geometry)")

    def setUp(self):
        self.client = self.connect()
        self.client.run("DROP TABLE IF EXISTS h")

    def build(self, rows, srid=0, columns="*", traffic=None):
        self.client.run("TRUNCATE roads")
        self.client.cursor.executemany(f"INSERT INTO roads VALUES (%s, %s, %s, %s, %s, ST_GeomFromText(%s, {srid}))",
                                       rows)
        return self.client.warnings("SELECT tch_build('h', %s, %s, time_zone => 'UTC', replace => true)",
                                    f"SELECT {columns} FROM roads", traffic)

    def takes(self, origin, destination):
        """The time that all four functions give."""
        (times,) = self.client.rows(
            f"""SELECT tch_geo_travel_time('h', a, b, t), (SELECT travel_time FROM tch_geo_route('h', a, b, t)),
                       (SELECT max(travel_time) FROM tch_geo_profile('h', a, b, t, '1 min')),
                       (SELECT travel_time FROM tch_geo_matrix('h', ARRAY[a], ARRAY[b], t))
                FROM (SELECT %s::geometry AS a, %s::geometry AS b, {MONDAY} AS t) AS trip""", origin, destination)
        (time,) = {time and round(time, 2) for time in times}
        return time

    def reached(self, origin, within, what="ST_XMin(roads), ST_XMax(roads)"):
        return self.client.rows(f"SELECT {what} FROM tch_isochrone('h', %s, ARRAY[%s::interval])", origin, within)[0]


class Cases(PointsTest):
    def test_a_street_with_a_row_for_each_direction(self):
        self.build([(1, 1, 2, 100, ONE_WAY, STRAIGHT), (2, 2, 1, 100, ONE_WAY, BACK)])
        self.assertEqual((self.takes(point(400), point(600)), self.takes(point(600), point(400))), (20, 20))
        self.assertEqual([round(x, 2) for x in self.reached(point(500), "20 s")], [300, 700])

    def test_two_rows_over_one_line(self):
        self.build([(1, 1, 2, 1000, 1000, STRAIGHT), (2, 1, 2, 100, 100, STRAIGHT)])
        self.assertEqual(self.takes(point(400), point(600)), 20)

    def test_a_bridge_is_no_junction(self):
        self.build([(1, 1, 2, 100, 100, STRAIGHT), (2, 3, 4, 100, 100, "LINESTRING(500 -500, 500 500)"),
                    (3, 2, 4, 1000, 1000, "LINESTRING(1000 0, 500 500)")])
        self.assertEqual(self.takes(point(400), point(500, 100)), 60 + 1000 + 40)

    def test_a_point_is_where_it_snaps_in_any_srid(self):
        corners = ["8.6 49.4", "8.613 49.401", "8.607 49.409", "8.6 49.4"]
        self.build([(i, i, (i + 1) % 3, 100, ONE_WAY, f"LINESTRING({corners[i]}, {corners[i + 1]})") for i in range(3)],
                   4326)
        self.assertEqual(self.client.rows("""
            SELECT count(t), max(t) < 0.001
            FROM generate_series(1, 500) AS i, ST_Point(8.6 + i * 0.618034 % 1 / 80, 49.4 + i / 60000.0, 4326) AS p,
                 tch_snap('h', p) AS s, unnest(ARRAY[s.geom, ST_Transform(p, 3857), ST_Transform(s.geom, 25832)]) AS q,
                 unnest(ARRAY[tch_geo_travel_time('h', p, q), tch_geo_travel_time('h', q, p)]) AS t"""), [(3000, True)])

    def test_one_bad_point_never_fails_a_set(self):
        self.build([(1, 1, 2, 100, 100, "LINESTRING(500000 4000000, 501000 4000000)")], 32610)
        good = "ST_Transform(ST_Point(500200, 4000000, 32610), 4326)"
        for bad in (f"ST_FlipCoordinates({good})", "ST_Point('NaN', 0, 4326)", f"ST_Buffer({good}, 0.001)",
                    "ST_Point(0, 0, 4326)", "ST_Point(1e300, 0, 3857)", "ST_Point(0, 0, 99999)"):
            with self.subTest(bad):
                warnings = self.client.warnings(
                    f"SELECT round(travel_time) FROM tch_geo_matrix('h', ARRAY[{good}, {bad}, {bad}], "
                    "ARRAY[ST_Point(500700, 4000000, 32610)])")
                self.assertEqual((self.client.cursor.fetchall(), len(warnings)), ([(50,), (None,), (None,)], 1))
        self.client.run(f"CREATE TABLE fixes AS SELECT CASE WHEN i % 2 = 0 THEN {good} ELSE ST_FlipCoordinates({good}) "
                        "END AS geom FROM generate_series(1, 4000) AS i; ALTER TABLE fixes SET (parallel_workers = 2);"
                        "SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0")
        warnings = self.client.warnings(f"SELECT count(tch_geo_travel_time('h', geom, {good})) FROM fixes")
        self.assertEqual((self.client.cursor.fetchall(), len(warnings)), ([(2000,)], 1))
        self.assertIn("swapped", warnings[0])

    def test_a_road_that_is_closed_without_end_is_passed_over(self):
        self.build(BESIDE, traffic="SELECT 1 edge_id, true closed")
        self.assertEqual(self.takes(point(400), point(600)), 40)
        self.build(BESIDE)
        for during, time in (("NULL", 40), (f"tstzrange({MONDAY} - interval '1 day', NULL)", 40),
                             (f"tstzrange(NULL, {MONDAY} + interval '1 hour')", 3620),
                             (f"tstzrange({MONDAY} + interval '1 hour', NULL)", 20)):
            self.client.run("SELECT tch_set_incidents('h', %s)", f"SELECT 1 edge_id, true closed, {during} AS during")
            self.assertEqual(self.takes(point(400), point(600)), time)

    def test_points_keep_off_what_is_not_snappable(self):
        self.build(BESIDE, columns="*, id <> 1 AS snappable")
        self.assertEqual((self.takes(point(400), point(600)), self.takes(point(0, 10), point(1000, 10))), (40, 105))
        self.assertEqual(self.client.value("SELECT edge FROM tch_snap('h', %s)", point(400)), 2)
        self.assertEqual([round(x) for x in self.reached(point(500), "20 s")], [400, 600])

    def test_a_line_of_two_points_gives_a_heading(self):
        east, west = "LINESTRING(390 3, 400 0)", "LINESTRING(410 0, 400 0)"
        for rows in ([(1, 1, 2, 100, 100, STRAIGHT)],
                     [(1, 1, 2, 100, ONE_WAY, STRAIGHT), (2, 2, 1, 100, ONE_WAY, BACK)]):
            self.build(rows)
            self.assertEqual([self.takes(east, point(600)), self.takes(west, point(600)), self.takes(point(600), east),
                              self.takes(point(600), west), self.takes("LINESTRING(400 0, 400 0)", point(200))],
                             [20, 100, 100, 20, 20])
            self.assertEqual([round(x) for x in self.reached(west, "20 s")], [200, 400])
        self.build([(1, 1, 2, 100, ONE_WAY, STRAIGHT),
                    (2, 2, 1, 100, ONE_WAY, "LINESTRING(1000 0, 990 20, 10 20, 0 0)")])
        self.assertEqual([self.client.value("SELECT edge FROM tch_snap('h', %s)", p) for p in (east, west)], [1, 2])
        with self.assertRaisesRegex(psycopg2.DataError, "single point"):
            self.takes("LINESTRING(0 0, 1 1, 2 2)", east)

    def test_a_network_that_is_not_noded_is_named(self):
        rows = [(i, 2 * i, 2 * i + 1, 100, 100, f"LINESTRING(0 {100 * i}, 1000 {100 * i})") for i in range(1, 10)]
        rows += [(-i, -2 * i, -2 * i - 1, 100, 100, f"LINESTRING({100 * i} 0, {100 * i} 1000)") for i in range(1, 10)]
        (warning,) = self.build(rows)
        for words in ("18 parts", "2 of", "noded"):
            self.assertIn(words, warning)
        warnings = self.client.warnings("SELECT tch_geo_travel_time('h', %s, %s)", point(150, 500), point(850, 500))
        self.assertEqual((round(self.client.cursor.fetchone()[0]), warnings), (70, []))
        self.assertIsNone(self.takes(point(150, 500), point(850, 300)))

    def test_a_point_is_not_moved_off_an_island_in_silence(self):
        rows = [(i, i, i + 1, 10, 10, f"LINESTRING({100 * i} 0, {100 * i + 100} 0)") for i in range(30)]
        self.build(rows + [(99, 98, 99, 10, 10, "LINESTRING(0 400, 100 400)")])
        (warning,) = self.client.warnings("SELECT tch_geo_travel_time('h', %s, %s)", point(50, 400), point(550))
        self.assertEqual(round(self.client.cursor.fetchone()[0]), 50)
        self.assertIn("edge 0 at 400 m, although a road is at 0 m", warning)

    def test_an_isochrone_leaves_out_the_far_bank(self):
        rows = [(1, 1, 2, 100, 100, "LINESTRING(0 0, 3000 0)"),
                (2, 2, 3, 100, 100, "LINESTRING(3000 0, 3000 240, 0 240)"),
                (3, 4, 5, 100, 100, "LINESTRING(0 120, 2000 120)"), (4, 1, 4, 9000, 9000, "LINESTRING(0 0, 0 120)")]
        self.build(rows)
        self.assertEqual(self.reached(point(0), "10 min", "ST_IsValid(geom), ST_Covers(geom, roads), "
                                      "ST_Intersects(geom, 'LINESTRING(200 120, 2000 120)')"), (True, True, False))

    def test_the_parts_of_a_line_are_joined(self):
        for parts in ("(0 0, 500 0), (500 0, 1000 0)", "(0 0, 499.5 0), (500.5 0, 1000 0)",
                      "(700 0, 1000 0), (300 0, 0 0), (300 0, 700 0)"):
            with self.subTest(parts):
                self.assertEqual(self.build([(1, 1, 2, 100, 100, f"MULTILINESTRING({parts})"),
                                             (2, 2, 3, 100, 100, "LINESTRING(1000 0, 1000 1000)")]), [])
                self.assertEqual(self.takes(point(200), point(1000, 500)), 130)


class Properties(PointsTest):
    def draw_town(self, draw):
        """A crooked grid in UTM, with some one-ways. Returns it with a row for each street, and for each direction."""
        side = draw.randint(2, 5)
        places = [(470000 + 200 * (v % side) + draw.uniform(-40, 40), 5470000 + 200 * (v // side)
                   + draw.uniform(-40, 40))
                  for v in range(side * side)]
        streets, directions = [], []
        for a in range(len(places)):
            for b in ([a + 1] if (a + 1) % side else []) + ([a + side] if a + side < len(places) else []):
                bend = [(p + q) / 2 + draw.uniform(-20, 20) for p, q in zip(places[a], places[b])]
                line = [f"{x} {y}" for x, y in (places[a], bend, places[b])]
                there, back = draw.uniform(10, 90), draw.choice((ONE_WAY, draw.uniform(10, 90), draw.uniform(10, 90)))
                streets.append((len(streets), a, b, there, back, f"LINESTRING({', '.join(line)})"))
                directions.append((a, b, there, ONE_WAY, streets[-1][5]))
                if back != ONE_WAY:
                    directions.append((b, a, back, ONE_WAY, f"LINESTRING({', '.join(reversed(line))})"))
        draw.shuffle(directions)
        return streets, [(i, *row) for i, row in enumerate(directions)]

    def answers(self, points):
        """Between all points, at both ends of the trip, and the length of each one's isochrone."""
        return [value for (value,) in self.client.rows(f"""
            WITH p AS (SELECT %s::geometry[] AS points)
            SELECT travel_time FROM p, unnest('{{f, t}}'::bool[]) AS by, tch_geo_matrix('h', points, points,
                {MONDAY}, by)
            UNION ALL SELECT ST_Length(ST_UnaryUnion(ST_Transform(roads, 32632), 0.5)) / 1000
                      FROM p, unnest(points) AS origin, tch_isochrone('h', origin, '{{70 s}}', {MONDAY})""", points)]

    def test_answers_depend_neither_on_rows_nor_on_the_srid(self):
        columns = "id, source, target, cost, reverse_cost, ST_Transform(geom, {}) AS geom"
        for seed in range(30):
            draw = random.Random(seed)
            streets, directions = self.draw_town(draw)
            self.build(streets, 32632)
            points = [self.client.value(
                "SELECT ST_Translate(ST_LineInterpolatePoint(geom, %s), %s, %s) FROM roads WHERE id = %s",
                draw.uniform(0.1, 0.9), draw.uniform(-5, 5), draw.uniform(-5, 5), draw.randrange(len(streets)))
                for _ in range(6)]
            expected = self.answers(points)
            for rows, srid in ((directions, 32632), (draw.choice((streets, directions)), 4326),
                               (directions, draw.choice((3857, 3035, 31467, 4807, 2154, 25833)))):
                with self.subTest(seed=seed, srid=srid):
                    self.build(rows, 32632, columns.format(srid))
                    for got, wanted in zip(self.answers(points), expected, strict=True):
                        self.assertAlmostEqual(got, wanted, delta=0.25)
