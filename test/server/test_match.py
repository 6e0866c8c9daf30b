"""tch_match on a grid of streets, with drives whose true routes are known."""
import math
import random

import psycopg2

from harness import ServerTest

START = 1_803_888_000  # Monday 2027-03-01 08:00 UTC
SIDE, BLOCK = 12, 200
# Vertex 100 y + x lies at (200 x, 200 y). An edge to the east has its source's number,
# and one to the north 10,000 more.
GRID = f"""
    CREATE TABLE grid AS
    SELECT 100 * y + x + 10000 * north AS id, 100 * y + x AS source, 100 * (y + north) + x + 1 - north AS target,
           20 AS cost, 20 AS reverse_cost, true AS snappable,
           ST_MakeLine(ST_Point({BLOCK} * x, {BLOCK} * y), ST_Point({BLOCK} * (x + 1 - north),
               {BLOCK} * (y + north))) geom
    FROM generate_series(0, {SIDE}) AS x, generate_series(0, {SIDE}) AS y, generate_series(0, 1) AS north
    WHERE x + 1 - north <= {SIDE} AND y + north <= {SIDE}"""
IN_DEGREES = """SELECT id, source, target, cost, reverse_cost, ST_Transform(ST_SetSRID(geom, 3857), 4326) AS geom
                FROM grid"""


def drive(corners, every=5, speed=10, start=START):
    """Fixes along straight lines between places in metres. `speed` may be a function of the place and the time."""
    fixes, time, (x, y) = [(*corners[0], start)], start, corners[0]
    for to_x, to_y in corners[1:]:
        while (left := math.hypot(to_x - x, to_y - y)) > 1e-9:
            now = speed(x, y, time) if callable(speed) else speed
            seconds = min(left / now, fixes[-1][2] + every - time, 1)
            x, y, time = x + (to_x - x) * seconds * now / left, y + (to_y - y) * seconds * now / left, time + seconds
            if time >= fixes[-1][2] + every - 1e-6:
                fixes.append((x, y, time))
    return fixes + [(x, y, time)] * (time > fixes[-1][2] + 1e-6)


def noisy(fixes, draw, metres=10):
    return [(x + draw.gauss(0, metres), y + draw.gauss(0, metres), time) for x, y, time in fixes]


def line(fixes):
    return f"LINESTRING M ({', '.join(f'{x} {y} {time}' for x, y, time in fixes)})"


def wander(draw, steps):
    """Corners of a walk that never turns round, from the middle of one edge to that of another, and its edges."""
    path = [(draw.randrange(SIDE), draw.randrange(SIDE))]
    while len(path) <= steps:
        x, y = path[-1]
        ways = [p for p in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)) if 0 <= min(p) <= max(p) <= SIDE
                and p not in path[-2:]]
        ahead = [p for p in ways if len(path) > 1 and p == (2 * x - path[-2][0], 2 * y - path[-2][1])]
        path.append(draw.choice(ways + 3 * ahead))
    edges = [(100 * min(a, b)[1] + min(a, b)[0] + 10000 * (a[0] == b[0]), b < a) for a, b in zip(path, path[1:])]
    for end, inner in ((0, 1), (-1, -2)):
        path[end] = tuple((p + q) / 2 for p, q in zip(path[end], path[inner]))
    return [(BLOCK * x, BLOCK * y) for x, y in path], edges


class GridTest(ServerTest):
    has_postgis = True

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.set_up(f"CREATE EXTENSION tch_postgis CASCADE; {GRID}")

    def setUp(self):
        self.client = self.connect()
        self.build()

    def build(self, edges="grid", restrictions=None):
        self.client.run("SELECT tch_build('h', %s, restrictions_sql => %s, time_zone => 'UTC', replace => true)",
                        edges, restrictions)


class Match(GridTest):
    def rows(self, trace, columns="edge, reverse"):
        return self.client.rows(f"SELECT {columns} FROM tch_match('h', %s) ORDER BY seq",
                                trace if isinstance(trace, str) else line(trace))

    def parts(self, trace):
        return [edges for (edges,) in self.client.rows(
            "SELECT array_agg(edge ORDER BY seq) FROM tch_match('h', %s) GROUP BY part ORDER BY part", line(trace))]

    def test_rows_have_fractions_times_and_lengths(self):
        columns = (f"seq, part, edge, reverse, from_fraction, to_fraction, extract(epoch FROM entered) - {START}, "
                   "travel_time, length_m")
        rows = self.rows(drive([(350, 0), (200, 0), (200, 250)]), columns)
        self.assertEqual([tuple(round(float(value), 2) for value in row) for row in rows],
                         [(1, 1, 1, 1, 0.75, 0, 0, 15, 150), (2, 1, 10001, 0, 0, 1, 15, 20, 200),
                          (3, 1, 10101, 0, 0, 0.25, 35, 5, 50)])
        self.assertEqual(self.rows("LINESTRING(50 0, 150 0, 250 0)", "edge, entered, travel_time"),
                         [(0, None, None), (1, None, None)])

    def test_noisy_drives_are_recovered_and_connected(self):
        for seed in range(150):
            draw = random.Random(seed)
            corners, edges = wander(draw, draw.choice((3, 20, 20, 150)))
            fixes = noisy(drive(corners, draw.choice((1, 5, 10))), draw, 8)
            with self.subTest(seed):
                self.assertEqual(self.rows(fixes), edges)
                rows = self.rows(fixes, "part, from_fraction, to_fraction, extract(epoch FROM entered)::float8, "
                                 "travel_time")
                for (part, _, to, entered, seconds), (next_part, start, _, next_entered, _) in zip(rows, rows[1:]):
                    self.assertTrue(part == next_part and to in (0, 1) and start in (0, 1))
                    self.assertAlmostEqual(entered + seconds, next_entered, delta=1e-5)

    def test_the_order_repeats_unit_and_srid_of_fixes_do_not_matter(self):
        draw = random.Random(1)
        fixes = noisy(drive(wander(draw, 12)[0]), draw)
        columns = "edge, reverse, round(extract(epoch FROM entered), 1)"
        wanted = self.rows(fixes, columns)
        for other in (draw.sample(fixes * 2, 2 * len(fixes)), [(x, y, 1000 * time) for x, y, time in fixes],
                      fixes[:9] + [(1e300, 0, fixes[9][2]), (0, 0, "NaN")] + fixes[9:]):
            self.assertEqual(self.rows(other, columns), wanted)
        self.build(IN_DEGREES)
        self.assertEqual([row[:2] for row in self.rows(f"SRID=3857;{line(fixes)}")], [row[:2] for row in wanted])

    def test_a_parked_hour(self):
        for every in (1, 15, 60):
            draw = random.Random(every)
            fixes = drive([(50, 0), (500, 0)]) + [(500, 0, START + 45 + time) for time in range(every, 3600, every)]
            rows = self.rows(noisy(fixes + drive([(500, 0), (950, 0)], start=START + 3645), draw), "edge, travel_time")
            self.assertEqual([edge for edge, _ in rows], [0, 1, 2, 3, 4])
            self.assertAlmostEqual(rows[2][1], 3620, delta=10)

    def test_a_lone_fix_far_off_is_passed_over(self):
        for off in ((500, 200), (500, 2000), (90_000, 0), (500, 90)):
            fixes = drive([(50, 0), (950, 0)])
            fixes[9] = (*off, fixes[9][2])
            self.assertEqual(self.parts(fixes), [[0, 1, 2, 3, 4]], off)

    def test_a_fix_with_a_wrong_date_is_no_part_of_the_drive(self):
        for wrong in (0, START - 1024 * 7 * 86400, START + 7200):
            fixes = drive([(50, 0), (950, 0)])
            fixes[9] = (*fixes[9][:2], wrong)
            self.assertEqual(self.rows(fixes, "round(sum(length_m) OVER ()), sum(travel_time) OVER ()")[0], (900, 90))

    def test_a_jump_or_a_way_off_the_map_starts_a_part(self):
        self.assertEqual(self.parts(drive([(50, 0), (350, 0)]) + drive([(50, 2400), (350, 2400)], start=START + 35)),
                         [[0, 1], [1200, 1201]])
        parts = self.parts(drive([(50, 0), (300, 0), (300, -500), (900, -500), (900, 0), (1150, 0)]))
        self.assertEqual(parts, [[0, 1], [4, 5]])

    def test_a_tunnel_is_driven_through(self):
        fixes = drive([(50, 0), (2350, 0)])
        self.assertEqual(self.parts([fix for fix in fixes if not 300 < fix[0] < 2100]), [list(range(12))])
        self.build("SELECT id, source, target, cost, geom, id NOT BETWEEN 2 AND 9 AS snappable "
                   "FROM grid WHERE id < 100")
        self.assertEqual(self.parts(fixes), [list(range(12))])

    def test_a_loop_and_a_u_turn(self):
        self.assertEqual(self.parts(drive([(50, 0), (400, 0), (400, 200), (200, 200), (200, 0), (550, 0)])),
                         [[0, 1, 10002, 101, 10001, 1, 2]])
        for far in (400, 340):
            rows = self.rows(drive([(50, 0), (far, 0), (50, 0)], 2), "edge, reverse, to_fraction")
            self.assertEqual([row[:2] for row in rows], [(0, False), (1, False), (1, True), (0, True)])
            self.assertAlmostEqual(rows[1][2], (far - 200) / 200, delta=0.06)
        self.build("SELECT 1 id, 1 source, 1 target, 80 AS cost, 'LINESTRING(0 0, 200 0, 200 200, 0 200, 0 0)' geom")
        self.assertEqual(self.parts(drive([(50, 0), (200, 0), (200, 200), (0, 200), (0, 0), (150, 0)])), [[1, 1]])

    def test_one_ways_and_restrictions_are_obeyed(self):
        turn = drive([(50, 0), (200, 0), (200, 350)])
        self.build(restrictions="SELECT ARRAY[0, 10001] AS path")
        self.assertEqual(self.parts(turn), [[0], [10001, 10101]])
        self.assertEqual(self.parts(drive([(350, 0), (200, 0), (200, 350)])), [[1, 10001, 10101]])
        self.build(restrictions="SELECT ARRAY[0, 10001] AS path, 600 AS cost")
        self.assertEqual(self.parts(turn), [[0, 10001, 10101]])
        self.build("SELECT id, source, target, cost, CASE WHEN id <> 2 THEN cost END AS reverse_cost, geom FROM grid")
        self.assertEqual(self.parts(drive([(950, 0), (50, 0)])), [[4, 3], [1, 0]])

    def test_what_is_no_drive(self):
        for trace in ("LINESTRING EMPTY", "POINT(5 5)", "LINESTRING(5 0, 5 0)", None):
            self.assertEqual(self.client.rows("SELECT * FROM tch_match('h', %s)", trace), [])
        self.assertIn("swapped", self.client.warnings("SELECT tch_match('h', 'LINESTRING(0 9000, 0 9500)')")[0])
        for call in ("'POLYGON EMPTY'", "'LINESTRING(0 0, 9 0)', 0", "'LINESTRING(0 0, 9 0)', 'NaN'",
                     "'SRID=4326;LINESTRING(0 0, 9 0)'"):
            self.assertRaises(psycopg2.errors.InvalidParameterValue, self.client.run, f"SELECT tch_match('h', {call})")

    def test_a_million_fixes_fit_in_bounded_memory_and_can_be_cancelled(self):
        """Round and round a block of 800 m, at 20 m a fix."""
        self.client.run("""CREATE TEMP TABLE laps AS
            SELECT ST_MakeLine(ST_Force3DM(ST_LineInterpolatePoint('LINESTRING(0 0, 200 0, 200 200, 0 200, 0 0)',
                                                                   (i + 5) % 40 / 40.0), 2 * i) ORDER BY i) AS geom
            FROM generate_series(0, 1000000) AS i; SET tch.query_memory = '100MB'""")
        call = "SELECT count(*), max(part) FROM laps, tch_match('h', geom)"
        self.assertEqual(self.client.rows(call), [(100001, 1)])
        self.client.run("SET statement_timeout = 200")
        self.assertRaises(psycopg2.errors.QueryCanceled, self.client.run, call)

    def test_it_runs_in_parallel(self):
        self.client.run("CREATE TABLE many WITH (parallel_workers = 2) AS SELECT %s::geometry AS geom "
                        "FROM generate_series(1, 3000); SET parallel_setup_cost = 0", line(drive([(50, 0), (950, 0)])))
        call = "SELECT count(*) FROM many, tch_match('h', geom)"
        self.assertIn("Workers Launched", str(self.client.rows(f"EXPLAIN ANALYZE {call}")))
        self.assertEqual(self.client.value(call), 15000)
