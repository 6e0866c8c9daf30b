"""tch_learn on the grid of test_match, where the true speeds are known. Its cost says 10 m/s."""
import random

import psycopg2

from harness import MONDAY, ROOT
from test_match import IN_DEGREES, START, GridTest, drive, line, noisy, wander

HOUR, DAY = 3600, 86400


def town_speed(x, y, time):
    """5 m/s, but 2.5 on the street y = 1200 from 08:00 to 11:00."""
    return 2.5 if abs(y - 1200) < 1 and (time - START) % DAY < 3 * HOUR else 5


class Learn(GridTest):
    def setUp(self):
        super().setUp()
        self.client.run("DROP TABLE IF EXISTS traces, t_traffic, t_patterns CASCADE;"
                        "CREATE TABLE traces (id serial, geom geometry)")

    def add(self, traces):
        self.client.cursor.executemany("INSERT INTO traces (geom) VALUES (%s)", [(line(fixes),) for fixes in traces])

    def add_wanderers(self, count, speed=5):
        draw = random.Random(count)
        self.add(noisy(drive(wander(draw, 15)[0], 15, speed, START + draw.uniform(0, 4 * DAY)), draw)
                 for _ in range(count))

    def learn(self, traces="traces", classes=None, hierarchy="h"):
        (outcome,) = self.client.rows("SELECT * FROM tch_learn(%s, %s, 't', %s, true)", hierarchy, traces, classes)
        self.assertEqual(self.client.warnings(
            "SELECT tch_build('learned', 'grid', 't_traffic', 't_patterns', time_zone => 'UTC', replace => true)"), [])
        return outcome

    def takes(self, source, target, clock="12:00"):
        return self.client.value(f"SELECT tch_travel_time('learned', %s, %s, {MONDAY} + %s)", source, target, clock)

    def tables(self):
        return [self.client.rows(f"SELECT * FROM t_{name} ORDER BY 1, 2, 3") for name in ("traffic", "patterns")]

    def test_one_trace_gives_every_edge_and_hour_its_pace(self):
        self.add([drive([(50, 0), (2350, 0)], 15, 4)])
        self.assertEqual(self.learn(), (1, 1, 12, None, None))
        self.assertEqual(self.client.value("SELECT count(*) FROM t_traffic"), 2 * 2 * 12 * 13)
        self.assertAlmostEqual(self.takes(0, 12, "08:00"), 600, delta=12)
        for trip in ((1200, 1212, "08:00"), (12, 0, "5 days 03:00")):
            self.assertTrue(self.takes(0, 12, "08:00") <= self.takes(*trip) < 660, trip)

    def test_hours_that_were_never_seen_keep_their_rush_and_are_named(self):
        """The map has a rush at 17:30, a closure at night, and half the fleet's time."""
        self.client.run("""SELECT tch_build('rushed', 'grid', $$SELECT id AS edge_id, *
            FROM grid, (VALUES (1, false, '16:30', NULL),
            (2, false, '17:30', NULL), (1, false, '18:30', NULL), (NULL, true, '02:00', '2 h'))
                AS v (time_factor, closed, time_of_day, duration)$$,
            time_zone => 'UTC')""")
        self.add([drive([(50, 0), (2350, 0)], 15, 5)])
        self.client.run("SELECT tch_learn('rushed', 'traces', 't')")
        self.assertRegex("".join(self.client.connection.notices), "167 of .* never seen: Monday 09:00 to Monday 08:00")
        self.learn(hierarchy="rushed")
        for clock, seconds in (("08:30", 40), ("4 days 17:30", 80), ("4 days 02:30", 40)):
            self.assertAlmostEqual(self.takes(0, 1, clock), seconds, delta=0.05 * seconds, msg=clock)

    def test_many_traces_give_a_street_its_own_rush_hour(self):
        self.add_wanderers(3000, town_speed)
        traces, matched, edges, before, after = self.learn()
        self.assertEqual((traces, matched, edges), (3000, 3000, 312))
        self.assertTrue(after < 4 and 45 < before < 55, (before, after))
        for source, clock, seconds in ((605, "09:30", 80), (605, "15:00", 40), (305, "09:30", 40)):
            self.assertAlmostEqual(self.takes(source, source + 1, clock), seconds, delta=0.2 * seconds)
        self.assertLessEqual(self.client.value("SELECT count(DISTINCT pattern_id) FROM t_patterns"), 256)
        first = self.takes(0, 1212)
        self.learn(hierarchy="learned")
        self.assertAlmostEqual(self.takes(0, 1212), first, delta=0.03 * first, msg="learning anew does not compound")

    def test_parked_time_and_bad_traces_are_left_out(self):
        draw = random.Random(1)
        for i in range(30):
            parked = [(1100, 0, START + 210 + time) for time in range(15, 1800, 15)] * (i % 2)
            self.add([noisy(drive([(50, 0), (1100, 0)], 15, 5) + parked
                            + drive([(1100, 0), (2350, 0)], 15, 5, START + 2010), draw)])
        self.add([drive([(0, 9000), (900, 9000)]), [(x, y, 0) for x, y, _ in drive([(50, 0), (950, 0)])]])
        self.client.run("INSERT INTO traces (geom) VALUES (NULL)")
        self.assertEqual(self.learn()[:2], (33, 30))
        self.assertAlmostEqual(self.takes(0, 12, "08:00"), 480, delta=25)

    def test_a_receivers_jumps_make_no_road_impossibly_quick(self):
        """On one edge, fixes lag behind and then catch up at 60 m/s."""
        self.add_wanderers(1500, 10)
        self.add(drive([(50, 0), (950, 0)], 3, lambda x, y, time: 60 if 400 <= x < 600 else 10) for _ in range(60))
        self.learn()
        quickest = "SELECT min(travel_time) FROM grid, tch_edge_profile('learned', id, false, now(), '7 days')"
        self.assertGreater(self.client.value(quickest), 200 / 16)

    def test_a_ferry_keeps_its_time(self):
        self.build("SELECT id, source, target, CASE id WHEN 1211 THEN 900 ELSE cost END AS cost, reverse_cost, geom,"
                   " id <> 1211 AS snappable FROM grid")
        self.add_wanderers(20)
        self.client.run("SELECT tch_learn('h', 'traces', 't')")
        self.assertEqual(self.client.rows("SELECT DISTINCT time_scale * travel_time FROM t_traffic JOIN t_patterns "
                                          "USING (pattern_id) WHERE edge_id = 1211 AND NOT reverse"), [(900,)])

    def test_fixes_in_any_order_and_form_are_as_lines(self):
        self.add_wanderers(20)
        self.build(IN_DEGREES)
        self.client.run("""UPDATE traces SET geom = ST_Transform(ST_SetSRID(geom, 3857), 4326);
            CREATE VIEW fixes AS SELECT id, p.geom, ST_M(p.geom) AS m FROM traces,
                ST_DumpPoints(geom) AS p ORDER BY random()""")
        wanted = (self.learn(), self.takes(0, 1212))
        for columns in ("id, to_timestamp(m) AS seen_at, ST_Force2D(geom) AS geom",
                        "'van ' || id + 10 AS id, to_timestamp(m)::timestamp AS seen_at, "
                        "ST_X(geom) lon, ST_Y(geom) lat",
                        "id, 1000 * m AS seen_at, ST_X(geom)::text lon, ST_Y(geom)::text lat",
                        "id, to_timestamp(m)::text AS seen_at, geom::geography AS geom"):
            with self.subTest(columns):
                self.assertEqual(self.learn(f"SELECT {columns} FROM fixes; -- all of them")[:3], wanted[0][:3])
                self.assertAlmostEqual(self.takes(0, 1212), wanted[1], delta=0.1)

    def test_classes_say_which_unseen_edges_are_alike(self):
        draw = random.Random(2)
        for y in range(0, 1200, 200):
            self.add(noisy(drive([(50, y), (2350, y)], 15, 3), draw) for _ in range(4))
            self.add(noisy(drive([(y, 50), (y, 2350)], 15, 9), draw) for _ in range(4))
        self.learn(classes="SELECT id, id >= 10000 AS class FROM grid")
        self.assertAlmostEqual(self.takes(1210, 1211), 200 / 3, delta=8)
        self.assertAlmostEqual(self.takes(1012, 1112), 200 / 9, delta=3)

    def test_mistakes_are_named_and_change_nothing(self):
        self.add_wanderers(5)
        self.learn()
        before = self.tables()
        self.client.run("CREATE TABLE IF NOT EXISTS mine_patterns ()")
        for arguments, words in (
                ("'traces', 't'", "already exists"), ("'traces', 'mine', replace => true", "did not make it"),
                ("'SELECT id, ST_Force2D(geom) geom FROM traces', 't', replace => true", "5 had no times"),
                ("'SELECT id, ST_Translate(geom, 1e5, 0) geom FROM traces', 'u'", "longitude comes first"),
                ("'SELECT 1 id, now() AS time, 1 AS lng', 'u'", 'no column "seen_at"'), ("NULL, 'u'", "cannot be NULL"),
                ("'SELECT id, ST_StartPoint(geom) geom FROM traces', 'u'", 'no column "seen_at"'),
                ("'traces', 'u', 'SELECT 1 id, generate_series(1, 2) AS class'", "two classes"),
                (f"'traces', '{'u' * 60}'", "too long")):
            with self.subTest(arguments), self.assertRaisesRegex(psycopg2.Error, words):
                self.client.run(f"SELECT tch_learn('h', {arguments})")
        self.assertEqual((self.tables(), self.client.value("SELECT to_regclass('u_traffic')")), (before, None))
        self.client.run("SELECT tch_learn('h', 'traces', %s)", '"a\'; DROP TABLE grid; --"')
        self.assertEqual(self.client.value('SELECT count(*) FROM "a\'; DROP TABLE grid; --_traffic"'), 624)

    def test_progress_is_shown(self):
        self.add_wanderers(100)
        holder = self.connect()
        holder.run("SELECT pg_advisory_lock(1)")
        call = self.blocked(self.client, "SELECT tch_learn('h', 'SELECT * FROM traces "
                            "WHERE id < 90 OR pg_advisory_lock_shared(1) IS NOT NULL', 't')")
        ((phase, done),) = holder.rows("SELECT phase, done FROM tch_progress WHERE hierarchy = 'h'")
        holder.run("SELECT pg_advisory_unlock(1)")
        call.result()
        self.assertTrue(phase == "matching traces" and 0 < done < 90, (phase, done))

    def test_the_manuals_page(self):
        """The fleet drives at half the map's speed."""
        draw = random.Random(3)
        self.add(noisy(drive([(50, y), (2350, y)], 15, 5, START + draw.uniform(0, DAY)), draw)
                 for y in draw.choices(range(0, 2401, 200), k=100))
        self.client.run("""
            CREATE TABLE fixes AS SELECT id AS trip_id, to_timestamp(ST_M(p.geom)) AS seen_at,
                ST_X(p.geom) AS lon, ST_Y(p.geom) AS lat
            FROM traces, ST_DumpPoints(ST_Transform(ST_SetSRID(geom, 3857), 4326)) AS p;
            CREATE TABLE osm_roads AS SELECT id, source, target, cost, reverse_cost, 'residential' AS highway,
                                             ST_Transform(ST_SetSRID(geom, 3857), 4326) AS geom FROM grid;
            CREATE TABLE osm_traffic (edge_id, reverse, closed, time_of_day, duration) AS
            VALUES (10000, true, true, time '01:00', interval '1 hour');
            SELECT tch_build('osm', 'osm_roads', 'osm_traffic', time_zone => 'UTC')""")
        self.client.run((ROOT / "out/examples/learn.sql").read_text())
        ((trips, learned, calibrated),) = self.client.cursor.fetchall()
        self.assertTrue(trips == 20 and learned < 3 and calibrated < 3, (learned, calibrated))
        self.assertGreater(self.client.value("SELECT tch_travel_time('osm', 100, 0, '2027-01-04 01:30Z')"), 100)
        self.client.run((ROOT / "out/examples/match.sql").read_text())
        self.assertEqual(self.client.cursor.rowcount, 12)
