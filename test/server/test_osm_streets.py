"""What osm2tch makes of a map's shape: junctions in any detail, streets for visitors, and addresses."""
import itertools
import random

from osm_maps import ImportTest, Map

SIGNAL, CROSSING = "highway=traffic_signals", "highway=crossing|crossing=traffic_signals"


class Town:
    """A grid of bent streets with drawn tags, signals and signs. It can be mapped in more or less detail."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.places = {10 * x + y: (170 * x + draw.uniform(-20, 20), 170 * y + draw.uniform(-20, 20))
                       for x in range(1, 6) for y in range(5)}
        self.controls = {node: draw.choice(("", SIGNAL, SIGNAL, "highway=stop")) for node in self.places}
        self.streets = []
        for line in [[10 * x + y for x in range(1, 6)] for y in range(5)] + [range(10 * x, 10 * x + 5)
                                                                             for x in range(1, 6)]:
            tags = (f"highway={draw.choice(('residential', 'secondary', 'primary'))}"
                    + draw.choice(("", "", "|maxspeed=30", "|oneway=yes")))
            for a, b in itertools.pairwise(line):
                bend = [(p + q) / 2 + draw.uniform(-25, 25) for p, q in zip(self.places[a], self.places[b])]
                self.streets.append((a, bend, b, tags))
        ends = [node for a, _, b, _ in self.streets for node in (a, b)]
        self.controls = {node: tags for node, tags in self.controls.items() if tags and ends.count(node) > 2}

    def mapped(self, draw=None):
        """With `draw`, junctions get stop lines and crossings, and ways get more nodes, splits and driveways."""
        town, ids = Map(self.places), itertools.count(1000)
        detailed = {node for node in self.controls if draw and draw.random() < 0.7}

        def add(place, tags=""):
            town.places[node := next(ids)] = place
            town.node(node, tags)
            return node

        def arm(junction, bend):
            """The nodes from a junction to just before the bend."""
            def at(share, tags=""):
                return add([p + share * (q - p) for p, q in zip(self.places[junction], bend)], tags)
            nodes = [junction]
            if junction in detailed:
                control = self.controls[junction]
                nodes += [at(0.08, CROSSING if control == SIGNAL else "highway=crossing"), at(0.16, control)]
            return nodes + [at(share) for share in (0.6, 0.9) if draw and draw.random() < 0.5]

        for node in self.controls.keys() - detailed:
            town.node(node, self.controls[node])
        for a, bend, b, tags in self.streets:
            nodes = arm(a, bend) + [middle := add(bend)] + arm(b, bend)[::-1]
            cuts = [i for i in range(1, len(nodes) - 1) if draw and draw.random() < 0.4]
            for first, last in itertools.pairwise([0, *cuts, len(nodes) - 1]):
                turned = draw and "oneway" not in tags and draw.random() < 0.5
                town.way(next(ids), nodes[first:last + 1][::-1 if turned else 1], tags)
            if draw and draw.random() < 0.3:
                town.way(next(ids), [middle, add((bend[0] + 9, bend[1] + 9))], "highway=service")
        return town


class Junctions(ImportTest):
    def test_more_detail_and_split_ways_change_no_time(self):
        def times(town):
            self.load(town, "--traffic", "assumed")
            return {(a, b): time for a, b, time in self.client.rows(
                "SELECT source, target, travel_time FROM tch_matrix('osm', %s, %s, '2027-03-01 08:00Z') "
                "WHERE travel_time IS NOT NULL", *[list(drawn.places)] * 2)}
        for seed in range(12):
            drawn = Town(seed)
            plain, detailed = times(drawn.mapped()), times(drawn.mapped(random.Random(seed)))
            self.assertEqual(plain.keys(), detailed.keys())
            self.assertLess(max(abs(time - detailed[trip]) for trip, time in plain.items()), 0.1, seed)

    def test_a_signal_is_paid_for_once_across_two_carriageways(self):
        def crossing(*offsets):
            town = Map({1: (-300, 0), 2: (300, 0)})
            for i, x in enumerate(offsets):
                town.places |= {10 + i: (x, 0), 20 + i: (x, -300), 30 + i: (x, 300)}
                town.node(10 + i, SIGNAL).way(2 + i, [20 + i, 10 + i, 30 + i],
                                              "highway=secondary" + f"|oneway={2 * i - 1}" * (len(offsets) > 1))
            self.load(town.way(1, [1, *range(10, 10 + len(offsets)), 2], "highway=secondary"))
            return self.takes(1, 2)
        self.assertAlmostEqual(crossing(-8, 8), crossing(0), delta=2)

    def test_a_stop_sign_for_the_minor_road_does_not_stop_the_main_one(self):
        def times(tags):
            town = Map({1: (-300, 0), 2: (0, 0), 3: (300, 0), 4: (0, 300)}).node(2, tags)
            self.load(town.way(1, [1, 2, 3], "highway=primary").way(2, [4, 2]))
            return self.takes(1, 3), self.takes(4, 2)
        plain, minor, every = times(""), times("highway=stop|stop=minor"), times("highway=stop|stop=all")
        self.assertEqual((minor[0], minor[1]), (plain[0], every[1]))
        self.assertGreater(every[0], plain[0] + 5)


class Visitors(ImportTest):
    def test_a_road_for_visitors_is_only_for_reaching_it(self):
        """From 2 to 5 it is 300 m through the zone, and 2,300 m around. 9 lies on an ordinary drive off it."""
        places = {i: (100 * i, 0) for i in range(1, 7)} | {7: (200, 1000), 8: (500, 1000), 9: (300, -30)}

        def town(tags):
            return Map(places).way(1, [1, 2, 7, 8, 5, 6]).way(2, [2, 3, 4], tags).way(3, [4, 5], tags).way(4, [3, 9])
        self.load(town(""))
        times = [self.takes(*trip) for trip in ((1, 4), (4, 1), (6, 3), (1, 9), (9, 6))]
        for tags in ("access=destination", "motor_vehicle=delivery"):
            self.load(town(tags))
            self.assertEqual((self.nodes(1, 6), self.nodes(6, 1)), ([1, 2, 5, 6], [6, 5, 2, 1]))
            self.assertGreater(self.takes(1, 6), 250)
            self.assertEqual([self.takes(*trip) for trip in ((1, 4), (4, 1), (6, 3), (1, 9), (9, 6))], times)
        for condition in ("destination @ (22:00-06:00)", "no @ (22:00-06:00); yes @ destination"):
            self.load(town(f"motor_vehicle:conditional={condition}"))
            self.assertEqual((self.nodes(1, 6), self.nodes(1, 6, "23:00")), ([1, 2, 3, 4, 5, 6], [1, 2, 5, 6]))
            self.assertEqual(self.takes(1, 4, "23:00"), times[0])

    def test_a_part_of_a_street_for_visitors_closes_it_to_through_traffic(self):
        places = {i: (100 * i, 0) for i in range(1, 7)} | {7: (200, 1000), 8: (500, 1000), 9: (350, 0)}
        for way, node in (("access=destination", ""), ("", "barrier=gate|access=destination"),
                          ("access:N3=destination", ""),
                          ("maxweight=3.5|maxweight:conditional=none @ destination", "")):
            town = Map(places).way(1, [1, 2, 7, 8, 5, 6]).way(2, [2, 3]).way(3, [3, 9, 4], way).way(4, [4, 5])
            self.load(town.node(9, node), "--vehicle", "truck")
            self.assertEqual((self.nodes(1, 6), self.nodes(1, 4)), ([1, 2, 5, 6], [1, 2, 3, 4]))
            self.assertEqual(self.client.rows("TABLE osm_restrictions"), [])

    def test_one_way_streets_beyond_a_zone_can_be_reached_and_left(self):
        town = Map({i: (100 * i, 0) for i in range(1, 6)} | {6: (300, 900)}).way(1, [2, 6, 5]).way(5, [1, 2])
        self.load(town.way(2, [2, 3], "oneway=yes").way(3, [3, 4], "oneway=yes|access=destination").way(4, [4, 5],
                                                                                                        "oneway=yes"))
        self.assertLess(self.between((150, 0), (450, 0))[1], 301)
        self.assertLess(self.between((250, 0), (150, 0))[1], 2200)


class Addresses(ImportTest):
    def test_one_beside_an_alley_that_is_closed_for_hours_is_served_from_the_street(self):
        town = Map({1: (0, 0), 2: (500, 0), 3: (1000, 0), 4: (500, 60), 5: (540, 60),
                    6: (1000, 5000)}).way(1, [1, 2, 3])
        closed = "motor_vehicle:conditional=no @ (06:00-22:00)"
        self.load(town.way(2, [2, 4], closed).way(3, [4, 5]).way(4, [3, 6], closed))
        self.assertEqual([round(self.between((0, 0), place)[1]) for place in ((502, 40), (530, 62))], [502, 530])
        self.assertGreater(self.between((0, 0), (1005, 800))[0], 36000, "on a long road there is no other choice")

    def test_one_beside_a_motorway_is_served_from_its_street(self):
        town = Map({1: (0, 0), 2: (5000, 0), 3: (5000, 200), 4: (0, 200)})
        self.load(town.way(1, [1, 2], "highway=motorway").way(2, [2, 3, 4, 1]))
        self.assertEqual(round(self.between((2000, 55), (1000, 200))[1]), 1000)
