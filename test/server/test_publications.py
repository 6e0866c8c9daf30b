"""The tables that osm2tch and tch_learn write, in a database that publishes all of its tables."""
from harness import wait_until
from osm_maps import ImportTest, streets

TABLES = ("osm_roads", "osm_restrictions", "osm_traffic", "osm_patterns", "learned_traffic", "learned_patterns", "osm")
LEARN = """SELECT tch_learn('osm',
                            $$SELECT 1 id, geom FROM tch_geo_route('osm', 'POINT(0.001 0.018)', 'POINT(0.008 0.018)')$$,
                            'learned', replace => true)"""


class Publications(ImportTest):
    settings = ("wal_level = logical",)

    def import_and_learn(self, limit):
        self.load(streets(f"highway=primary|maxspeed={limit}|oneway:conditional=yes @ (07:00-09:00)"),
                  "--traffic", "assumed")
        self.client.run(LEARN)

    def test_they_are_replaced_and_replicate(self):
        self.import_and_learn(50)
        self.tool("createdb", "subscriber")
        self.tool("psql", "-Xq", "--set=ON_ERROR_STOP=1", "subscriber", data=self.tool("pg_dump", "--schema-only"))
        subscriber = self.connect(database="subscriber")
        self.client.run("CREATE PUBLICATION everything FOR ALL TABLES")
        # Within one server, a subscription cannot make its own slot.
        self.client.run("SELECT pg_create_logical_replication_slot('everything', 'pgoutput')")
        subscriber.run("CREATE SUBSCRIPTION everything CONNECTION %s PUBLICATION everything "
                       "WITH (create_slot = false, copy_data = false)",
                       f"host={self.folder} port=5432 user=postgres dbname=postgres")
        self.addCleanup(subscriber.run, "DROP SUBSCRIPTION everything")

        def rows(client):
            return [client.rows(f"SELECT t::text FROM {table} AS t ORDER BY 1") for table in TABLES]

        for limit in (30, 70, 20):
            if limit == 70:  # as 0.2.0 left them
                for table in TABLES:
                    self.client.run(f"ALTER TABLE {table} REPLICA IDENTITY DEFAULT")
            self.import_and_learn(limit)
            wait_until(lambda: rows(subscriber) == rows(self.client))
        self.assertEqual(subscriber.value("SELECT tch_travel_time('osm', 10, 12, '2027-03-01 08:00Z')"),
                         self.client.value("SELECT tch_travel_time('osm', 10, 12, '2027-03-01 08:00Z')"))
