"""A new map under an old name: ids, options, edits, and all that names edges."""
import random
import sys

from harness import MONDAY, ROOT
from osm_maps import ImportTest, Map, streets

sys.path.append(str(ROOT))
from bench.new_map import try_new_map  # noqa: E402

LEARNED = """CREATE TABLE l_traffic (edge_id bigint, reverse boolean, pattern_id bigint, time_scale real);
    CREATE TABLE l_patterns (pattern_id bigint, dow integer, time_of_day time, travel_time float8);
    COMMENT ON TABLE l_traffic IS 'Made by tch_learn from hierarchy public.osm';
    INSERT INTO l_patterns SELECT p, d, t, 1 + (p - 1) * (t = '12:00')::int
    FROM generate_series(1, 2) AS p, generate_series(0, 6) AS d, unnest('{00:00, 11:00, 12:00, 13:00}'::time[]) AS t;"""


def high_street(*ways):
    """1 - 2 - 3 - 4 lie in a row, at 0, 100, 800 and 1,000 m. A lane goes round from 3 to 4, and 6 lies beside 2."""
    town = Map({1: (0, 0), 2: (100, 0), 3: (800, 0), 4: (1000, 0), 5: (900, 300), 6: (100, 50)}).way(11, [3, 5, 4])
    for number, nodes in ways or [(10, [1, 2, 3, 4])]:
        town.way(number, nodes)
    return town


WITH_DRIVE = (10, [1, 2, 3, 4]), (12, [2, 6])


class Update(ImportTest):
    def setUp(self):
        super().setUp()
        self.drop_tables()

    def update(self, content, *options):
        done = self.osm2tch(content, "--update", *options)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertNotIn("warning", done.stderr)
        return done.stdout

    def edges(self):
        return dict(self.client.rows("SELECT id, ARRAY[source, target] FROM osm_roads"))

    def changes(self):
        return self.client.rows("SELECT old_id, new_id, round(share::numeric, 3)::float8 FROM osm_changes "
                                "ORDER BY 1, 2")

    def test_an_id_keeps_its_stretch_or_is_retired_for_good(self):
        self.load(high_street())
        self.assertEqual(self.edges(), {100000: [1, 3], 100001: [3, 4], 110000: [3, 4]})
        for flag in ("--replace", "--update"):
            self.osm2tch(high_street(*WITH_DRIVE), flag)
            self.assertEqual(self.edges(), {100002: [1, 2], 100003: [2, 3], 100001: [3, 4], 110000: [3, 4],
                                            120000: [2, 6]})
            self.assertEqual(self.changes(), [(100000, 100002, 0.125), (100000, 100003, 0.875)])
        self.update(high_street())
        self.assertEqual(self.edges(), {100004: [1, 3], 100001: [3, 4], 110000: [3, 4]})
        self.assertEqual(self.changes(), [(100000, 100004, 1), (100002, 100004, 1), (100003, 100004, 1),
                                          (120000, None, 0)])

    def test_incidents_and_live_speeds_stay_on_their_roads(self):
        self.load(high_street())
        self.client.run(f"""
            SELECT tch_set_incidents('osm',
                   'SELECT 100001 AS edge_id, true AS closed, NULL::bool AS reverse, NULL::float8 AS speed_factor
                                             UNION ALL SELECT 100000, false, true, 0.5'),
                   tch_set_live('osm', 'SELECT 100000 AS edge_id, 400 AS travel_time', {MONDAY} + '12:00', '1 h',
                       '0')""")
        lane = self.takes(3, 4)
        # The street is split, partly turned round, and then joined again.
        for ways in (((10, [1, 2]), (13, [4, 3, 2]), (12, [2, 6])), ()):
            self.update(high_street(*ways))
            for trip, seconds in (((1, 3), 400), ((3, 1), 800), ((3, 4), lane), ((4, 3), lane)):
                self.assertAlmostEqual(self.takes(*trip), seconds, delta=0.1, msg=(ways, trip))
            self.assertEqual(self.client.rows("SELECT DISTINCT hold::text, fade::text FROM tch_live('osm')"),
                             [("01:00:00", "00:00:00")])

    def test_a_jam_on_a_part_of_a_joined_edge_costs_what_it_did(self):
        self.load(high_street((10, [1, 2]), (13, [2, 3, 4])))
        self.client.run("SELECT tch_set_incidents('osm', 'SELECT 100000 AS edge_id, 0.1 AS speed_factor')")
        before = self.takes(1, 3)
        self.update(high_street())
        self.assertAlmostEqual(self.takes(1, 3), before, delta=0.1)

    def test_learned_times_stay_and_a_new_road_is_as_slow_as_its_like(self):
        self.load(high_street((10, [1, 2]), (13, [2, 3, 4])))
        self.client.run(LEARNED + """INSERT INTO l_traffic SELECT id, r, 1 + (id = 100000)::int, 3 * CASE
                                     WHEN r THEN reverse_cost ELSE cost END
                                     FROM osm_roads, unnest('{f, t}'::bool[]) AS r;
                                     SELECT tch_rebuild('osm', 'l_traffic', 'l_patterns')""")
        trips = [(a, b, clock) for a, b in ((1, 4), (4, 1)) for clock in ("03:00", "12:00")]
        before = [self.takes(*trip) for trip in trips]
        for ways in ((), WITH_DRIVE):
            self.assertIn("Carried public.l_traffic", self.update(high_street(*ways)))
            for trip, seconds in zip(trips, before):
                self.assertAlmostEqual(self.takes(*trip) / seconds, 1, delta=0.02, msg=trip)
        self.assertAlmostEqual(self.takes(2, 6, "03:00") / self.client.value("SELECT cost FROM osm_roads "
                                                                             "WHERE osm_way = 12"), 3, delta=0.3)

    def test_a_users_table_is_carried_from_then_on(self):
        self.load(high_street())
        self.client.run("""CREATE TABLE "My times" (n serial PRIMARY KEY, edge_id int, reverse bool,
                           travel_time real[], closed bool, note text);
                           INSERT INTO "My times" (edge_id, reverse, travel_time, closed, note)
                           VALUES (100000, false, '{800, NULL}', false, 'it''s slow'), (100000, true, NULL, true,
                               'shut')""")
        rows = """SELECT ARRAY[source, target], reverse, round(travel_time[1]), note
                  FROM "My times" JOIN osm_roads ON id = edge_id WHERE osm_way <> 12 ORDER BY 1, 2"""
        self.update(high_street((10, [1, 2]), (13, [4, 3, 2])), "--carry", '"My times"')
        self.assertEqual(self.client.rows(rows), [([1, 2], False, 100, "it's slow"), ([1, 2], True, None, "shut"),
                                                  ([3, 2], False, None, "shut"), ([3, 2], True, 700, "it's slow")])
        self.update(high_street())
        self.assertEqual(self.client.rows(rows), [([1, 3], False, 800, "it's slow"), ([1, 3], True, None, "shut")])
        for table, words in (("nowhere", "no table nowhere"), ("osm_traffic", "writes it anew"),
                             ("spatial_ref_sys", "edge_id")):
            self.assertIn(words, self.osm2tch(high_street(), "--update", "--carry", table).stderr)

    def test_options_are_remembered_and_their_loss_is_said(self):
        town = streets("hgv=no", "maxheight=3.5", "highway=primary")

        def state():
            return (self.client.value("SELECT array_agg(osm_way ORDER BY id) FROM osm_roads"),
                    self.client.value("SELECT time_zone FROM tch_hierarchies"),
                    self.client.value("SELECT count(*) FROM osm_traffic"))
        self.assertIn("no import", self.osm2tch(town, "--update").stderr)
        self.load(town, "--vehicle", "truck", "--height", "3", "--time-zone", "Asia/Tokyo")
        self.update(town)
        self.assertEqual(state(), ([2, 3], "Asia/Tokyo", 0))
        self.update(town, "--height", "3.8", "--time-zone", "Europe/Oslo")
        self.update(town)
        self.assertEqual(state(), ([3], "Europe/Oslo", 0))
        self.assertRegex(self.osm2tch(town, "--replace").stderr, "warning: .*--vehicle truck.*now a car's")
        self.client.run("COMMENT ON TABLE osm_roads IS 'Made by osm2tch, as by 0.2.0'")
        self.assertIn("once with --replace", self.osm2tch(town, "--update").stderr)

    def test_edits_override_the_file_and_stay(self):
        town = streets("oneway=yes", "highway=footway", "")
        self.load(town)
        self.client.run("""INSERT INTO osm_edits VALUES (1, '{"oneway": null}'),
                           (2, '{"highway": "service", "name": "It''s"}'),
                           (3, '{"access": "no"}'), (77, '{"maxspeed": 5}')""")
        for flag in ("--update", "--replace"):
            self.assertRegex(self.osm2tch(town, flag).stdout, r"3  edited by you(.|\n)*1  your edit .*way 77")
            self.assertEqual([self.takes(10 * i + 2, 10 * i) is not None for i in (1, 2, 3)], [True, True, False])
        self.client.run("INSERT INTO osm_edits VALUES (5, '[1]')")
        self.assertIn("way 5 in osm_edits", self.osm2tch(town, "--update").stderr)

    def test_the_manuals_edit_and_its_alarm(self):
        self.load(streets("oneway=yes"))
        self.client.run((ROOT / "out/examples/edit_map.sql").read_text())
        self.update(streets("oneway=yes"))
        self.assertGreater(self.takes(12, 10), 180)
        alarms = (ROOT / "out/examples/monitor.sql").read_text()
        self.assertEqual(self.client.rows(alarms), [])
        self.client.run(
            "SELECT tch_set_live('osm', 'SELECT 10000 AS edge_id, 300 AS travel_time', now() - interval '20 min')")
        self.assertEqual(self.client.rows(alarms), [("osm", "the feed has stopped")])

    def test_a_failed_update_changes_nothing(self):
        self.load(high_street())
        self.client.run("CREATE TABLE mine AS SELECT 100000 AS edge_id, 2 AS time_factor; "
                        "SELECT tch_rebuild('osm', 'mine')")
        self.client.run("UPDATE mine SET time_factor = -1")
        before = self.edges()
        self.assertEqual(self.osm2tch(high_street(*WITH_DRIVE), "--update", "--carry", "mine").returncode, 1)
        self.assertEqual((self.edges(), self.changes(), self.client.rows("SELECT edge_id FROM mine")),
                         (before, [], [(100000,)]))

    def test_a_whole_town_keeps_its_times_and_closures(self):
        draw, side = random.Random(2), 16
        town = Map({100 * x + y: (150 * x + draw.uniform(-30, 30), 150 * y + draw.uniform(-30, 30))
                    for x in range(1, side + 1) for y in range(side)})
        for node in list(town.places):
            for step, line in ((1, node // 100), (100, node % 100)):
                if node + step in town.places:
                    town.places[bend := 10_000 + len(town.ways)] = [(p + q) / 2 + 9 for p,
                                                                    q in zip(town.places[node],
                                                                             town.places[node + step])]
                    tags = "highway=secondary" * (line % 4 == 0)
                    town.way(len(town.ways) + 1, [node, bend], tags).way(len(town.ways) + 1, [bend, node + step], tags)
        (self.scratch / "town.osm").write_bytes(town.xml())
        found = try_new_map(self.client, lambda file, *options: self.load(file.read_bytes(), *options),
                            self.scratch / "town.osm", self.scratch, 300)
        self.assertGreater(min(found.untouched, found.reshaped), 30, found)
        self.assertTrue(found.largest_gap <= 1e-3 and found.largest_share <= 0.02, found)
        self.assertTrue(found.closed_metres > 1000 and found.opened_metres + found.shut_metres < 1, found)
