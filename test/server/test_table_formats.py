"""Tables as people have them: each gives the clean table's result, or a message whose hint works."""
import io
import re

import psycopg2

from harness import MONDAY, ServerTest

EDGE = "SELECT 1 AS id, 1 AS source, 2 AS target, 100 AS cost"
TURN = "SELECT * FROM (VALUES (1, 1, 2, 100), (2, 2, 3, 100), (3, 1, 3, 1000)) AS v (id, source, target, cost)"
LINE = "'SRID=32632;LINESTRING(500000 0, 501000 0)'"
BUILD = "SELECT tch_build('h', %s, %s, restrictions_sql => %s, time_zone => 'UTC', replace => true)"


def values(columns, *rows):
    return f"SELECT * FROM (VALUES {', '.join(f'({row})' for row in rows)}) AS v ({columns})"


class Tables(ServerTest):
    has_postgis = True

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.set_up("CREATE EXTENSION tch_postgis; CREATE TYPE day AS ENUM ('Monday')")

    def setUp(self):
        self.client = self.connect()
        self.client.run("SET TIME ZONE 'UTC'; DROP TABLE IF EXISTS h")

    def build(self, edges=EDGE, traffic=None, restrictions=None):
        return self.client.warnings(BUILD, edges, traffic, restrictions)

    def refusal(self, *queries):
        with self.assertRaises(psycopg2.Error) as caught:
            self.build(*queries)
        return caught.exception.diag

    def takes(self, clock="08:00", source=1, target=2):
        return self.client.value(f"SELECT tch_travel_time('h', %s, %s, {MONDAY} + %s)", source, target, clock)

    def follow(self, hint, query):
        """The query, with every column mended as the hint says."""
        self.client.run(f"SELECT * FROM ({query}) AS q LIMIT 0")
        columns = {column.name.lower(): f'"{column.name}"' for column in self.client.cursor.description}
        mends = re.findall(r"Select (.*?) AS (\w+)\.(?:\s|$)", hint)
        where = re.search(r"add (WHERE .*')\.$", hint, re.DOTALL)
        self.assertTrue(mends or where, hint)
        columns.update({name: f"{expression} AS {name}" for expression, name in mends})
        return f"SELECT {', '.join(columns.values())} FROM ({query}) AS q {where[1] if where else ''}"

    def test_edges_of_any_ordinary_type(self):
        for columns in ("'1' id, ' 1 ' source, '2.0' target, '90' AS cost, '' AS reverse_cost",
                        "'+1'::varchar id, '1'::char(5) source, '2'::name target, '00:01:30' AS cost",
                        "1 id, 1 source, 2 target, '1 min 30 s' AS cost", "1 id, 1 source, 2 target, '9e1' AS cost",
                        "1 id, 1 source, 2 target, time '00:01:30' AS cost",
                        "'1'::jsonb id, '\"1\"'::jsonb source, '2'::json target, '90'::jsonb AS cost, "
                        "'null'::jsonb AS reverse_cost",
                        "1 AS \"\ufeffid\", 1 AS \" Source\", 2 AS \"target \", E'90\\u00a0\\r' AS cost",
                        '1 "Id", 2 "Source", 1 "Target", -1 "Cost", 90 "Reverse Cost"',
                        f"1 id, 1 source, 2 target, 90 AS cost, {LINE} AS geom",
                        f"1 id, 1 source, 2 target, 90 AS cost, {LINE}::geometry::text AS geom"):
            with self.subTest(columns):
                self.assertEqual(self.build(f"SELECT {columns}"), [])
                self.assertEqual((self.takes(), self.takes(source=2, target=1)), (90, None))

    def test_a_bare_name_means_all_its_rows(self):
        self.client.run(f'CREATE SCHEMA "My data"; CREATE TABLE "My data"."a""; b" AS {EDGE};'
                        f'CREATE VIEW roads AS {EDGE};'
                        "CREATE TABLE jam AS SELECT 1 edge_id, 2 time_factor, 0.5 speed_factor;"
                        "CREATE VIEW traffic AS SELECT edge_id, time_factor FROM jam")
        for name in ("roads", " ROADS\n", "public.roads", '"My data"."a""; b"', 'TABLE"roads"'):
            self.build(name, "traffic")
            self.assertEqual(self.takes(), 200)
        self.assertEqual(self.client.value("SELECT tch_set_incidents('h', 'jam')"), 1)
        self.assertEqual(self.refusal("no_roads").message_primary, 'relation "no_roads" does not exist')
        self.assertEqual(self.refusal("roads;DROP").sqlstate, "42601")

    def test_traffic_in_any_ordinary_form(self):
        """All of these are slow on Monday from 08:00 to 09:00, and free on Saturday."""
        def hour_of(dow="1", time="time '08:00'", duration="3600", reverse="false"):
            return (f"SELECT 1 edge_id, {dow} AS dow, {time} AS time_of_day, {duration} AS duration, "
                    f"{reverse} AS reverse, '0.5' AS speed_factor")
        week = ",".join("0.5" if hour == 32 else "1" for hour in range(168))
        queries = [hour_of(dow=dow) for dow in (
            "'Mon'", "'MONDAY'", "'mo'", "'1'", "1.0", "'{1,2,3,4,5}'", "ARRAY[1, 2]", "'{Mon,\"Tue\"}'::text[]",
            "'[\"Mon\", 2]'::jsonb", "'Mon-Fri'", "'Sun, Mon'", "'Monday'::day", "ARRAY[1, 1]")]
        queries += [hour_of(time=time) for time in ("'08:00'", "'8:00 AM'", "'08:00:00'", "'8 hours'", "'8:00am'")]
        queries += [hour_of(duration=duration) for duration in ("'3600'", "'01:00'", "'PT1H'", "'1 hour'")]
        queries += [hour_of(reverse=flag) for flag in ("0", "'0'", "'no'", "'F'", "'off'", "0.0", "''")]
        queries += [f"SELECT 1 edge_id, {array} AS speed_factor" for array in (
            f"'{{{week}}}'", f"'[{week}]'", f"'[{week}]'::jsonb", f"'{{{week}}}'::text[]",
            f"'[0:167]={{{week}}}'", f"'[{week.replace('1', 'null')}]'::json")]
        queries.append(f"{hour_of()} UNION ALL {hour_of()}")
        for query in queries:
            with self.subTest(query[:120]):
                self.assertEqual(self.build(f"{EDGE} UNION ALL {EDGE}", query), [])
                self.assertEqual([self.takes(clock) for clock in ("07:00", "08:30", "09:00", "5 days 08:30")],
                                 [100, 200, 100, 100])

    def test_a_curve_may_end_at_24_00(self):
        for dow in ("NULL::int", "1"):
            curve = values("time_of_day, travel_time", "'00:00', 100", "'12:00', 300", "'24:00', 100")
            self.build(traffic=f"SELECT 1 edge_id, {dow} AS dow, * FROM ({curve}) AS c")
            self.assertEqual([self.takes(clock) for clock in ("06:00", "12:00", "18:00")], [200, 300, 200])
            unequal = f"SELECT 1 edge_id, {dow} AS dow, * FROM ({curve.replace('100))', '101))')}) AS c"
            self.assertIn("edge 1 has", self.refusal(EDGE, unequal).message_primary)

    def test_time_scale_stretches_a_pattern(self):
        """Each pattern takes 100 s, and 200 s from 08:00 to 09:00."""
        hourly = "ARRAY(SELECT CASE WHEN i IN (8, 9) THEN {} ELSE {} END FROM generate_series(0, 23) AS i)"
        for pattern in (f"{hourly.format(200, 100)} AS travel_time", f"{hourly.format(2, 1)} AS time_factor",
                        f"{hourly.format(18, 36)} AS speed_kmh", "'08:00' time_of_day, 3600 duration, 2 time_factor"):
            for rows, wanted in ((("NULL::int, 2.5",), [250, 500, 500]), (("NULL::int, NULL",), [100, 200, 200]),
                                 (("1, 0.5", "2, 3"), [50, 100, 600]), (("2, 3",), [100, 100, 600])):
                with self.subTest(pattern=pattern, rows=rows):
                    self.client.run("SELECT tch_build('h', %s, %s, %s, time_zone => 'UTC', replace => true)",
                                    f"{EDGE}, 1000 AS length_m",
                                    f"SELECT 1 edge_id, 7 pattern_id, * FROM ({values('dow, time_scale', *rows)}) AS v",
                                    f"SELECT 7 pattern_id, {pattern}")
                    self.assertEqual([self.takes(clock) for clock in ("03:00", "08:30", "1 day 08:30")], wanted)

    def test_a_closure_may_have_a_speed_of_zero(self):
        self.build()
        self.client.run("SELECT tch_set_incidents('h', 'SELECT 1 edge_id, true closed, 0 speed_factor')")
        self.assertIsNone(self.takes())

    def test_doubts_are_warnings(self):
        chain = "SELECT i AS id, i AS source, i + 1 AS target, 100 AS cost{} FROM generate_series(1, 20) AS i"
        for edges, traffic, words in (
                (EDGE, "array_fill(1.5, '{167}') AS time_factor", ("167 values", "8.62275 minutes")),
                (EDGE, "array_fill(1.5, '{23}') AS time_factor", ("23 values", "62.6087 minutes")),
                (EDGE, "array_fill(1.5, '{25}') AS time_factor", ("25 values", "57.6 minutes")),
                (EDGE, "2.5 AS travel_time", ("travel_time", "minutes")),
                (EDGE, "2 AS time_factor, 3 AS time_scale", ("time_scale without a pattern",)),
                (EDGE, "0 AS travel_time", ("travel_time",)),
                (EDGE, "150 AS time_factor", ("time_factor", "percentage")),
                (f"{EDGE}, 3281 AS length_m, {LINE} AS geom", None, ("length_m", "feet")),
                (chain.format(", CASE WHEN i < 8 THEN 1000000 ELSE 100 END AS reverse_cost"), None,
                 ("reverse_cost", "1000000")),
                (f"{EDGE}, 'maybe' AS snappable", None, ('"snappable"', "ignored")),
                (f"{EDGE}, now() AS snappable", None, ("snappable", "ignored")),
                (f"{EDGE}, 'Mars/Olympus' AS traffic_zone", None, ("traffic_zone", "ignored")),
                (f"{EDGE}, 'Europe/Berlin' AS traffic_zone", None, ("does not keep step",)),
                (f"{EDGE}, 100 AS reverse_cots", None, ('"reverse_cost" may be meant',))):
            with self.subTest(words):
                (warning,) = self.build(edges, traffic and f"SELECT 1 edge_id, {traffic}")
                for word in words:
                    self.assertIn(word, warning)

    def test_unusable_hours_leave_a_ban_for_all_day(self):
        for columns in ("'Someday' AS dow", "'07:00' AS time_of_day", "'07:00' AS time_of_day, -5 AS duration",
                        "7 AS time_of_day, 3600 AS duration", "3600 AS duration", "now() AS dow"):
            with self.subTest(columns):
                self.assertEqual(len(self.build(TURN, None, f"SELECT ARRAY[1, 2] AS path, {columns}")), 1)
                self.assertEqual(self.takes("15:00", target=3), 1000)

    def test_a_doubtful_session_zone_is_named(self):
        for zone, word in (("UTC+2", "west of Greenwich"), ("localtime", "machine to machine")):
            try:
                self.client.run("SET TIME ZONE %s", zone)
            except psycopg2.DataError:
                continue  # this server has no such link
            (warning,) = self.client.warnings("DROP TABLE IF EXISTS h; SELECT tch_build('h', %s)", EDGE)
            self.assertIn(word, warning)
            self.client.run("SET TIME ZONE UTC; SELECT tch_rebuild('h')")
            self.assertEqual(self.client.value("SELECT time_zone FROM tch_hierarchies WHERE hierarchy = 'h'::regclass"),
                             zone)

    def test_all_unusable_columns_are_reported_at_once_and_mended(self):
        query = "SELECT gen_random_uuid() AS id, 1 AS u, 2 AS v, ARRAY[100] AS cost"
        error = self.refusal(query)
        for fault in ('no column "source"', 'no column "target"', '"id" of edges_sql cannot be of type uuid',
                      '"cost" of edges_sql cannot be of type integer[]'):
            self.assertIn(fault, f"{error.message_primary} {error.message_detail}")
        self.build(self.follow(error.message_hint, query))
        self.assertEqual(self.takes(), 100)
        error = self.refusal("SELECT '1' id, 'a' source, '2' target, '1,5' AS cost, 'x' AS length_m")
        self.assertIn("delimiter", self.refusal('SELECT 1 AS "id;source;target;cost"').message_hint)
        self.assertIn('Also unreadable in this row: "cost", "length_m"', error.message_detail)

    def test_hints_for_edges_work(self):
        for columns, seconds in (
                ("'129+04098' AS id, '100' AS cost", 100), ("'1,234' AS id, '100' AS cost", 100),
                ("'1' id, '12,5' AS \"COST\"", 12.5), ("'1' id, '1.234,5' AS cost", 1234.5),
                ("'1' id, '1,234.5' AS cost", 1234.5), ("'1' id, '1 234,5' AS cost", 1234.5),
                ("'1' id, '1''234.5' AS cost", 1234.5), ("'1' id, '1,500' AS cost", 1.5),
                ("1 id, 100 AS cost, 'N/A' AS reverse_cost", 100), ("1 id, 100::money AS cost", 100),
                ("1.5 AS id, 100 AS cost", 100), (f"1 id, 100 AS cost, ST_AsEWKB({LINE}::geometry) AS geom", 100),
                ("1 id, 100 AS cost, 'CIRCULARSTRING(0 0, 500 500, 1000 0)'::geometry AS geom", 100)):
            with self.subTest(columns):
                query = f"SELECT '1' source, '2' target, {columns}"
                self.build(self.follow(self.refusal(query).message_hint, query))
                self.assertEqual(self.takes(), seconds)

    def test_hints_for_traffic_work(self):
        for columns in ("8 AS time_of_day", "'8' AS time_of_day", "timestamp '2020-01-01 08:00' AS time_of_day",
                        "'08:00' AS time_of_day, date '2027-03-01' AS dow", "'08:00' AS time_of_day, 'NA' AS reverse",
                        "'08:00' AS time_of_day, ARRAY[false] AS reverse"):
            with self.subTest(columns):
                query = f"SELECT 1 edge_id, 0.5 speed_factor, 3600 AS duration, {columns}"
                self.build(EDGE, self.follow(self.refusal(EDGE, query).message_hint, query))
                self.assertEqual((self.takes("08:30"), self.takes("09:30")), (200, 100))

    def test_hints_for_days_work(self):
        self.build()
        for day in ("15/03/2027", "15.03.2027", "46461"):
            query = f"SELECT '{day}' AS day, 'Sun' AS dow"
            with self.assertRaises(psycopg2.DataError) as caught:
                self.client.run("SELECT tch_set_holidays('h', %s)", query)
            self.client.run("SELECT tch_set_holidays('h', %s)", self.follow(caught.exception.diag.message_hint, query))
            self.assertEqual(self.client.value("SELECT day::text FROM tch_holidays('h')"), "2027-03-15")

    def test_hints_for_paths_work(self):
        hashed = f"SELECT hashtextextended('e' || id, 0) AS id, source, target, cost FROM ({TURN}) AS t"
        for edges, path in ((hashed, "ARRAY['e1', 'e2']"), (hashed, "'[\"e1\", \"e2\"]'::jsonb"), (TURN, "'1;2'"),
                            (TURN, "2")):
            with self.subTest(path):
                query = f"SELECT {path} AS path"
                self.build(edges, None, self.follow(self.refusal(edges, None, query).message_hint, query))
                self.assertEqual(self.takes(target=3), 1000)

    def test_hints_for_columns_of_another_name_work(self):
        for flag, back in (("false", 100), ("'yes'", None), ("0", 100)):
            query = f"{EDGE}, {flag} AS oneway"
            (warning,) = self.build(query)
            self.assertEqual(self.build(self.follow(warning, query)), [])
            self.assertEqual(self.takes(source=2, target=1), back)
        for column, slow, free in (("'Mon' AS day_of_week", "08:00", "1 day 08:00"), ("8 AS hour", "08:30", "09:30"),
                                   ("'08:00' AS start_time", "08:30", "09:30")):
            query = f"SELECT 1 edge_id, 0.5 speed_factor, {column}"
            (warning,) = self.build(EDGE, query)
            lasting = "" if "Mon" in column else ", 3600 AS duration"
            self.build(EDGE, self.follow(warning, query + lasting))
            self.assertEqual((self.takes(slow), self.takes(free)), (200, 100))
        self.build()
        query = f"SELECT 1 edge_id, 0.5 speed_factor, {MONDAY} AS starts_at, '2027-03-01 09:00' AS ends_at"
        (warning,) = self.client.warnings("SELECT tch_set_incidents('h', %s)", query)
        self.client.run("SELECT tch_set_incidents('h', %s)", self.follow(warning, query))
        self.assertEqual([self.takes(clock) for clock in ("-1 hour", "08:00", "09:30")], [100, 200, 100])

    def test_a_csv_file_in_text_columns(self):
        header, rows = "id,source,target,cost\n", "1,1,2,90.5\n2,2,3,10\n"
        self.client.run("CREATE TEMP TABLE csv (id text, source text, target text, cost text)")
        for text, hints in ((rows, 0), ("\ufeff" + rows + ",,,\n", 0), (rows.replace(",", " , "), 0),
                            (header + rows, 1), ("Bob's roads; 100%,,,\n,,,\n" + header + rows, 2),
                            (rows.replace("90.5", '"90,5"'), 1), (rows + header + rows, 1)):
            with self.subTest(text):
                self.client.run("TRUNCATE csv")
                self.client.cursor.copy_expert("COPY csv FROM STDIN (FORMAT csv)", io.StringIO(text))
                query = "TABLE csv"
                for _ in range(hints):
                    query = self.follow(self.refusal(query).message_hint, query)
                self.build(query)
                self.assertEqual(self.takes(target=3), 100.5)
