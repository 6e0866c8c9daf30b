"""Holidays, edges' own time zones and turns banned by the hour, against a plain Dijkstra search."""
import datetime
import heapq
import math
import random

import psycopg2

from harness import ROOT, ServerTest

HOUR, DAY = 3600, 86400
# Time counts in seconds from this Sunday's midnight in Madrid. No clock changes in the weeks around it.
SUNDAY = "timestamptz '2027-06-06 00:00 Europe/Madrid'"
FIRST_DAY = datetime.date(2027, 6, 6)
AHEAD_OF_MADRID = {None: 0, "Europe/Madrid": 0, "Europe/Lisbon": -HOUR, "Europe/Athens": HOUR}
BUILD = "SELECT tch_build('h', %s, %s, restrictions_sql => %s, time_zone => 'Europe/Madrid', replace => true)"


def at(seconds):
    return f"({SUNDAY} + interval '{seconds} s')"


class World:
    """A ring of one-way roads with chords. The oracle knows the rows, and nothing of the engine."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.size = draw.randint(4, 8)
        ends = [(v, (v + 1) % self.size) for v in range(self.size)]
        ends += [tuple(draw.sample(range(self.size), 2)) for _ in range(self.size)]
        self.edges = [(i, a, b, 60 * draw.randint(5, 60), draw.choice(list(AHEAD_OF_MADRID)))
                      for i, (a, b) in enumerate(ends)]
        self.speeds = [[draw.choice((1, 1, 0.5, 0.25)) for _ in range(168)] for _ in ends]
        turns = [(e[0], f[0]) for e in self.edges for f in self.edges if e[2] == f[1]]
        self.rules = [(draw.choice(turns), draw.sample(range(7), draw.randint(1, 7)), 1800 * draw.randrange(48),
                       1800 * draw.randint(1, 20), draw.choice((None, None, 600))) for _ in range(2 * self.size)]
        self.holidays = {day: draw.randrange(7) for day in draw.sample(range(7), 3)}

    def load(self, client):
        client.run("TRUNCATE edges, speeds, rules, days")
        client.cursor.executemany("INSERT INTO edges VALUES (%s, %s, %s, %s, %s)", self.edges)
        client.cursor.executemany("INSERT INTO speeds VALUES (%s, %s)", enumerate(self.speeds))
        client.cursor.executemany("INSERT INTO rules VALUES (%s, %s, %s * interval '1 s', %s, %s)",
                                  [(list(path), *rest) for path, *rest in self.rules])
        client.cursor.executemany("INSERT INTO days VALUES (%s, %s)",
                                  [(FIRST_DAY + datetime.timedelta(day), dow) for day, dow in self.holidays.items()])
        client.run(BUILD, "edges", "speeds", "rules")
        client.run("SELECT tch_set_holidays('h', 'days')")

    def drive(self, edge, time):
        left, ahead = self.edges[edge][3], AHEAD_OF_MADRID[self.edges[edge][4]]
        while True:
            hour = math.floor((time + ahead) / HOUR)
            speed, until = self.speeds[edge][hour % 168], (hour + 1) * HOUR - ahead
            if time + left / speed <= until:
                return time + left / speed
            left, time = left - (until - time) * speed, until

    def turn(self, first, second, time):
        """Turn now or at a later half hour, when some rule may have ended."""
        def delay(moment):
            local = moment + AHEAD_OF_MADRID[self.edges[second][4]]
            return sum(math.inf if penalty is None else penalty
                       for path, days, start, duration, penalty in self.rules if path == (first, second)
                       for day in days if (local - day * DAY - start) % (7 * DAY) < duration)
        best, moment = time + delay(time), time
        while moment < min(best, time + 8 * DAY):
            moment = (moment // 1800 + 1) * 1800
            best = min(best, moment + delay(moment))
        return best

    def travel_time(self, source, target, departure):
        day = math.floor(departure / DAY)
        start = departure + (self.holidays.get(day, day) - day) * DAY
        queue, done = [(start, source, -1)], set()
        while queue:
            time, vertex, by = heapq.heappop(queue)
            if vertex == target:
                return time - start
            if by not in done:
                done.add(by)
                for edge, _, head, *_ in (e for e in self.edges if e[1] == vertex):
                    ready = time if by < 0 else self.turn(by, edge, time)
                    if ready < math.inf:
                        heapq.heappush(queue, (self.drive(edge, ready), head, edge))
        return None


class Calendars(ServerTest):
    def setUp(self):
        self.client = self.connect()
        self.client.run("DROP TABLE IF EXISTS h")

    def build_jam(self, zone="NULL", dow="'Mon-Fri'"):
        """600 s, and twice that from 08:00 to 09:00."""
        return self.client.warnings(
            BUILD, f"SELECT 1 id, 1 source, 2 target, 600 AS cost, {zone} AS traffic_zone",
            f"SELECT 1 edge_id, {dow} dow, '08:00' time_of_day, '1 hour' duration, 0.5 speed_factor", None)

    def takes(self, local, client=None):
        return (client or self.client).value("SELECT tch_travel_time('h', 1, 2, %s)", f"{local} Europe/Madrid")

    def test_an_edge_follows_its_own_zone(self):
        self.assertEqual(self.build_jam(zone="'Europe/Lisbon'"), [])
        for day in ("2027-01-14", "2027-06-10"):
            self.assertEqual([self.takes(f"{day} {clock}") for clock in ("08:00", "09:00", "09:30", "10:00")],
                             [600, 1200, 1200, 600])

    def test_a_holiday_runs_as_another_day(self):
        self.build_jam()
        self.assertEqual(self.client.value("SELECT tch_set_holidays('h', %s)",
                                           "SELECT '2027-06-10' AS day, 'Sunday' AS dow FROM generate_series(1, 2)"), 1)
        self.build_jam()
        self.assertEqual([self.takes(f"2027-06-{day} 08:00") for day in ("09", "10", "17")], [1200, 600, 1200])
        for day, before in (("10", 600), ("17", 1200)):
            self.assertEqual(self.client.value(
                "SELECT extract(epoch FROM t - tch_latest_departure('h', 1, 2, t)) "
                "FROM (VALUES (%s::timestamptz)) v (t)",
                f"2027-06-{day} 08:40 Europe/Madrid"), before)
        self.assertEqual(self.client.rows("SELECT * FROM tch_holidays('h')"), [(datetime.date(2027, 6, 10), 0)])
        self.assertEqual(self.takes("2027-06-10 08:00", self.restore_dump()), 600)

    def test_the_manuals_examples(self):
        self.client.run((ROOT / "out/examples/timed_turns.sql").read_text())
        self.client.run(BUILD.replace("'h'", "'city'"), "SELECT i AS id, i AS source, i + 1 AS target, 600 AS cost "
                        "FROM generate_series(1, 2) AS i", None, "restrictions")
        self.client.run((ROOT / "out/examples/holidays.sql").read_text())
        self.assertEqual([self.client.value("SELECT tch_travel_time('city', 1, 3, %s)",
                                            f"2027-{day} 08:00 Europe/Madrid")
                          for day in ("05-05", "05-06", "05-08")], [4200, 1200, 1200])

    def test_holidays_are_transactional(self):
        self.build_jam()
        other = self.connect()
        self.client.run("BEGIN; SELECT tch_set_holidays('h', $$SELECT date '2027-06-10' AS day, 7 AS dow$$)")
        self.assertEqual((self.takes("2027-06-10 08:00"), self.takes("2027-06-10 08:00", other)), (600, 1200))
        self.client.run("SAVEPOINT s; SELECT tch_set_holidays('h', 'SELECT current_date AS day, 0 AS dow LIMIT 0')")
        self.assertEqual(self.takes("2027-06-10 08:00"), 1200)
        self.client.run("ROLLBACK TO s; COMMIT")
        self.assertEqual((self.takes("2027-06-10 08:00"), self.takes("2027-06-10 08:00", other)), (600, 600))

    def test_bad_holidays_are_refused_and_damaged_ones_mended(self):
        self.build_jam()
        for rows, message in (("('2027-06-10', 0), ('2027-06-10', 6)", "more than one weekday"),
                              ("('infinity', 0)", "impossible day"), ("('2027-02-30', 0)", "unreadable day"),
                              ("('2027-06-10', 8)", "impossible day of the week"), ("(NULL, 0)", "has no day")):
            with self.assertRaisesRegex(psycopg2.Error, message):
                self.client.run("SELECT tch_set_holidays('h', %s)", f"SELECT * FROM (VALUES {rows}) AS v (day, dow)")
        far = "SELECT tch_set_holidays('h', $$SELECT unnest('{4713-01-01 BC, 5874897-12-31}'::date[]) AS day, 1 dow$$)"
        self.client.run(far + "; UPDATE h SET data = data || '\\x00' WHERE part = 2")
        with self.assertRaises(psycopg2.errors.DataCorrupted):
            self.takes("2027-06-10 08:00")
        self.client.run(far)
        self.assertEqual(self.takes("2027-06-10 08:00"), 1200)

    def test_every_query_agrees_with_dijkstra(self):
        self.client.run("CREATE TABLE edges (id int, source int, target int, cost int, traffic_zone text);"
                        "CREATE TABLE speeds (edge_id int, speed_factor float8[]);"
                        "CREATE TABLE days (day date, dow int);"
                        "CREATE TABLE rules (path int[], dow int[], time_of_day interval, duration int, cost int)")
        for seed in range(40):
            world, draw = World(seed), random.Random(-seed)
            world.load(self.client)
            for _ in range(8):
                source, target = draw.sample(range(world.size), 2)
                # Half of the trips are near a holiday's first or last midnight.
                time = draw.choice((draw.uniform(0, 7 * DAY),
                                    (draw.choice(list(world.holidays)) + draw.randrange(2)) * DAY
                                    + draw.uniform(-HOUR, 2 * HOUR)))
                with self.subTest(seed=seed, source=source, target=target, time=time):
                    self.check_departure(world, source, target, round(time, 3))
                    self.check_arrival(world, source, target, round(time, 3))

    def check_departure(self, world, source, target, time):
        trip, one = f"'h', {source}, {target}, {at(time)}", f"'h', '{{{source}}}', '{{{target}}}', {at(time)}"
        many = f"'h', array_fill({source}, '{{20}}'), array_fill({target}, '{{20}}'), {at(time)}"
        for query in (f"SELECT tch_travel_time({trip})", f"SELECT travel_time FROM tch_matrix({one})",
                      f"SELECT max(travel_time) FROM tch_matrix({many})",
                      f"SELECT extract(epoch FROM max(arrival) - {at(time)})::float8 FROM tch_route({trip})",
                      f"SELECT travel_time FROM tch_reach('h', {source}, '30 days', {at(time)}) WHERE node = {target}"):
            self.assertAlmostEqual(self.client.value(query), world.travel_time(source, target, time), delta=0.002,
                                   msg=query)
        rows = self.client.rows(f"SELECT extract(epoch FROM departure - {SUNDAY})::float8, travel_time "
                                f"FROM tch_profile({trip}, '3 hours')")
        for (start, first), (end, last) in zip(rows, rows[1:]):
            if end - start > 1:
                self.assertAlmostEqual((first + last) / 2, world.travel_time(source, target, (start + end) / 2),
                                       delta=0.01)

    def check_arrival(self, world, source, target, time):
        for query in (f"tch_latest_departure('h', {source}, {target}, {at(time)})",
                      f"(SELECT min(departure) FROM tch_matrix('h', array_fill({source}, '{{20}}'), "
                      f"array_fill({target}, '{{20}}'), {at(time)}, arrive_by => true))"):
            departure = self.client.value(f"SELECT extract(epoch FROM {query} - {SUNDAY})::float8")
            early = departure - 0.001
            self.assertLessEqual(min(t + world.travel_time(source, target, t) for t in (early, departure)), time
                                 + 0.001)
            # Arrivals only rise within a day, so the next moment and each later midnight are the ones to try.
            for later in (departure + 0.01, *range(math.floor(departure / DAY + 1) * DAY, math.ceil(time), DAY)):
                self.assertGreater(later + world.travel_time(source, target, later), time, query)
