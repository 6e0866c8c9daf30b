"""pg_upgrade, from the server of OLD_PG_CONFIG to that of PG_CONFIG, with hierarchies in the cluster."""
import gzip
import os
import subprocess

from harness import ROOT, TRIP, ServerTest, cluster_script


class PgUpgrade(ServerTest):
    city_size = 30
    started_through = ("env", "TEMPLATE=", f"PG_CONFIG={os.environ['OLD_PG_CONFIG']}")

    def test_hierarchies_and_their_incidents_answer_as_before(self):
        old = self.connect()
        plain = old.value(TRIP)
        old.run("SELECT tch_set_incidents('city', 'SELECT id AS edge_id, 0.5 AS speed_factor FROM roads')")
        jammed = old.value(TRIP)
        self.assertGreater(jammed, 1.5 * plain)
        # And a database that is still at the first release.
        self.tool("createdb", "first")
        self.connect(database="first").run("CREATE EXTENSION tch VERSION '0.1.0'")
        self.tool("psql", "-Xq", "--set=ON_ERROR_STOP=1", "first",
                  data=gzip.decompress((ROOT / "test/released/format_1.sql.gz").read_bytes()))
        version, checksums = old.connection.server_version, old.value("SHOW data_checksums")

        folder = cluster_script("create")
        self.addCleanup(cluster_script, "destroy", folder)
        for cluster in (self.folder, folder):
            cluster_script("control", cluster, "stop")
        if checksums == "off":
            cluster_script("run", self.folder, "pg_checksums", "--enable", "--no-sync", "data",
                           stderr=subprocess.STDOUT)
        cluster_script("run", folder, "pg_upgrade", "--no-sync", "--username=postgres",
                       f"--old-bindir={self.folder}/bin", f"--old-datadir={self.folder}/data",
                       f"--new-bindir={folder}/bin", f"--new-datadir={folder}/data")
        cluster_script("control", folder, "start")

        new = self.connect(folder)
        self.assertGreater(new.connection.server_version // 10000, version // 10000)
        self.assertEqual(new.value(TRIP), jammed)
        self.assertTrue(new.value("SELECT tch_verify('city')"))
        new.run("SELECT tch_set_incidents('city', 'SELECT 1 AS edge_id WHERE false')")
        self.assertEqual(new.value(TRIP), plain)
        first = self.connect(folder, database="first")
        first.run("ALTER EXTENSION tch UPDATE")
        self.assertEqual(first.value("SELECT tch_travel_time('streets', 1, 4)"), 2700)
