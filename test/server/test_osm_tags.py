"""What osm2tch makes of tags. Expected values are the OSM wiki's, or follow from the small maps."""
from datetime import timedelta

from harness import MONDAY
from osm_maps import ImportTest, Map, streets

BOTH, FORWARD, BACKWARD, NEITHER = (True, True), (True, False), (False, True), (False, False)


def block():
    """From 1 by 2 to 3 is a left turn. Otherwise one goes on past 4, 20 m further, and round by 5 and 6."""
    town = Map({1: (0, -100), 2: (0, 0), 3: (-100, 0), 4: (0, 20), 5: (0, 200), 6: (-100, 200), 7: (100, 0),
                8: (60, 20)})
    return town.way(1, [1, 2]).way(2, [2, 3]).way(3, [2, 4]).way(4, [4, 5]).way(5, [5, 6]).way(6, [6, 3]) \
        .way(7, [2, 7]).way(8, [4, 8])


LEFT, ROUND = [1, 2, 3], [1, 2, 4, 5, 6, 3]


class Ways(ImportTest):
    def setUp(self):
        super().setUp()
        self.drop_tables()

    def directions(self, cases, *options):
        self.load(streets("", *cases), *options)
        for i, (tags, wanted) in enumerate(cases.items(), 2):
            with self.subTest(tags):
                ends = ((10 * i, 10 * i + 2), (10 * i + 2, 10 * i))
                self.assertEqual(tuple(self.takes(*trip) is not None for trip in ends), wanted)

    def test_access_and_one_ways(self):
        self.directions({
            "access=private": NEITHER, "access=no": NEITHER, "vehicle=no": NEITHER, "motorcar=no": NEITHER,
            "access=no|motor_vehicle=yes": BOTH, "motor_vehicle=yes|motorcar=private": NEITHER, "hgv=no": BOTH,
            "access=destination": BOTH, "access=private; delivery": BOTH,
            "motor_vehicle=agricultural;forestry": NEITHER,
            "highway=footway": NEITHER, "highway=footway|access=yes": NEITHER, "highway=track": NEITHER,
            "highway=pedestrian|motor_vehicle=destination": BOTH, "highway=track|motorcar=yes": BOTH,
            "highway=construction": NEITHER, "area=yes": NEITHER, "smoothness=impassable": NEITHER,
            "highway=service|service=emergency_access": NEITHER, "motor_vehicle:backward=no": FORWARD,
            "oneway=yes": FORWARD, "oneway=1": FORWARD, "oneway=-1": BACKWARD, "oneway=reversible": NEITHER,
            "oneway=alternating": BOTH, "oneway:bicycle=yes": BOTH, "oneway=yes|oneway:motorcar=no": BOTH,
            "junction=roundabout": FORWARD, "highway=motorway": FORWARD, "highway=motorway|oneway=no": BOTH,
            "access=no|access:conditional=yes @ delivery": BOTH, "access:conditional=no @ (weight>7.5)": BOTH,
            "maxheight=1.5": NEITHER, "maxheight=2": BOTH, "maxweight=1": NEITHER})

    def test_a_truck_keeps_to_its_size(self):
        self.directions({
            "hgv=no": NEITHER, "motorcar=no|hgv=yes": BOTH, "motor_vehicle=no|motorcar=yes": NEITHER,
            "maxheight=3.5": BOTH, "maxheight=3,4 m": NEITHER, "maxheight=11'0\"": NEITHER, "maxheight=11'6\"": BOTH,
            "maxheight=default": BOTH, "maxheight:physical=3": NEITHER, "maxheight:backward=3": FORWARD,
            "maxweight=12": BOTH, "maxweight=7.5 t": NEITHER, "maxweight=11000 kg": NEITHER, "maxweight=13 st": NEITHER,
            "maxweight=30,000 lbs": BOTH, "maxweight:hgv=3.5": NEITHER, "maxwidth=2": NEITHER, "maxlength=8": NEITHER,
            "maxweight=3.5|maxweight:conditional=none @ destination": BOTH, "maxaxleload=4": NEITHER,
            "maxheight=11 ft 2 in": NEITHER, "maxheight=3.4;3.8": NEITHER, "maxheight:lanes=3|3.4": NEITHER,
            "maxheight:lanes=3|4": BOTH, "maxheight:legal=3": NEITHER, "maxgcweight=10": NEITHER,
            "motor_vehicle=no|goods=yes": NEITHER, "route=ferry|foot=yes|motorcar=yes": BOTH,
            "maxweight=3.5|maxweight:conditional=none @ (destination; delivery)": BOTH,
            "access:conditional=no @ (weight>7.5)": NEITHER, "access:conditional=no @ (weight>12)": BOTH,
        }, "--vehicle", "truck", "--height", "3.5", "--weight", "12")

    def test_a_tag_binds_the_vehicles_and_the_direction_that_it_names(self):
        self.directions({
            "access:N3=no": NEITHER, "access:N2=no": BOTH, "oneway=yes|oneway:motorcar=no": FORWARD,
            "maxheight=below_default": NEITHER, "maxheight=12′6″": NEITHER, "maxheight=13′6″": BOTH,
            "maxheight=3.5 meters": NEITHER, "toll:N3=yes": NEITHER, "toll:N2=yes": BOTH, "toll:motorcar=yes": BOTH,
            "toll=yes|toll:motorcar=no": NEITHER, "toll:forward=yes": BACKWARD, "toll:hgv:backward=yes": FORWARD,
        }, "--vehicle", "truck", "--avoid", "tolls")
        self.directions({"access:N3=no": BOTH, "maxheight=below_default": BOTH, "toll:forward=yes": BOTH})
        self.assertEqual(self.client.rows("SELECT round(extra_cost), reverse_extra_cost FROM osm_roads "
                                          "WHERE osm_way = 4"), [(1, 0)])

    def test_a_limit_on_a_node_needs_no_barrier(self):
        cases = {"maxheight=1.9": False, "maxweight=7.5": False, "access=no": False, "motor_vehicle=no": False,
                 "maxheight=4.5": True, "bicycle=no": True, "highway=crossing|motor_vehicle=no": True}
        town = streets(*[""] * len(cases))
        for i, tags in enumerate(cases, 1):
            town.node(10 * i + 1, tags)
        self.assertIn("1  access tags on a node that is a crossing", self.load(town, "--vehicle", "truck"))
        self.assertEqual({tags: self.takes(10 * i, 10 * i + 2) is not None for i, tags in enumerate(cases, 1)}, cases)

    def test_named_and_implied_limits_are_their_countrys(self):
        def speeds(cases, *options):
            self.load(streets(*cases), *options)
            return [speed for (speed,) in self.client.rows("SELECT 3.6 * length_m / cost FROM osm_roads ORDER BY id")]

        def require(limits, *options):
            for (tags, limit), speed in zip(limits.items(), speeds(limits, *options), strict=True):
                self.assertTrue(0.8 * limit < speed <= limit, (tags, speed))
        require({f"highway=trunk|{tags}": limit for tags, limit in {
            "maxspeed=BE-VLG:rural": 70, "maxspeed=FR:rural": 80, "maxspeed=BE-BRU:urban": 30,
            "source:maxspeed=DE:urban": 50, "zone:maxspeed=DE:30": 30, "maxspeed:type=GB:zone20": 32.2}.items()})
        require({"highway=trunk|maxspeed=DE:rural": 60}, "--vehicle", "truck")
        require({"highway=primary": 60, "highway=primary|maxspeed=100": 60}, "--vehicle", "truck", "--country", "de")
        require({"highway=motorway": 80, "highway=trunk|maxspeed=rural": 80, "highway=motorway|maxspeed=110": 110},
                "--country", "MT")
        self.assertEqual(len({round(speed) for speed in speeds(
            f"highway=motorway|source:maxspeed={text}" for text in ("sign", "survey:2019", "50", "none"))}), 1)
        self.assertIn("law of that country is not known", self.load(streets(""), "--country", "TV"))

    def test_tolls_ferries_and_motorways(self):
        cases = {"toll=yes": BOTH, "toll:hgv=yes": BOTH, "route=ferry": BOTH, "route=ferry|foot=yes": NEITHER,
                 "route=ferry|foot=yes|motorcar=yes": BOTH, "highway=motorway_link|oneway=no": BOTH, "tunnel=yes": BOTH}
        self.directions(cases)
        self.assertEqual(self.client.rows("SELECT osm_way, round(extra_cost::numeric, 3)::float8, snappable "
                                          "FROM osm_roads WHERE extra_cost > 0 OR NOT snappable ORDER BY 1"),
                         [(2, 1, True), (4, 0, False), (6, 0, False), (8, 0, False)])
        avoided = {tags: BOTH if tags in ("toll:hgv=yes", "tunnel=yes") else NEITHER for tags in cases}
        self.directions(avoided, "--avoid", "tolls,ferries", "--avoid=motorways")

    def test_a_ferry_takes_its_duration_from_shore_to_shore(self):
        for duration in ("00:25", "25", "0:25:00", "PT25M"):
            town = Map({i: (1000 * i, 0) for i in range(1, 7)} | {7: (3000, 500)})
            town.way(1, [1, 2]).way(2, [2, 3, 4, 5], f"route=ferry|duration={duration}").way(3, [5, 6]).way(4, [3, 7])
            self.load(town, "--traffic", "assumed")
            self.assertAlmostEqual(self.takes(2, 5, "08:00"), 1500, delta=0.01)

    def test_a_ferry_line_has_one_duration(self):
        def crossing(first, second, *lines):
            town = Map({i: (3000 * i, 0) for i in range(1, 6)}).way(1, [1, 2]).way(4, [4, 5])
            town.way(2, [2, 3], first).way(3, [3, 4], second)
            for tags in lines:
                town.relation(f"type=route|route=ferry|{tags}", 2, 3)
            self.load(town)
            return self.takes(2, 4) and round(self.takes(2, 4))
        self.assertEqual([crossing(*["route=ferry|duration=00:20"] * 2),
                          crossing("route=ferry|duration=00:20", "route=ferry|duration=00:10"),
                          crossing("route=ferry", {}, "motor_vehicle=yes|duration=00:45"),
                          crossing("route=ferry", "route=ferry", "motor_vehicle=no"),
                          crossing("route=ferry", "route=ferry", "foot=yes|duration=00:05", "duration=00:45"),
                          crossing(*["route=shuttle_train"] * 2)], [1200, 1800, 2700, None, 2700, 360])

    def test_speeds_are_below_their_limits(self):
        limits = {"30 mph": 48.28, "none": 130, "walk": 7, "DE:urban": 50, "50;70": 50, "DE:zone30": 30, "20": 20,
                  "GB:nsl_single": 97, "15 knots": 27.8}
        unread = ("0", "fast", "-5", "1e9", "signals", "")
        summary = self.load(streets(*(f"highway=motorway|maxspeed={text}" for text in (*limits, *unread))))
        speeds = [speed for (speed,) in self.client.rows("SELECT 3.6 * length_m / cost FROM osm_roads ORDER BY id")]
        for (text, limit), speed in zip(limits.items(), speeds):
            self.assertTrue(0.75 * limit < speed <= limit, (text, speed))
        self.assertEqual({round(speed) for speed in speeds[len(limits):]}, {110})
        self.assertRegex(summary, r" 5  a value of maxspeed")

    def test_the_highest_speed_holds_at_every_hour(self):
        self.load(streets("highway=motorway", "highway=primary|maxspeed=30|maxspeed:conditional=100 @ (22:00-06:00)"),
                  "--max-speed", "60", "--traffic", "assumed")
        for edge in (10000, 20000):
            quickest, slowest = self.client.rows(
                "SELECT min(travel_time), max(travel_time) FROM osm_roads AS r, tch_profile('osm', r.source, r.target, "
                "now(), '7 days') WHERE id = %s", edge)[0]
            self.assertTrue(59.99 < quickest < 60.1 < slowest, (quickest, slowest))
        self.assertGreater(self.takes(20, 22, "06:00"), 120)
        self.assertLess(self.takes(20, 22, "23:00"), 60.1)

    def test_what_slows_a_driver_costs_time(self):
        town = streets(*["highway=secondary"] * 7, "highway=secondary|surface=gravel")
        town.node(21, "highway=traffic_signals").node(31, "highway=stop|direction=backward").node(41, "barrier=gate")
        town.node(51, "traffic_calming=hump").node(61, "railway=level_crossing")
        town.places |= {70: (0, 14000), 71: (500, 14000), 72: (500, 14500)}
        self.load(town)
        plain = self.takes(10, 12)
        self.assertAlmostEqual(self.takes(30, 32), plain, delta=0.1)
        for trip in ((20, 22), (22, 20), (32, 30), (40, 42), (50, 52), (60, 62), (70, 72), (80, 82)):
            self.assertTrue(plain + 2 < self.takes(*trip) < plain + 90, trip)

    def test_a_town_is_slower_and_a_side_street_gives_way(self):
        town = Map({100 * x + y: (100 * x, 100 * y) for x in range(1, 12) for y in range(11)}
                   | {1: (0, 9000), 2: (1000, 9000)})
        town.way(1, [1, 2], "highway=primary")
        for i in range(11):
            town.way(10 + i, [100 * x + i for x in range(1, 12)], "highway=primary" * (i == 5))
            town.way(30 + i, [100 * (i + 1) + y for y in range(11)])
        self.load(town)
        self.assertGreater(self.takes(105, 1105), 1.3 * self.takes(1, 2))
        self.assertGreater(self.takes(604, 605), self.takes(605, 604) + 2)

    def test_conditions_on_the_hour(self):
        """Each is closed on Monday from 07:00 to 09:00, and open at 10:00."""
        cases = [f"motor_vehicle:conditional={text}" for text in (
            "no @ (07:00-09:00)", "no @ Mo-Fr 7:00-9:00", "no@(Mo,We 07:00-09:00,16:00-18:00; PH off)",
            "no @ (Su 22:00-09:00)", "no @ (Mo-Su 07:00-11:00; Mo 07:00-09:00)",
            "no @ Sa-Mo 07:00-09:00; Tu 10:00-11:00",
            "no @ (07:00-11:00); yes @ (09:00-12:00)", "no @ (07:00 - 09:00 AND weight>1)")]
        cases += ["access=no|access:conditional=yes @ (09:00-07:00)", "oneway:conditional=-1 @ (Mo 07:00-09:00)",
                  "oneway=reversible|oneway:conditional=yes @ (09:00-24:00); -1 @ (00:00-09:00)"]
        unread = [f"access:conditional=no @ {text}" for text in (
            "wet", "(week 01-10)", "(sunset-sunrise)", "(Mo-Fr 07:00-09:00; SH off)", "(Su[1])", "(")]
        town = streets(*cases, "", *unread)
        town.node(10 * len(cases) + 11, "barrier=gate|access:conditional=no @ (07:00-09:00)")
        self.assertRegex(self.load(town), rf" {len(unread)}  a condition")
        for i, tags in enumerate([*cases, "the gate", *unread], 1):
            with self.subTest(tags):
                waited = self.takes(10 * i, 10 * i + 2, "08:00") - self.takes(10 * i, 10 * i + 2, "10:00")
                self.assertAlmostEqual(waited, 0 if tags in unread else 3600, delta=90 if tags == "the gate" else 0.001)

    def closed_hours(self, edge):
        """The whole hours of a week from Monday at which the edge makes a driver wait."""
        return {hour for (hour,) in self.client.rows(
            f"SELECT h FROM generate_series(0, 167) AS h WHERE tch_travel_time('osm', %s, %s, {MONDAY} + "
            "h * interval '1 hour') > 1000", 10 * edge, 10 * edge + 2)}

    def test_hours_are_read_as_the_specification_reads_them(self):
        def on(days, *hours):
            return {(24 * day + hour) % 168 for day in days for hour in hours}
        week, working, night = range(7), range(5), range(22, 30)
        cases = {"Sa,Su; 22:00-06:00": on((5, 6), *range(24)) | on(week, *night),
                 "Su off; 07:00-09:00": on(week, 7, 8), "07:00-09:00; Su off": on(range(6), 7, 8),
                 "Mo-Fr 07:00-09:00; PH off; 16:00-18:00": on(working, 7, 8) | on(week, 16, 17),
                 "Mo-Fr 07:00-19:00; Mo-Fr 12:00-13:00 off": on(working, *range(7, 12), *range(13, 19)),
                 "Fr 22:00-06:00; Sa 10:00-11:00": on([4], 22, 23) | on([5], 10),
                 "Fr 22:00-06:00, Sa 10:00-11:00": on([4], *night) | on([5], 10),
                 'Mo 07:00-08:00 open "market"': {7}}
        town = streets(*(f"access:conditional=no @ ({text})" for text in cases),
                       "route=ferry|duration=00:05|opening_hours=06:00-22:00", "", "", "")
        gates = ("opening_hours=06:00-22:00", "locked:conditional=yes @ (22:00-06:00)",
                 "locked=yes|locked:conditional=no @ (06:00-22:00)")
        for i, tags in enumerate(gates, len(cases) + 2):
            town.node(10 * i + 1, f"barrier=gate|{tags}")
        self.assertIn("1  PH in hours", self.load(town))
        for i, (text, hours) in enumerate([*cases.items(), *((tags, on(week, *night)) for tags in ("ferry", *gates))],
                                          1):
            self.assertEqual(self.closed_hours(i), hours, text)

    def test_dates_count_as_on_the_day_of_the_import(self):
        # Both spans keep a day clear of today, in case midnight passes.
        today = self.client.value("SELECT (now() AT TIME ZONE 'UTC')::date")
        before, soon, later = (today + timedelta(days) for days in (-40, 20, 90))
        closed = [f"{before:%b %d}-{soon:%b %d}", f"{before:%Y %b %d} - {soon:%Y %b %d}", f"{before} - {soon}",
                  f"{before:%b}-{later:%b}", f"{before:%Y}-{later:%Y}"]
        opened = [f"{soon:%b %d}-{later:%b %d}", "2016 Apr 25 - 2016 Sep 26", f"{later:%b}"]
        summary = self.load(streets(*(f"access:conditional=no @ ({text})" for text in closed + opened),
                                    f"access:conditional=no @ ({closed[0]} Mo 07:00-09:00)"))
        self.assertEqual([self.takes(10 * i, 10 * i + 2) is None for i in range(1, 9)], [True] * 5 + [False] * 3)
        self.assertEqual(self.closed_hours(9), {7, 8})
        self.assertIn(f"4  right until {soon} (as way 1)", summary)
        self.assertIn(f"1  right until {soon - timedelta(1)} (as way 6)", summary)

    def test_barriers(self):
        cases = {"barrier=bollard": False, "barrier=block": False, "barrier=yes": False, "barrier=gate": True,
                 "barrier=gate|access=private": False, "barrier=gate|locked=yes": False, "barrier=toll_booth": True,
                 "barrier=bollard|motor_vehicle=yes": True, "barrier=cattle_grid": True,
                 "barrier=lift_gate|foot=no": True,
                 "barrier=height_restrictor|maxheight=1.4": False}
        town = streets(*[""] * len(cases))
        for i, tags in enumerate(cases, 1):
            town.node(10 * i + 1, tags)
        self.load(town)
        self.assertEqual({tags: self.takes(10 * i, 10 * i + 2) is not None for i, tags in enumerate(cases, 1)}, cases)
        self.assertEqual(self.client.rows("SELECT osm_nodes FROM osm_roads WHERE osm_way = 1 ORDER BY id"),
                         [([10, 11],), ([11, 12],)])

    def test_a_track_is_kept_only_where_a_road_depends_on_it(self):
        town = Map({1: (0, 0), 2: (0, 5000), 3: (50, 0), 4: (500, 0), 5: (600, 0), 6: (300, 900)})
        town.way(1, [1, 2, 3]).way(2, [4, 5])
        self.load(town.way(3, [1, 3], "highway=track").way(4, [3, 4], "highway=track").way(5, [3, 6, 4],
                                                                                           "highway=track"))
        self.assertEqual(self.client.rows("SELECT DISTINCT osm_way FROM osm_roads ORDER BY 1"), [(1,), (2,), (4,)])

    def test_ways_of_awkward_shapes(self):
        town = Map({i: (100 * (i % 4), 100 * (i // 4)) for i in range(1, 12)})
        town.way(1, [1, 2, 99, 3, 7]).way(2, [4, 5, 9, 10, 6, 5, 5, 8]).way(3, [7, 11]).way(4, [7, 11]).way(5, [98, 97])
        summary = self.load(town.way(6, [1]))
        self.assertEqual(self.client.rows("SELECT id, osm_nodes FROM osm_roads ORDER BY id"),
                         [(10000, [1, 2]), (10001, [3, 7]), (20000, [4, 5]), (20001, [5, 9, 10]), (20002, [10, 6, 5]),
                          (20003, [5, 8]), (30000, [7, 11]), (40000, [7, 11])])
        self.assertEqual((self.takes(1, 7), self.nodes(4, 8)), (None, [4, 5, 8]))
        self.assertRegex(summary, r" 1  of those are cut(.|\n)* 2  skipped: their nodes are not in the file")


class Restrictions(ImportTest):
    def test_bans_and_whom_they_are_for(self):
        for tags, route in (
                ("restriction=no_left_turn", ROUND), ("restriction:motorcar=no_left_turn", ROUND),
                ("restriction=no_left_turn|except=psv;bicycle", ROUND), ("restriction=no_entry", ROUND),
                ("type=restriction:motorcar|restriction=no_left_turn", ROUND), ("restriction:hgv=no_left_turn", LEFT),
                ("type=restriction:hgv|restriction=no_left_turn", LEFT), ("restriction=no_left_turn_on_red", LEFT),
                ("restriction=no_left_turn|except=psv; motorcar", LEFT), ("restriction=only_left_turn", LEFT),
                ("restriction:conditional=no_left_turn @ (weight>3.5)", LEFT)):
            with self.subTest(tags):
                self.load(block().restriction(tags, "from w1", "via n2", "to w2"))
                self.assertEqual(self.nodes(1, 3), route)
        self.load(block().restriction("restriction:hgv=no_left_turn", "from w1", "via n2", "to w2"), "--vehicle",
                  "truck")
        self.assertEqual(self.nodes(1, 3), ROUND)

    def test_bans_by_the_hour(self):
        for tags in ("restriction=no_left_turn|hour_on=07:00|hour_off=09:30|day_on=Monday|day_off=Friday",
                     "restriction=no_left_turn|hour_on=7;16:00|hour_off=9:30;18|day_on=M|day_off=F",
                     "restriction:conditional=no_left_turn @ (Mo-Fr 07:00-09:00,16:00-18:00)",
                     "restriction=no_left_turn|restriction:conditional=none @ (0:00-7:00,9:00-24:00; Sa,Su)"):
            with self.subTest(tags):
                self.load(block().restriction(tags, "from w1", "via n2", "to w2"))
                self.assertEqual([self.nodes(1, 3, clock) for clock in ("06:00", "08:00", "12:00", "6 days 08:00")],
                                 [LEFT, ROUND, LEFT, LEFT])

    def test_the_only_way_on_and_several_from_ways(self):
        self.load(block().restriction("restriction=only_straight_on", "from w1", "via n2", "to w3"))
        self.assertEqual((self.nodes(1, 3), self.nodes(1, 7), self.nodes(7, 3)), (ROUND, ROUND + [2, 7], [7, 2, 3]))
        self.load(block().restriction("restriction=no_entry", "from w1", "from w7", "via n2", "to w2"))
        self.assertEqual((self.nodes(1, 3), self.nodes(7, 3)), (ROUND, [7] + ROUND[1:]))

    def test_the_only_way_on_binds_a_vehicle_that_cannot_take_it(self):
        for tags in ("hgv=no", "maxheight:forward=3"):
            town = block().way(3, [2, 4], tags).restriction("restriction=only_straight_on", "from w1", "via n2",
                                                            "to w3")
            self.load(town, "--vehicle", "truck")
            self.assertEqual((self.nodes(1, 3), self.nodes(7, 3)), (None, [7, 2, 3]))

    def test_a_ban_is_not_dodged_by_u_turns_where_a_legal_way_exists(self):
        """The legal way leaves before the ban's first way."""
        town = Map({1: (0, 200), 2: (0, 0), 3: (150, 0), 4: (300, 0), 5: (450, 0), 6: (1800, 200)})
        town.way(1, [1, 2]).way(2, [2, 3]).way(3, [3, 4]).way(4, [4, 5]).way(5, [1, 6, 5])
        self.load(town.restriction("restriction=no_straight_on", "from w1", "via w2", "to w3"))
        self.assertEqual((self.nodes(1, 5), self.nodes(2, 5)), ([1, 5], [2, 3, 4, 5]))

    def test_without_a_legal_way_a_u_turn_takes_half_a_minute(self):
        town = Map({1: (0, -100), 2: (0, 0), 3: (-100, 0), 4: (0, 100)}).way(1, [1, 2]).way(2, [2, 3]).way(3, [2, 4])
        self.load(town.restriction("restriction=no_left_turn", "from w1", "via n2", "to w2"))
        self.assertAlmostEqual(self.takes(1, 3), self.takes(1, 4) + 30 + self.takes(4, 3), delta=0.001)

    def test_via_ways(self):
        for members in (("via w3", "via w4"), ("via w4", "via w3")):
            town = block().way(9, [5, 9])
            town.places[9] = (0, 300)
            self.load(town.restriction("restriction=no_straight_on", "from w1", *members, "to w9"))
            self.assertEqual((self.nodes(1, 9), self.nodes(1, 5), self.nodes(7, 9)),
                             ([1, 2, 3, 6, 5, 9], [1, 2, 4, 5], [7, 2, 4, 5, 9]))
        self.load(block().restriction("restriction=only_straight_on", "from w1", "via w3", "to w4"))
        self.assertEqual(self.nodes(1, 8)[:4], [1, 2, 4, 5])

    def test_a_way_that_passes_through_the_via_is_told_by_the_turn(self):
        town = block().way(1, [1, 2, 4])
        del town.ways[3]
        self.load(town.restriction("restriction=no_left_turn", "from w1", "via n2", "to w2"))
        self.assertEqual((self.nodes(1, 3), self.nodes(4, 3)), (ROUND, [4, 2, 3]))

    def test_what_is_skipped_is_counted_with_its_reason(self):
        town = block().restriction("restriction=no_left_turn", "from w1", "to w2")
        town.restriction("restriction=no_left_turn", "from w1", "via n2", "to w77")
        town.restriction("restriction=no_left_turn", "from w1", "via n5", "to w2")
        town.restriction("restriction:conditional=no_left_turn @ snow", "from w1", "via n2", "to w2")
        town.restriction("restriction=no_left_turn|hour_on=dawn|hour_off=dusk", "from w1", "via n2", "to w2")
        summary = self.load(town)
        for line in (r"1  skipped: its from, via or to is missing.*relation 1",
                     r"1  skipped: .*not in the file.*relation 2",
                     r"1  skipped: its ways do not meet.*relation 3", r"2  skipped: .*cannot be read.*relation 4"):
            self.assertRegex(summary, line)
        self.assertEqual(self.nodes(1, 3), LEFT)
