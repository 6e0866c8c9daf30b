"""The two promises: what a release offered is still offered, and what it stored still opens."""
import gzip

from harness import MONDAY, ROOT, ServerTest

RELEASED = ROOT / "test/released"
# Worked out from the rows in hierarchies.sql.
TRIPS = [("00:00", 1200), ("07:00", 1500), ("07:50", 1800)]


class Released(ServerTest):
    def test_every_released_signature_is_offered(self):
        client = self.connect()
        client.run("CREATE EXTENSION tch_postgis CASCADE")
        client.run("TABLE tch_progress")  # loads the library, and so its settings
        offered = {line for (line,) in client.rows((RELEASED / "signatures.sql").read_text())}
        released = set((RELEASED / "signatures.txt").read_text().splitlines())
        self.assertEqual(released - offered, set(), "these were changed or removed")
        self.assertEqual(offered - released, set(), "add these to signatures.txt")

    def test_every_released_format_opens(self):
        dumps = sorted(RELEASED.glob("format_*.sql.gz"))
        self.assertTrue(dumps)
        for dump in dumps:
            name = dump.name.split(".")[0]
            self.tool("createdb", name)
            client = self.connect(database=name)
            client.run("CREATE EXTENSION tch_postgis CASCADE")
            self.tool("psql", "-Xq", "--set=ON_ERROR_STOP=1", name, data=gzip.decompress(dump.read_bytes()))
            with self.subTest(name):
                self.require_whole(client)

    def test_the_format_that_builds_write_has_a_dump(self):
        client = self.connect()
        client.build_edge(1)
        version = client.value("SELECT get_byte(data, 8) FROM edge WHERE seq = 0")
        self.assertTrue((RELEASED / f"format_{version}.sql.gz").exists())

    def require_whole(self, client):
        def takes(name, source, target, clock):
            return client.value(f"SELECT tch_travel_time(%s, %s, %s, {MONDAY} + %s)", name, source, target, clock)

        self.assertEqual(client.rows("SELECT count(*), bool_and(tch_verify(hierarchy)) FROM tch_hierarchies"),
                         [(6, True)])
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
