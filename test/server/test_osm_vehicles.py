"""osm2tch for bicycles and walkers. Expected values are the OSM wiki's, or follow from the small maps."""
from osm_maps import ImportTest, Map, streets

RIDE, PUSH, WALK, FERRY = "cycling", "pushing bike", "walking", "ferry"


class Vehicles(ImportTest):
    def setUp(self):
        super().setUp()
        self.drop_tables()

    def modes(self, vehicle, cases):
        """Each case is one mode for both directions, or a pair. None is no way."""
        self.load(streets("", *cases), "--vehicle", vehicle)
        found = {way: tuple(modes) for way, *modes in self.client.rows("""SELECT osm_way,
            CASE WHEN cost >= 0 THEN mode END, CASE WHEN reverse_cost >= 0 THEN reverse_mode END FROM osm_roads""")}
        for way, (tags, wanted) in enumerate(cases.items(), 2):
            with self.subTest(tags):
                self.assertEqual(found.get(way, (None, None)), wanted if isinstance(wanted, tuple) else (wanted,) * 2)

    def test_where_a_bicycle_is_ridden_and_pushed(self):
        self.modes("bicycle", {
            "highway=cycleway": RIDE, "highway=path": RIDE, "highway=track": RIDE, "highway=trunk": RIDE,
            "highway=footway": PUSH, "highway=pedestrian": PUSH, "highway=steps": PUSH, "highway=bridleway": None,
            "highway=footway|bicycle=yes": RIDE, "highway=footway|access=yes": PUSH, "highway=footway|foot=no": None,
            "highway=motorway": None, "highway=motorway|bicycle=yes": (RIDE, None), "highway=trunk|motorroad=yes": None,
            "highway=steps|conveying=yes": None, "highway=pedestrian|area=yes|bicycle=yes": RIDE, "area=yes": None,
            "motor_vehicle=no": RIDE, "vehicle=no": PUSH, "vehicle=no|bicycle=yes": RIDE, "access=private": None,
            "access=no|bicycle=designated": RIDE, "bicycle=dismount": PUSH, "bicycle=use_sidepath": PUSH,
            "bicycle=no|foot=no": None, "highway=service|service=emergency_access": RIDE, "maxweight=2": RIDE,
            "highway=path|sac_scale=mountain_hiking": PUSH, "highway=path|sac_scale=alpine_hiking": None,
            "oneway=yes": (RIDE, PUSH), "oneway=-1": (PUSH, RIDE), "oneway=yes|foot=no": (RIDE, None),
            "junction=roundabout": (RIDE, PUSH), "oneway=yes|oneway:bicycle=no": RIDE,
            "oneway:bicycle=yes": (RIDE, PUSH),
            "oneway=yes|cycleway=opposite_lane": RIDE, "oneway=yes|cycleway:left=lane|cycleway:left:oneway=-1": RIDE,
            "oneway=yes|cycleway:right=lane": (RIDE, PUSH), "oneway=yes|bicycle:backward=yes": RIDE,
            "oneway=yes|cycleway=opposite|oneway:bicycle=yes": (RIDE, PUSH),
            "highway=cycleway|bicycle=dismount": PUSH, "bicycle=dismount|foot=no": PUSH,
            "route=ferry|foot=yes": FERRY, "route=ferry|bicycle=no": None, "route=shuttle_train": None})

    def test_where_one_walks(self):
        self.modes("foot", {
            "highway=footway": WALK, "highway=steps": WALK, "highway=path": WALK, "highway=track": WALK,
            "highway=pedestrian|area=yes": WALK, "highway=primary": WALK, "highway=platform": WALK,
            "highway=cycleway": None, "highway=cycleway|foot=designated": WALK, "highway=motorway": None,
            "highway=trunk|motorroad=yes": None, "highway=trunk|motorroad=yes|sidewalk=right": WALK,
            "highway=construction": None, "vehicle=no": WALK, "foot=no": None, "access=private": None,
            "access=no|foot=yes": WALK, "oneway=yes": WALK, "junction=roundabout": WALK,
            "oneway:foot=yes": (WALK, None),
            "highway=steps|conveying=backward": (None, WALK), "smoothness=impassable": WALK, "maxheight=1.5": WALK,
            "motorroad=yes|sidewalk:both=yes": WALK, "motorroad=yes|sidewalk:left=no": None,
            "route=ferry|motorcar=no": FERRY, "route=ferry|foot=no": None})

    def test_speeds_without_rush_hours(self):
        """Each street is a kilometre long."""
        town = streets("highway=primary|maxspeed=80", "highway=steps", "surface=cobblestone", "highway=footway",
                       "maxspeed=walk")
        for options, speeds in ((("foot",), (5, 2.5, 5, 5, 5)), (("bicycle",), (16, 1.35, 9, 4.5, 7 * 0.92)),
                                (("bicycle", "--max-speed", "25"), (25, 1.35, 9, 4.5, 7 * 0.92))):
            summary = self.osm2tch(town, "--replace", "--time-zone", "UTC", "--vehicle", *options).stdout
            self.assertIn("Hills are not known, and routes are the quickest, not the quietest.", summary)
            self.assertNotIn("rush hours", summary)
            self.assertEqual(self.client.value("SELECT count(*) FROM osm_traffic"), 0)
            for i, kmh in enumerate(speeds, 1):
                self.assertAlmostEqual(self.takes(10 * i, 10 * i + 2, "08:00"), 3600 / kmh, delta=0.1, msg=(options, i))

    def test_barriers(self):
        cases = {"barrier=bollard": (True, True), "barrier=cycle_barrier": (True, True), "barrier=stile": (False, True),
                 "barrier=turnstile": (False, True), "barrier=fence": (False, False),
                 "barrier=gate|access=private": (False, False), "barrier=gate|access=no|foot=yes": (True, True),
                 "barrier=gate|locked=yes": (False, False), "barrier=kissing_gate|bicycle=yes": (True, True)}
        town = streets(*[""] * len(cases))
        for i, tags in enumerate(cases, 1):
            town.node(10 * i + 1, tags)
        for column, vehicle in enumerate(("bicycle", "foot")):
            self.load(town, "--vehicle", vehicle)
            self.assertEqual({tags: self.takes(10 * i, 10 * i + 2) is not None for i, tags in enumerate(cases, 1)},
                             {tags: passes[column] for tags, passes in cases.items()})

    def test_which_turn_bans_bind(self):
        for tags, street, binds in (
                ("restriction=no_left_turn", "", {"bicycle"}), ("restriction=no_left_turn|except=bicycle", "", set()),
                ("restriction:motorcar=no_left_turn", "", set()), ("restriction:foot=no_left_turn", "", {"foot"}),
                ("restriction:bicycle=no_left_turn", "", {"bicycle"}),
                ("restriction=no_left_turn", "bicycle=dismount", set())):
            town = Map({1: (0, -100), 2: (0, 0), 3: (-100, 0), 4: (0, 100)})
            town.way(1, [1, 2]).way(2, [2, 3], street).way(3, [2, 4]).restriction(tags, "from w1", "via n2", "to w2")
            for vehicle in ("bicycle", "foot"):
                with self.subTest(tags, street=street, vehicle=vehicle):
                    self.load(town, "--vehicle", vehicle)
                    self.assertEqual(self.nodes(1, 3) != [1, 2, 3], vehicle in binds)

    def test_a_rider_pushes_while_riding_is_forbidden(self):
        ban = "bicycle:conditional=no @ (10:00-18:00)"
        self.load(streets(ban, "").node(21, f"barrier=gate|{ban}"), "--vehicle", "bicycle")
        self.assertLess(self.takes(20, 22), 3600 / 16 + 30)
        self.assertAlmostEqual(self.takes(10, 12, "09:00"), 3600 / 16, delta=0.1)
        self.assertTrue(3600 / 5.5 < self.takes(10, 12, "10:00") < 3600 / 4)

    def test_an_update_keeps_the_vehicle(self):
        town = streets("highway=footway")
        self.load(town, "--vehicle", "foot")
        self.assertEqual(self.osm2tch(town, "--update").returncode, 0)
        self.assertAlmostEqual(self.takes(10, 12), 720, delta=0.1)
