"""All that starts threads, for ThreadSanitizer to watch: builds, overlays, matrices, plans, learning and osm2tch,
    whole and cut short."""
import subprocess

from harness import BUILD_CITY, MONDAY, TRIP, Call, wait_until
from osm_maps import ImportTest, streets

LOAD = "SELECT tch_load('city')"


class Threads(ImportTest):
    city_size = 24
    settings = ("tch.build_threads = 3",)

    def test_a_rebuild_and_both_overlays(self):
        usual = self.client.value(TRIP)
        self.client.run(f"""BEGIN; {BUILD_CITY.format("city")};
            SELECT tch_set_incidents('city', 'SELECT id AS edge_id, 0.5 AS speed_factor FROM roads');
            SELECT tch_set_live('city', 'SELECT id AS edge_id, 3 AS time_factor FROM roads',
                                {MONDAY} + interval '8 hours')""")
        jammed = self.client.value(TRIP)
        self.assertGreater(jammed, usual)
        self.client.run(LOAD)
        self.assertAlmostEqual(self.client.value(TRIP), jammed, delta=1e-3)
        self.client.run("ROLLBACK")

    def test_calls_that_are_cut_short(self):
        overlay = f"SELECT tch_set_live('city', 'SELECT id AS edge_id, 2 AS time_factor FROM roads'); {LOAD}"
        usual = self.client.value(TRIP)
        for sql in (BUILD_CITY.format("city"), overlay):
            for strike in ("pg_cancel_backend", "pg_terminate_backend"):
                victim = self.connect()
                call = Call(victim.run, f"{sql};" * 1000)
                wait_until(lambda: self.client.rows(
                    f"SELECT {strike}(pid) FROM tch_progress WHERE pid = %s AND phase = 'contracting'", victim.pid))
                self.assertIsNotNone(call.outcome())
        self.assertEqual(self.client.value(TRIP), usual)

    def test_matrices_and_a_plan(self):
        some = "ARRAY(SELECT id FROM junctions ORDER BY id LIMIT 20)"
        queries = (f"""SELECT sum(travel_times[20]) FROM tch_matrices('city', {some}, {some},
                           ARRAY(SELECT {MONDAY} + i * interval '2 hours' FROM generate_series(1, 6) AS i))""",
                   f"""SELECT array_agg(order_id) FROM tch_plan('city', 'SELECT id, id AS node FROM junctions LIMIT 25',
                           $$SELECT id, id AS start_node, {MONDAY} AS opens FROM junctions LIMIT 2$$, 0.07)""")
        self.client.run("BEGIN; SELECT tch_set_incidents('city', 'SELECT 1 AS edge_id, 0.5 AS speed_factor')")
        answers = [self.client.value(query) for query in queries]
        self.client.run("SET LOCAL tch.query_threads = 1")
        self.assertEqual([self.client.value(query) for query in queries], answers)
        self.client.run("ROLLBACK")

    def test_learning_from_trips(self):
        self.client.run("CREATE EXTENSION IF NOT EXISTS tch_postgis CASCADE")
        self.load(streets("", "", ""))
        self.assertEqual(self.client.value("""SELECT used FROM tch_learn_trips('osm', $$
            SELECT ST_StartPoint(geom) AS origin, ST_EndPoint(geom) AS destination, 3600 * i AS departure,
                   200 + i % 9 AS seconds
            FROM osm_roads, generate_series(1, 400) AS i $$, 'fleet')"""), 1200)

    def test_osm2tch_reads_in_threads(self):
        xml = streets(*[""] * 3000).xml()
        packed = subprocess.run(["osmium", "cat", "-F", "osm", "-f", "pbf"], input=xml, check=True,
                                stdout=subprocess.PIPE).stdout
        for content in (xml, packed):
            self.load(content, "--no-build")
            self.assertEqual(self.client.value("SELECT count(*) FROM osm_roads"), 3000)
