"""The two promises: what a release offered is still offered, and what it stored still opens."""
import gzip
import hashlib
import subprocess
import tempfile
from pathlib import Path

import psycopg2

from harness import MONDAY, ROOT, ServerTest
from osm_maps import OSM2TCH, streets

RELEASED = ROOT / "test/released"
# Worked out from the rows in hierarchies.sql.
TRIPS = [("00:00", 1200), ("07:00", 1500), ("07:50", 1800)]
PLACE = "'SRID=4326;POINT(8.605 49.4)'::geometry"
TRACE = "'SRID=4326;LINESTRINGM(8.601 49.4 0, 8.605 49.4 60, 8.609 49.4 120)'::geometry"
UPDATE = "ALTER EXTENSION tch UPDATE; ALTER EXTENSION tch_postgis UPDATE"
CATALOG = (RELEASED / "catalog.sql").read_text()


class Released(ServerTest):
    def test_every_released_signature_is_offered(self):
        client = self.connect()
        client.run("CREATE EXTENSION tch_postgis CASCADE")
        client.run("TABLE tch_progress")  # loads the library, and so its settings
        offered = {line for (line,) in client.rows((RELEASED / "signatures.sql").read_text())}
        released = set((RELEASED / "signatures.txt").read_text().splitlines())
        # Its default became automatic. Answers, and the epsilon that tch_hierarchies shows, are as they were.
        promised = {line.replace("epsilon double precision DEFAULT 0.01",
                                 "epsilon double precision DEFAULT NULL::double precision") for line in released}
        self.assertEqual(promised - offered, set(), "these were changed or removed")
        self.assertEqual(offered - released, set(), "add these to signatures.txt")

    def test_every_released_format_opens(self):
        dumps = sorted(RELEASED.glob("format_*.sql.gz"))
        self.assertTrue(dumps)
        for dump in dumps:
            name = dump.name.split(".")[0]
            with self.subTest(name):
                self.require_whole(self.database(name, dump))

    def test_format_2_keeps_what_it_adds(self):
        client = self.database("calendars", RELEASED / "format_2.sql.gz")
        # The ban lasts from 08:00 to 10:00 UTC on Mondays, and the Tuesday runs as one.
        self.assertEqual([client.value(f"SELECT tch_travel_time('later_calendars', 1, 3, {MONDAY} + %s)", clock)
                          for clock in ("07:00", "09:00", "1 day 09:00", "2 days 09:00")], [1200, 4200, 4200, 1200])
        self.assertEqual([client.value(f"SELECT tch_travel_time('later_speeds', 1, 2, {MONDAY} + %s)", clock)
                          for clock in ("01:00", "09:00", "12:00", "17:00")], [100, 200, 400, 50])
        self.assertEqual([client.value(f"SELECT tch_travel_time('later_samples', 1, 21, {MONDAY} + %s)", clock)
                          for clock in ("01:00", "07:00")], [2000, 4000])
        self.assertEqual(client.rows("SELECT length_m, extra_cost FROM tch_cheapest('later_speeds', 1, 2, 1)"),
                         [(1000, 2.5)])
        self.assertEqual(client.value("SELECT edge FROM tch_snap('later_calendars', 'POINT(2500 0)')"), 1)

    def test_format_3_keeps_what_it_adds(self):
        client = self.database("visitors", RELEASED / "format_3.sql.gz")
        self.assertEqual(client.rows("SELECT tch_travel_time('later_visitors', 1, 4), "
                                     "tch_travel_time('later_visitors', 1, 3)"), [(120, 20)])
        self.assertEqual(client.value("SELECT edge FROM tch_snap('later_visitors', 'POINT(150 -1)')"), 2)
        self.assertAlmostEqual(client.value("SELECT expected FROM tch_eta('later_visitors', 20)"), 50, delta=0.01)

    def test_format_1_takes_live_speeds_but_for_factors(self):
        client = self.database("live", RELEASED / "format_1.sql.gz")
        feed = f"SELECT tch_set_live('atch', 'SELECT 1 AS edge_id, 300 AS {{}}', {MONDAY}), tch_load('atch')"
        client.run(feed.format("travel_time"))
        self.assertEqual(client.value(f"SELECT tch_travel_time('atch', 1, 4, {MONDAY})"), 900)
        self.assertRaisesRegex(psycopg2.Error, "(?i)build it again", client.run, feed.format("time_factor"))

    def test_format_1_has_the_lengths_of_its_lines_and_no_extra_costs(self):
        client = self.database("costs", RELEASED / "format_1.sql.gz")
        ((edges, length, extra),) = client.rows(
            "SELECT edges, length_m, extra_cost FROM tch_alternatives('streets', 1, 4)")
        drawn = client.value("SELECT length_m FROM tch_geo_route('streets', 'POINT(8.6 49.4)', 'POINT(8.61 49.41)')")
        self.assertEqual((edges, round(length, 6), extra), ([3, 4], round(drawn, 6), 0))
        self.assertIn("too old", client.warnings("SELECT tch_cheapest('streets', 1, 4, 60)")[0])

    def database(self, name, dump=None, version=None):
        self.tool("createdb", name)
        client = self.connect(database=name)
        client.run("CREATE EXTENSION postgis")
        for extension in ("tch", "tch_postgis"):
            client.run(f"CREATE EXTENSION {extension}" + (f" VERSION '{version}'" if version else ""))
        if dump:
            self.tool("psql", "-Xq", "--set=ON_ERROR_STOP=1", name, data=gzip.decompress(dump.read_bytes()))
        return client

    def test_released_scripts_are_unchanged(self):
        for line in (RELEASED / "scripts.sha256").read_text().splitlines():
            digest, name = line.split()
            self.assertEqual(hashlib.sha256((ROOT / name).read_bytes()).hexdigest(), digest, name)

    def test_a_database_at_0_1_0_is_served_and_updates_under_its_users_objects(self):
        client = self.database("at_0_1", RELEASED / "format_1.sql.gz", "0.1.0")
        self.assertRaisesRegex(psycopg2.Error, "tch UPDATE first", client.run, "ALTER EXTENSION tch_postgis UPDATE")
        self.require_served_and_updated(client, 25)

    def test_a_database_at_0_2_0_is_served_and_updates_under_its_users_objects(self):
        self.require_served_and_updated(self.database("at_0_2", RELEASED / "format_2.sql.gz", "0.2.0"), 44)

    def require_served_and_updated(self, client, function_count):
        self.require_whole(client)
        calls = self.depend_on_every_function(client)
        self.assertEqual(len(calls), 2 * function_count)
        before = [client.rows(call) for call in calls]
        self.assertEqual([call for call, rows in zip(calls, before) if not rows], [])
        client.run(UPDATE)
        self.assertEqual([client.rows(call) for call in calls], before)
        self.require_whole(client)
        self.assertEqual(client.rows(CATALOG), self.database(f"fresh_{function_count}").rows(CATALOG))
        options = "SELECT DISTINCT reloptions FROM pg_class WHERE oid IN (SELECT hierarchy FROM tch_hierarchies)"
        self.assertEqual(client.rows(options), [(["vacuum_truncate=off"],)])

    def test_an_update_beside_a_users_overloads(self):
        """The script of 0.2.0 cannot bear them, so the changelog has them renamed for it. Later scripts can."""
        client = self.database("overloaded", version="0.1.0")
        overload = "CREATE FUNCTION {}(a point) RETURNS int RETURN 7"
        client.run(overload.format("tch_load"))
        self.assertRaisesRegex(psycopg2.Error, "is not unique", client.run, UPDATE)
        steps = (ROOT / "out/examples/update_beside_overload.sql").read_text().replace("(text, text)", "(point)")
        client.run(steps.replace("UPDATE;", "UPDATE TO '0.2.0';"))
        for (name,) in client.rows("SELECT proname FROM pg_proc WHERE proname ^@ 'tch_' AND proname <> 'tch_load'"):
            client.run(overload.format(name))
        client.run(UPDATE)
        self.assertEqual(client.value("SELECT tch_load(point '1, 2')"), 7)

    def test_the_osm2tch_of_0_2_0_imports_before_and_after_the_update(self):
        program = ROOT / "out/released/osm2tch"
        if not program.exists():
            self.skipTest("this copy of the project lacks the history of 0.2.0")
        client = self.database("imported", version="0.2.0")
        with tempfile.NamedTemporaryFile(suffix=".osm") as file:
            for importer, limit in ((program, 30), (OSM2TCH, 20), (None, 0), (program, 10), (OSM2TCH, 20)):
                if importer is None:
                    client.run(UPDATE)
                    continue
                Path(file.name).write_bytes(streets(f"maxspeed={limit}").xml())
                subprocess.run([importer, file.name, "-h", self.folder, "-d", "imported", "--replace", "--traffic",
                                "none"], check=True, capture_output=True)
                # A kilometre, at no more than the limit and no less than half of it.
                self.assertTrue(3600 / limit <= client.value("SELECT tch_travel_time('osm', 10, 12)") < 7200 / limit)

    def depend_on_every_function(self, client):
        """Makes a view and an SQL-standard function on each, and returns queries of those."""
        values = {"regclass": "'streets'", "bigint": "1", "integer": "1", "double precision": "1000",
                  "boolean": "false", "timestamp with time zone": MONDAY, "interval": "'1 h'", "text": "'arrival'",
                  "bigint[]": "'{1, 4}'", "interval[]": "'{1 h, 1 h}'", "geometry": PLACE,
                  "geometry[]": f"ARRAY[{PLACE}]"}
        special = {"tch_build": "'built', 'SELECT 1 id, 1 source, 2 target, 5 AS cost', replace => true",
                   "tch_set_incidents": "'streets', 'SELECT 3 AS edge_id, 0.5 AS speed_factor'",
                   "tch_set_holidays": "'weekly', $$SELECT date '2030-01-01' AS day, 0 AS dow$$",
                   "tch_holidays": "'later_calendars'", "tch_live": "'later_speeds'",
                   "tch_set_live": "'tch', 'SELECT 1 AS edge_id, 5 AS travel_time', '2030-01-01'",
                   "tch_tour": "'streets', 'SELECT 1 AS id, 1 AS node', 1, NULL, " + MONDAY,
                   "tch_geo_tour": f"'streets', $$SELECT 1 AS id, {PLACE} AS geom$$, 1, NULL, {MONDAY}",
                   "tch_match": f"'streets', {TRACE}",
                   "tch_learn": f"'streets', $$SELECT 1 id, {TRACE} AS geom$$, 'learned', replace => true",
                   **{name: f"'streets', {ends}, {MONDAY}" for name, ends in (
                       ("tch_alternatives", "1, 4"), ("tch_geo_alternatives", f"{PLACE}, {PLACE}"),
                       ("tch_geo_steps", f"{PLACE}, 'POINT(8.608 49.4)'"))}}
        functions = client.rows("""SELECT proname, proargtypes::regtype[]::text[] FROM pg_proc
                                   WHERE proname ^@ 'tch_' AND prokind = 'f'
                                     AND NOT obj_description(oid, 'pg_proc') ^@ 'internal'
                                   ORDER BY 1""")
        calls = []
        for name, types in functions:
            arguments = special.get(name) or ", ".join(values[type] for type in types)
            query = f"SELECT * FROM {name}({arguments})" + " WHERE name = 'travel time'" * (name == "tch_explain")
            client.run(f"""CREATE VIEW view_of_{name} AS {query};
                           CREATE FUNCTION body_of_{name}() RETURNS SETOF view_of_{name} BEGIN ATOMIC {query}; END""")
            calls += [f"TABLE view_of_{name}", f"SELECT * FROM body_of_{name}()"]
        client.run("CREATE VIEW mine AS SELECT h.*, p.phase FROM tch_hierarchies AS h, tch_progress AS p")
        return calls

    def test_the_format_that_builds_write_has_a_dump(self):
        client = self.connect()
        client.build_edge(1)
        version = client.value("SELECT get_byte(data, 8) FROM edge WHERE seq = 0")
        self.assertTrue((RELEASED / f"format_{version}.sql.gz").exists())

    def require_whole(self, client):
        def takes(name, source, target, clock):
            return client.value(f"SELECT tch_travel_time(%s, %s, %s, {MONDAY} + %s)", name, source, target, clock)

        self.assertEqual(client.rows("SELECT count(*), bool_and(tch_verify(hierarchy)) FROM tch_hierarchies "
                                     "WHERE hierarchy::text !~ '^built|^later_'"), [(6, True)])
        for clock, seconds in TRIPS:
            for name in ("atch", "tch", "min_max"):
                self.assertEqual(takes(name, 1, 4, clock), seconds)
            self.assertAlmostEqual(takes("inexact", 1, 4, clock), seconds, delta=seconds * 0.02)
        self.assertEqual([takes("weekly", 1, 4, clock) for clock in ("1 day", "00:00", "2 days 07:00")],
                         [1200, 1500, 1800])
        # The forbidden turn leaves the other road, half of which is jammed.
        self.assertEqual(takes("streets", 1, 4, "00:00"), 2700)
        self.assertEqual(client.rows("SELECT edge, round(fraction::numeric, 2)::float8 "
                                     "FROM tch_snap('streets', 'SRID=4326;POINT(8.605 49.4)')"), [(1, 0.5)])
        # Twelve roads in a row, each 100 s at night and 200 s from 07:00 to 09:00.
        for name in ("atch", "tch", "min_max"):
            self.assertEqual([takes(name, 100, 112, clock) for clock in ("00:00", "07:00")], [1200, 2400])
            slowest = client.value(f"SELECT max(travel_time) FROM tch_profile(%s, 100, 112, {MONDAY})", name)
            self.assertEqual(slowest, 2400)
