"""tch_learn_trips, tch_calibrate and tch_eta on the grid of test_match, with trips whose truth is known."""
import math
import random
import statistics

import psycopg2
import psycopg2.errors

from harness import MONDAY, ROOT
from test_match import IN_DEGREES, START, GridTest

DAY, FIXED, NOISE = 86400, 40, 0.15


def truth(trip):
    """The map says 10 m/s. Drivers make 5, and 2.5 from 08:00 to 11:00."""
    (ax, ay), (bx, by), departure = trip
    return FIXED + (abs(ax - bx) + abs(ay - by)) / (2.5 if (departure - START) % DAY < 3 * 3600 else 5)


def draw_trips(count, seed):
    """Between junctions, and away from the rush hour's edges."""
    draw, trips = random.Random(seed), []
    while len(trips) < count:
        trip = (*[(200 * draw.randrange(13), 200 * draw.randrange(13)) for _ in "ab"],
                START + DAY * draw.randrange(5) + 3600 * draw.choice((0.6, 1.5, 5, 7, 9, 12, 16)))
        if truth(trip) > 150:
            trips.append((*trip, truth(trip) * math.exp(draw.gauss(0, NOISE))))
    return trips


class PromiseTest(GridTest):
    def setUp(self):
        super().setUp()
        self.build(IN_DEGREES)
        self.client.run("DROP TABLE IF EXISTS trips, t_traffic, t_patterns; SELECT tch_calibrate('h', %s)",
                        "SELECT 0 origin_lon, 0 origin_lat, 0 destination_lon, 0 destination_lat, 0 departure, "
                        "0 seconds LIMIT 0")

    def add(self, trips):
        point = "ST_Transform(ST_Point({0}x, {0}y, 3857), 4326)"
        self.client.run(f"""CREATE TABLE trips AS
            SELECT id, {point.format("a")} AS origin, {point.format("b")} AS destination,
                   to_timestamp(at) AS departure, seconds::float8
            FROM unnest(%s, %s, %s, %s, %s, %s) WITH ORDINALITY AS t (ax, ay, bx, by, at, seconds, id)""",
                        *map(list, zip(*((*a, *b, at, seconds) for a, b, at, seconds in trips))))

    def learn(self, trips="trips"):
        return self.client.rows("SELECT * FROM tch_learn_trips('h', %s, 't', replace => true)", trips)[0]

    def tables(self):
        return [self.client.rows(f"SELECT * FROM t_{name} ORDER BY 1, 2, 3") for name in ("traffic", "patterns")]

    def takes(self, clock):
        return self.client.value(f"SELECT tch_travel_time('h', 303, 909, {MONDAY} + %s)", clock)


class Learning(PromiseTest):
    def test_it_finds_the_roads_times_without_the_fixed_part_and_does_not_compound(self):
        self.add(draw_trips(3000, 1))
        for _ in range(2):
            trips, used, before, after = self.learn()
            self.client.run("SELECT tch_rebuild('h', 't_traffic', 't_patterns')")
            self.assertEqual((trips, used), (3000, 3000))
            # Noise alone is 12 % off on average.
            self.assertTrue(11 < after < 14, after)
            self.assertAlmostEqual(self.takes("15:00"), 2400 / 5, delta=40)
            self.assertAlmostEqual(self.takes("09:20"), 2400 / 2.5, delta=80)

    def test_threads_and_the_rows_order_and_form_change_nothing(self):
        self.add(draw_trips(1200, 2))
        self.client.run("SET tch.build_threads = 1; UPDATE trips SET seconds = round(seconds)")
        wanted = (self.learn(), self.tables())
        self.client.run("SET tch.build_threads = 3")
        for columns in ("*", "origin::geography, destination::text, departure::timestamp, "
                        "departure + seconds * interval '1 s' AS arrival",
                        "ST_X(origin) origin_lon, ST_Y(origin)::text origin_lat, ST_X(destination) destination_lon, "
                        "ST_Y(destination) "
                        "destination_lat, 1000 * extract(epoch FROM departure) departure, "
                        "seconds * interval '1 s' AS seconds"):
            self.assertEqual((self.learn(f"SELECT {columns} FROM trips ORDER BY random()"), self.tables()), wanted,
                             columns)

    def test_dirty_rows_are_counted_by_cause_and_change_nothing(self):
        self.add(draw_trips(200, 3))
        self.learn()
        wanted = self.tables()
        dirt = {"lack a point or a time": "NULL, destination, departure, seconds",
                "have a point off the map": "ST_Translate(origin, 1, 1), destination, departure, seconds",
                "end where they start": "origin, origin, departure, seconds",
                "take no time": "origin, destination, departure, 0",
                "are far too quick": "origin, destination, departure, seconds / 60",
                "are far too slow": "origin, destination, departure, 86400"}
        for columns in dirt.values():
            self.client.run(f"INSERT INTO trips SELECT 1000, {columns} FROM trips WHERE id BETWEEN 1 AND 3")
        (warning,) = self.client.warnings("SELECT tch_learn_trips('h', 'trips', 't', replace => true)")
        for words in dirt:
            self.assertIn(f" 3 {words}", warning)
        self.assertEqual(self.tables(), wanted)

    def test_a_spreadsheets_days_draw_a_warning(self):
        self.add(draw_trips(50, 1))
        (warning,) = self.client.warnings("""SELECT tch_calibrate('h', 'SELECT origin, destination, seconds,
            25569 + extract(epoch FROM departure) / 86400 AS departure FROM trips')""")
        self.assertIn("first days of 1970", warning)

    def test_mistakes_name_their_cause(self):
        self.client.run("CREATE TABLE IF NOT EXISTS moved AS SELECT id, source, target, cost, reverse_cost, "
                        "ST_Translate(geom, 9, 0) AS geom "
                        f"FROM ({IN_DEGREES}) AS g")
        self.build("moved")
        self.add(draw_trips(30, 4))
        self.client.run(
            "UPDATE trips SET origin = ST_Translate(origin, 9, 0), destination = ST_Translate(destination, 9, 0)")
        for columns, words in (("origin, destination, departure, seconds / 60 AS seconds", "minutes"),
                               ("origin, destination, departure, seconds * 1000 AS seconds", "milliseconds"),
                               ("ST_FlipCoordinates(origin) origin, destination, departure, seconds", "swapped"),
                               ("origin, ST_Point(0, 0, 4326) destination, departure, seconds",
                                "30 have a point at 0, 0"),
                               ("origin, destination, departure", '"seconds" or "arrival"'),
                               ("destination, departure, seconds", "origin_lon"),
                               ("origin, destination, 'soon' AS departure, seconds", "'soon'")):
            for call in ("tch_learn_trips('h', %s, 't')", "tch_calibrate('h', %s)"):
                self.assertRaisesRegex(psycopg2.Error, words, self.client.run, f"SELECT {call}",
                                       f"SELECT {columns} FROM trips")
        self.assertRaisesRegex(psycopg2.Error, "too few", self.client.run,
                               "SELECT tch_calibrate('h', 'TABLE trips LIMIT 19')")
        self.assertEqual(self.learn("TABLE trips LIMIT 1"), (1, 1, None, None))
        self.client.run("SET tch.build_memory = '1MB'")
        self.assertRaisesRegex(psycopg2.Error, "tch.build_memory", self.learn,
                               "SELECT t.* FROM trips AS t, generate_series(1, 2000)")


class Promises(PromiseTest):
    def eta(self, time, clock="15:00", confidence=0.8, client=None):
        (row,) = (client or self.client).rows(f"SELECT * FROM tch_eta('h', %s, {MONDAY} + %s, %s)", time, clock,
                                              confidence)
        return row

    def test_a_calibration_finds_the_fixed_part_the_rush_and_the_spread(self):
        self.add(draw_trips(6000, 5))
        trips, used, before, after = self.client.rows("SELECT * FROM tch_calibrate('h', 'trips')")[0]
        self.assertTrue(trips == used == 6000 and before > 50 and after < 14, (before, after))
        for time in (100, 300):
            for clock, pace in (("15:00", 2), ("09:20", 4)):
                for confidence in (0.5, 0.8, 0.95):
                    expected, shortest, longest = self.eta(time, clock, confidence)
                    self.assertAlmostEqual(expected / (FIXED + pace * time), 1, delta=0.06)
                    width = 2 * NOISE * statistics.NormalDist().inv_cdf((1 + confidence) / 2)
                    self.assertAlmostEqual(math.log(longest / shortest) / width, 1, delta=0.15)
        times = [self.eta(time) for time in (0, 1, 50, 400, 1e4, 1e9)]
        self.assertEqual(([sorted(column) for column in zip(*times)]), [list(column) for column in zip(*times)])

    def test_it_is_a_set_like_the_holidays(self):
        self.add(draw_trips(100, 6))
        self.assertIn("no calibration", self.client.warnings("SELECT tch_eta('h', 100)")[0])
        self.assertEqual((self.eta(100), self.eta(None)), ((100, None, None), (None, None, None)))
        routed = self.takes("15:00")
        self.client.run("BEGIN; SELECT tch_calibrate('h', 'trips')")
        wanted = self.eta(100)
        self.assertEqual(self.eta(100, client=self.connect()), (100, None, None))
        self.client.run("COMMIT; SELECT tch_rebuild('h')")
        for client in (self.client, self.connect(self.start_standby()), self.restore_dump()):
            self.assertEqual(self.eta(100, client=client), wanted)
        self.assertEqual(self.takes("15:00"), routed)
        for time, confidence in ((-1, 0.8), ("NaN", 0.8), ("Infinity", 0.8), (1, 80), (1, 1), (1, "NaN")):
            self.assertRaises(psycopg2.errors.InvalidParameterValue, self.eta, time, "15:00", confidence)
        self.client.run("UPDATE h SET data = set_byte(data, 99, get_byte(data, 99) # 1) WHERE part = 4")
        self.assertEqual(self.takes("15:00"), routed)
        for sql in ("SELECT tch_eta('h', 1)", "SELECT tch_verify('h')"):
            self.assertRaises(psycopg2.errors.DataCorrupted, self.client.run, sql)

    def test_the_manuals_page(self):
        self.add(draw_trips(2500, 7))
        self.client.run("SELECT tch_build('osm', %s, time_zone => 'UTC')", IN_DEGREES)
        self.client.run((ROOT / "out/examples/promise.sql").read_text())
        ((trips, _, sooner, in_range),) = self.client.cursor.fetchall()
        self.assertTrue(trips == 500 and 43 < sooner < 57 and 74 < in_range < 86, (sooner, in_range))
