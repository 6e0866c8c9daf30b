"""osm2tch as a program: its files, its options, and what it leaves in the database."""
import bz2
import gzip
import lzma
import random
import signal
import subprocess

from harness import wait_until
from osm_maps import OSM2TCH, ImportTest, Map, streets

NAME = 'Rue "d\'Été"\t\\N \\ 🚚\n; DROP TABLE osm_roads'


def town():
    streets = Map({1: (0, 0), 2: (100, 0), 3: (200, 0), 4: (100, 100)}).node(2, "highway=traffic_signals")
    streets.way(1, [1, 2, 3], {"highway": "primary", "name": NAME, "ref": "A 1"}).way(2, [2, 4]).way(3, [4, 3])
    return streets.restriction("restriction=no_left_turn", "from w1", "via n2", "to w2")


def as_pbf(xml):
    return subprocess.run(["osmium", "cat", "-F", "osm", "-f", "pbf"], input=xml, stdout=subprocess.PIPE,
                          check=True).stdout


class Program(ImportTest):
    def state(self):
        tables = self.client.rows("SELECT tablename FROM pg_tables WHERE tablename ^@ 'osm_' ORDER BY 1")
        return [self.client.rows(f"SELECT t::text FROM {name} AS t ORDER BY 1") for (name,) in tables]

    def refused(self, done, words):
        self.assertEqual(done.returncode, 1, done.stderr)
        self.assertIn(words, done.stderr)

    def test_every_format_and_order_gives_the_same(self):
        xml = town().xml()
        self.load(xml)
        wanted = self.state()
        self.assertEqual(self.client.rows("SELECT DISTINCT name, ref FROM osm_roads WHERE osm_way = 1"),
                         [(NAME, "A 1")])
        backwards = town().xml(reversed)
        for name, content in (("a.osm.gz", gzip.compress(xml)), ("a.osm.bz2", bz2.compress(xml)), ("a.xml", backwards),
                              ("a.osm.pbf", as_pbf(xml)), ("a.pbf", as_pbf(backwards)), ("download", as_pbf(xml)),
                              ("https:a.pbf", xml), ("twice.osm", town().xml(lambda objects: objects * 2))):
            with self.subTest(name):
                self.load(content, name=name)
                self.assertEqual(self.state(), wanted)

    def test_what_editors_and_overpass_add_is_understood(self):
        xml = town().xml()
        self.load(xml)
        wanted = self.state()
        located = subprocess.run(["osmium", "add-locations-to-ways", "-F", "osm", "-f", "pbf", "-"], input=xml,
                                 stdout=subprocess.PIPE, check=True).stdout
        as_overpass = subprocess.run(["osmium", "cat", "-F", "pbf", "-f", "osm,locations_on_ways=true"], input=located,
                                     stdout=subprocess.PIPE, check=True).stdout
        as_overpass = as_overpass.replace(b'role="from"/>', b'role="from"><nd lat="0" lon="0"/></member>')
        deleted = xml.replace(b"</osm>", b'<way id="9" action="delete"><nd ref="1"/><nd ref="4"/>'
                                         b'<tag k="highway" v="primary"/></way></osm>')
        untagged_first = xml.replace(b"<node", b'<node id="2" lon="0.0008983" lat="0"/><node', 1)
        (self.scratch / "a.pbf.d").mkdir()
        for content in (located, as_overpass, deleted, untagged_first, gzip.compress(xml)):
            self.load(content, name="a.pbf.d/map")
            self.assertEqual(self.state(), wanted)

    def test_a_file_that_cannot_be_used_is_refused_with_the_true_cause(self):
        xml = town().xml()
        lz4 = subprocess.run(["osmium", "cat", "-F", "osm", "-f", "pbf,pbf_compression=lz4"], input=xml,
                             stdout=subprocess.PIPE, check=True).stdout
        for content, words in (
                (gzip.compress(as_pbf(xml)), "packed again, with gzip"), (bz2.compress(as_pbf(xml)), "with bzip2"),
                (lz4, "packed with LZ4"), (lzma.compress(xml), "packed with xz"),
                (xml.replace(b"</osm>", b"<remark> runtime error: Query timed out </remark></osm>"), "Query timed out"),
                (xml.replace(b'<way id="2">', b'<way id="2" version="1"/><way id="2" version="2">'), "history"),
                (xml.replace(b'<nd ref="4"/>', b'<nd lat="0" lon="0"/>'), "out geom"),
                (b'<!DOCTYPE osm [<!ENTITY a "b">]><osm/>', "entities")):
            self.refused(self.osm2tch(content, "--replace"), words)

    def test_a_roles_timeouts_and_a_databases_encoding_do_not_stop_it(self):
        self.client.run("CREATE DATABASE latin ENCODING LATIN1 TEMPLATE template0")
        self.client.run("CREATE USER hasty SUPERUSER; ALTER USER hasty SET statement_timeout = '50ms';"
                        "ALTER USER hasty SET idle_in_transaction_session_timeout = '1ms'")
        self.assertIn("1  letters of a name", self.load(town(), "-d", "dbname=latin user=hasty"))
        self.assertEqual(self.connect(database="latin").value("SELECT max(name) FROM osm_roads"),
                         NAME.replace("🚚", "?"))

    def test_the_last_line_is_a_real_trip(self):
        for content in (town(), streets("oneway=yes"), streets("highway=motorway", "highway=service")):
            ((_, metres),) = self.client.rows(self.load(content).split("Try:")[1])
            self.assertGreater(metres, 90)

    def test_a_truncated_or_foreign_file_changes_nothing(self):
        self.load(streets(""))
        before, xml = self.state(), town().xml()
        for content in (xml, as_pbf(xml), gzip.compress(xml), bz2.compress(xml)):
            for size in (*range(0, len(content), len(content) // 12), len(content) - 1):
                with self.subTest(start=content[:8], size=size):
                    self.refused(self.osm2tch(content[:size], "--replace"), "map.osm")
        for content, words in ((b"id,source\n1,2\n", "not an OpenStreetMap file"),
                               (b"<html></html>", "not an OpenStreetMap"),
                               (gzip.compress(b"hello"), "not an OpenStreetMap"), (streets("access=no"), "no roads"),
                               (b'<osmChange version="0.6"></osmChange>', "changes or history")):
            self.refused(self.osm2tch(content, "--replace"), words)
        self.assertEqual(self.state(), before)

    def test_garbled_tags_and_bytes_never_crash_it(self):
        draw = random.Random(1)
        keys = ["maxspeed", "maxheight", "maxweight", "oneway", "access", "duration", "toll", "motorcar:forward"]
        words = [*"@();,:-'\"<>= 0719.", "Mo", "PH", "off", "24/7", " AND ", "weight", "no", "PT", "07:00", "mph", "é",
                 "1e99"]
        self.load(streets(*({"highway": "primary", "route": draw.choice(("ferry", "road")),
                             draw.choice(keys) + draw.choice(("", ":conditional")):
                                 draw.choice(("", "no @ ", "30 @ ("))
                             + "".join(draw.choices(words, k=draw.randrange(9)))}
                            for _ in range(4000))))
        self.assertTrue(self.client.value("SELECT tch_verify('osm')"))
        plain = subprocess.run(["osmium", "cat", "-F", "osm", "-f", "pbf,pbf_compression=none"], input=town().xml(),
                               stdout=subprocess.PIPE, check=True).stdout
        self.load(plain.replace(b"A 1", b"A\xff1"))
        self.assertEqual(self.client.value("SELECT max(ref) FROM osm_roads"), "A\ufffd1")
        for at in range(0, len(plain), 5):
            done = self.osm2tch(plain[:at] + bytes([draw.choice((0, draw.randrange(256)))]) + plain[at + 1:],
                                "--replace", "--no-build")
            self.assertIn(done.returncode, (0, 1), (at, done.stderr))

    def test_an_interrupt_leaves_the_database_as_it_was(self):
        self.load(streets(""))
        before, holder = self.state(), self.connect()
        holder.run("BEGIN; LOCK osm IN EXCLUSIVE MODE")
        running = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'osm2tch'"
        with subprocess.Popen(self.command(town(), "--replace"), stderr=subprocess.PIPE, text=True) as process:
            wait_until(lambda: self.client.value(running + " AND wait_event_type = 'Lock'"))
            self.assertEqual(self.state(), before, "readers go on meanwhile")
            process.send_signal(signal.SIGINT)
            self.assertIn("interrupted; the database is as it was", process.stderr.read())
        wait_until(lambda: self.client.value(running) == 0)
        holder.run("ROLLBACK")
        self.assertEqual((process.returncode, self.state()), (130, before))

    def test_replacing_keeps_views_and_spares_other_tables(self):
        self.load(town(), "--name", "kept")
        self.client.run("CREATE VIEW names AS SELECT DISTINCT name FROM kept_roads; CREATE TABLE mine_roads ()")
        self.refused(self.osm2tch(town(), "--name", "kept"), "--replace")
        self.load(streets("name=New"), "--name", "kept")
        self.assertEqual(self.client.rows("TABLE names"), [("New",)])
        self.refused(self.osm2tch(town(), "--name", "mine", "--replace"), "osm2tch did not make it")

    def test_a_name_stays_a_name_and_the_printed_sql_runs(self):
        self.client.run("CREATE SCHEMA maps")
        for given, table in (("Town", "town_roads"), ("maps.town", "maps.town_roads"),
                             ("a\"'; DROP SCHEMA maps; --", '"a""\'; DROP SCHEMA maps; --_roads"')):
            self.assertTrue(self.client.rows(self.load(town(), "--name", given).split("Try:")[1]))
            self.assertEqual(self.client.value(f"SELECT count(*) FROM {table}"), 4)
        call = self.load(town(), "--name", "later", "--no-build").split("hierarchy:")[1]
        self.assertIsNone(self.client.value("SELECT to_regclass('later')"))
        self.assertEqual(self.client.value(call), "later")

    def test_assumed_rush_hours_are_said_to_be(self):
        self.assertIn("assumed",
                      self.osm2tch(streets("highway=primary"), "--replace", "--time-zone", "Asia/Tokyo").stdout)
        self.assertGreater(self.takes(10, 12, "-1 hour"), 1.05 * self.takes(10, 12, "-6 hours"))

    def test_the_sessions_zone_is_known_only_if_it_is_a_name(self):
        def given_in(zone):
            return self.osm2tch(town(), "--replace", "--time-zone", zone, "-d", f"options=-ctimezone={zone}")

        for zone in ("Europe/Oslo", "Etc/GMT+2"):
            self.assertEqual(given_in(zone).returncode, 0)
            self.assertEqual(self.client.value("SELECT time_zone FROM tch_describe('osm')"), zone)
        for rule in ("UTC+2", "CET-1CEST"):
            self.refused(given_in(rule), "is not known")

    def test_extensions_are_created_where_the_role_may(self):
        self.client.run("CREATE USER firm")
        self.tool("createdb", "--owner", "firm", "fresh")
        self.refused(self.osm2tch(town(), "-d", "postgresql:///fresh?user=firm"), "superuser")
        self.tool("createdb", "bare")
        self.assertTrue(self.connect(database="bare").rows(self.load(town(), "-d", "bare",
                                                                     "--no-build").split("hierarchy:")[1]))
        admin = self.connect(database="fresh")
        admin.run("CREATE SCHEMA gis; GRANT USAGE ON SCHEMA gis TO firm")
        admin.run("CREATE EXTENSION tch_postgis SCHEMA gis CASCADE")
        self.load(town(), "-d", "dbname=fresh user=firm")
        self.assertEqual(admin.value("SELECT owner::text FROM gis.tch_hierarchies"), "firm")

    def test_mistakes_on_the_command_line(self):
        for options, words in ((["--vehicle", "boat"], "car, truck, bicycle or foot"), (["--max-speed", "0"], "km/h"),
                               (["--name"], "needs a value"),
                               (["--height", "tall"], "metres"), (["--avoid", "hills"], "hills"),
                               (["--fast"], "no option --fast"), (["--country", "XY"], "ISO code"),
                               (["--traffic", "live"], "assumed or none"), (["other.pbf"], "only one file"),
                               (["--name", "x" * 51], "at most 50"), (["--name", "z", "--time-zone", "Mars"], "Mars"),
                               (["-d", "nowhere"], "cannot connect")):
            with self.subTest(options):
                self.refused(self.osm2tch(town(), *options), words)
        self.refused(subprocess.run([OSM2TCH, self.scratch / "absent"], capture_output=True, text=True), "No such file")
        self.assertIn("--avoid", subprocess.run([OSM2TCH, "--help"], capture_output=True, text=True, check=True).stdout)
