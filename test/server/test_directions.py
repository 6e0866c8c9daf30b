"""tch_geo_directions and tch_osrm_route. The expected instructions follow from the drawn map."""
import itertools

import psycopg2

from harness import MONDAY, cluster_script
from osm_maps import EAST, NORTH, ImportTest, Map
from signposted_town import ODD_NAME, signposted_town


def points_sql(*places):
    return "ARRAY[" + ", ".join(f"ST_Point({x * EAST!r}, {y * NORTH!r}, 4326)" for x, y in places) + "]"


def decoded(polyline):
    """Longitudes and latitudes, by Google's description of the format."""
    numbers, bits, shift = [], 0, 0
    for letter in polyline:
        bits |= (ord(letter) - 63 & 31) << shift
        shift += 5
        if ord(letter) - 63 < 32:
            numbers.append(~(bits >> 1) if bits & 1 else bits >> 1)
            bits = shift = 0
    return list(zip(*([n / 1e5 for n in itertools.accumulate(numbers[axis::2])] for axis in (1, 0))))


class TownTest(ImportTest):
    def steps(self, columns, *places, hierarchy="osm"):
        return self.client.rows(f"SELECT {columns} FROM tch_geo_directions('{hierarchy}', {points_sql(*places)}, "
                                f"{MONDAY}) ORDER BY seq")

    def told(self, *places, **named):
        return [text for (text,) in self.steps("instruction", *places, **named)]

    def reply(self, *places, more=""):
        return self.client.value(f"SELECT tch_osrm_route('osm', {points_sql(*places)}, {MONDAY}{more})")


class Driving(TownTest):
    def setUp(self):
        super().setUp()
        if self.client.value("SELECT to_regclass('osm')") is None:
            self.assertEqual(self.osm2tch(signposted_town(), "--time-zone", "UTC").returncode, 0)

    def test_bends_side_streets_and_new_names_are_no_instructions(self):
        self.assertEqual(self.steps("maneuver, modifier, name, round(length_m)", (100, 0), (1100, 200)),
                         [("depart", None, "High Street", 1200), ("arrive", None, "Long Road", 0)])

    def test_turns_and_the_end_of_a_road(self):
        self.assertEqual(self.told((100, 0), (300, 200)),
                         ["Head east on High Street.", f"Turn left onto {ODD_NAME}.", "You have arrived."])
        self.assertEqual(self.steps("maneuver, modifier, ref, instruction", (100, 0), (1200, 100))[1], (
            "end of road", "right", "B 3;B 4", "At the end of the road, turn right onto Cross Road (B 3, B 4)."))

    def test_a_roundabout_is_one_instruction(self):
        """Neither the driveway nor the street that only leads in counts as an exit."""
        for end, row in (((2000, -300), (1, "right", "At the roundabout, take the 1st exit onto South Arm.")),
                         ((2300, 0), (2, "straight", "At the roundabout, take the 2nd exit onto East Arm.")),
                         ((2000, 300), (3, "left", "At the roundabout, take the 3rd exit onto North Arm."))):
            self.assertEqual(self.steps("exit, modifier, instruction", (1500, 0), end)[1:-1], [row])
        on_ring = (2021, -21)
        self.assertEqual(self.told((1500, 0), on_ring)[1:-1], ["Enter the roundabout."])
        self.assertEqual(self.told(on_ring, (2000, 300))[1:-1], ["Leave the roundabout onto North Arm."])

    def test_ramps_merges_and_forks(self):
        columns = "maneuver, modifier, exit, towards, instruction"
        self.assertEqual(self.steps(columns, (1200, 300), (3700, 600))[1:-1], [
            ("on ramp", "slight right", None, "A 1: Eastville, Portside",
             "Take the ramp on the right towards A 1: Eastville, Portside."),
            ("merge", "slight left", None, None, "Merge left onto A 1."),
            ("off ramp", "slight right", 12, "Harbour", "Take exit 12 on the right towards Harbour."),
            ("end of road", "left", None, None, "At the end of the road, turn left onto Harbour Road.")])
        self.assertEqual(self.told((1200, 300), (4900, 990))[3:-1], ["Keep left to stay on A 1."])
        self.assertEqual(self.told((1200, 300), (4900, 765))[3:-1], ["Keep right onto A 2 towards Southville."])

    def test_two_turns_across_a_median_are_a_u_turn(self):
        self.assertEqual(self.steps("maneuver, modifier", (100, -600), (100, -620))[1:-1], [("continue", "uturn")])

    def test_a_ferry(self):
        self.assertEqual(self.told((1200, -100), (1200, -2700))[1:-1],
                         ["Take the ferry Island Line.", "Leave the ferry onto Island Road."])

    def test_steps_add_up_to_the_route_of_each_leg(self):
        """The second time with a closure that starts at the very departure."""
        places = [(100, 0), (2000, 300), (2000, 300), (3700, 600), (300, -200), (1200, -2700), (600, 0), (900, 390)]
        for closed in ("false", "name = 'High Street'"):
            self.client.run("BEGIN; SELECT tch_suppose('osm', %s)", f"""SELECT id AS edge_id, true AS closed,
                tstzrange({MONDAY}, {MONDAY} + '10 min') AS during FROM osm_roads WHERE {closed}""")
            legs = self.client.rows(f"""
                SELECT leg, min(d.departure), max(d.departure), sum(d.travel_time ORDER BY seq),
                       sum(d.length_m ORDER BY seq), bool_and(ST_IsValidTrajectory(d.geom))
                FROM tch_geo_directions('osm', {points_sql(*places)}, {MONDAY}) AS d GROUP BY leg ORDER BY leg""")
            self.assertEqual(len(legs), len(places) - 1)
            time = self.client.value(f"SELECT {MONDAY}")
            for leg, ends in zip(legs, itertools.pairwise(places)):
                (route,) = self.client.rows(f"""SELECT departure, arrival, travel_time, length_m, true
                    FROM (SELECT {points_sql(*ends)}) AS e (p), tch_geo_route('osm', p[1], p[2], %s)""", time)
                self.assertEqual(leg[1:], route)
                time = route[1]
            self.client.run("ROLLBACK")
        self.assertEqual([text for text in self.told(*places[:3]) if "arrived" in text],
                         ["You have arrived at stop 1.", "You have arrived."])

    def test_the_reply_of_osrm(self):
        places = [(100, 10), (300, 200), (2000, 300)]
        reply = self.reply(*places)
        (route,) = reply["routes"]
        self.assertEqual(reply["code"], "Ok")
        self.assertEqual([(w["name"], round(w["distance"])) for w in reply["waypoints"]],
                         [("High Street", 10), (ODD_NAME, 0), ("North Arm", 0)])
        steps = [step for leg in route["legs"] for step in leg["steps"]]
        self.assertEqual([(s["maneuver"]["type"], s["maneuver"].get("modifier"), s["maneuver"].get("exit"), s["name"],
                           s["duration"], s["distance"]) for s in steps],
                         self.steps("maneuver, modifier, exit, name, travel_time, length_m", *places))
        self.assertEqual([steps[1]["maneuver"][key] for key in ("bearing_before", "bearing_after")], [90, 0])
        self.assertEqual([steps[1]["intersections"][0][key] for key in ("bearings", "in", "out")],
                         [[0, 90, 180, 270], 3, 0])
        self.assertEqual({(s["mode"], s["driving_side"]) for s in steps}, {("driving", "right")})
        self.assertAlmostEqual(route["distance"], sum(s["distance"] for s in steps))
        self.assertEqual(decoded(steps[1]["geometry"]), [(round(300 * EAST, 5), round(y * NORTH, 5)) for y in (0, 200)])
        self.assertEqual(len(decoded(steps[-1]["geometry"])), 2)
        for waypoint in reply["waypoints"]:
            self.assertLess(min(abs(x - waypoint["location"][0]) + abs(y - waypoint["location"][1])
                                for x, y in decoded(route["geometry"])), 1.2e-5)

    def test_no_route_and_bad_arguments(self):
        self.assertEqual(self.reply((100, 0), (90000, 0))["code"], "NoSegment")
        self.assertEqual(self.told((100, 0), (300, 200), (90000, 0)), [])
        self.client.run("BEGIN; SELECT tch_suppose('osm', $$SELECT id AS edge_id, true AS closed FROM osm_roads "
                        "WHERE highway = 'ferry'$$)")
        self.assertEqual(self.reply((100, 0), (1200, -2700), more=", max_distance => 50")["code"], "NoRoute")
        self.client.run("ROLLBACK")
        self.assertEqual(self.client.value("SELECT tch_osrm_route('osm', ARRAY[NULL, ST_Point(0, 0)])->>'code'"),
                         "NoSegment")
        self.assertIsNone(self.client.value("SELECT tch_osrm_route('osm', NULL)"))
        with self.assertRaisesRegex(psycopg2.errors.InvalidParameterValue, "two points or more"):
            self.told((100, 0))
        with self.assertRaisesRegex(psycopg2.errors.InvalidParameterValue, "alternatives"):
            self.reply((100, 0), (200, 0), more=", -1")

    def test_names_come_from_the_table_of_the_build(self):
        self.client.run("""BEGIN; CREATE SCHEMA hidden; CREATE TABLE hidden.own AS
            SELECT id, source, target, cost, reverse_cost, ST_Transform(geom, 3857) AS geom, highway, 'Own' AS name
            FROM osm_roads; SET LOCAL search_path = public, hidden;
            SELECT tch_build('other', 'SELECT id, source, target, cost, geom FROM own');
            SET LOCAL search_path = public""")
        call = f"tch_osrm_route('other', {points_sql((100, 0), (200, 0))})"
        self.assertIn("does not know roundabouts", self.client.warnings(f"SELECT {call}")[0])
        self.assertEqual(self.client.value(f"SELECT ({call} #> '{{waypoints, 1}}') - 'distance'"),
                         {"name": "Own", "location": [round(200 * EAST, 6), 0]})
        self.client.run("ALTER TABLE hidden.own DROP highway")
        with self.assertRaisesRegex(psycopg2.Error, "has no table of streets"):
            self.client.run(f"SELECT {call}")
        # As 0.2.0 left its hierarchies.
        self.client.run("ROLLBACK; BEGIN; COMMENT ON COLUMN osm.data IS NULL")
        self.assertEqual(self.told((100, 0), (200, 0))[0], "Head east on High Street.")
        self.client.run("CREATE ROLE reader; GRANT SELECT ON osm TO reader; SET LOCAL ROLE reader")
        with self.assertRaisesRegex(psycopg2.errors.InsufficientPrivilege, "osm_roads"):
            self.told((100, 0), (200, 0))
        self.client.run("ROLLBACK")

    def test_the_same_after_a_restart_and_on_a_standby(self):
        places = (1200, 300), (3700, 600), (2000, -300)
        before = self.reply(*places)
        cluster_script("control", self.folder, "restart")
        for folder in (self.folder, self.start_standby()):
            self.client = self.connect(folder)
            self.assertEqual([self.reply(*places) for _ in range(2)], [before, before])


class OtherMaps(TownTest):
    def test_where_traffic_keeps_left(self):
        self.load(signposted_town(mirrored=True))
        steps = self.reply((-1500, 0), (-2000, 300))["routes"][0]["legs"][0]["steps"]
        self.assertEqual([steps[1]["driving_side"], steps[1]["maneuver"]["exit"], steps[1]["maneuver"]["modifier"]],
                         ["left", 3, "right"])
        self.assertEqual(self.told((-1200, 300), (-3700, 600))[2:4],
                         ["Merge right onto A 1.", "Take exit 12 on the left towards Harbour."])

    def test_a_rider_is_told_to_push(self):
        town = Map({i: (200 * i, 0) for i in range(1, 5)})
        self.load(town.way(1, [1, 2]).way(2, [2, 3], "highway=footway").way(3, [3, 4], "highway=cycleway"),
                  "--vehicle", "bicycle")
        self.assertEqual(self.told((250, 0), (750, 0))[1:-1],
                         ["Get off and push along the footpath.", "Ride on along the cycle path."])
        self.assertEqual([step["mode"] for step in self.reply((250, 0), (750, 0))["routes"][0]["legs"][0]["steps"]],
                         ["cycling", "pushing bike", "cycling", "cycling"])

    def test_a_street_that_joins_a_main_road_at_a_slant(self):
        town = Map({1: (0, 0), 2: (500, 0), 3: (1000, 0), 4: (200, -170)})
        self.load(town.way(1, [1, 2, 3], "highway=primary|name=Main Road").way(2, [4, 2]))
        self.assertEqual(self.told((230, -153), (900, 0))[1:-1], ["Bear right onto Main Road."])

    def test_a_lane_for_turning_is_one_turn(self):
        town = Map({1: (0, 0), 2: (500, 0), 3: (1000, 0), 4: (530, 5), 5: (550, 30), 6: (550, 400)})
        town.way(1, [1, 2, 3], "highway=primary|name=Main Road").way(2, [2, 4, 5], "highway=primary_link|oneway=yes")
        self.load(town.way(3, [5, 6], "name=Side Street"))
        self.assertEqual(self.told((100, 0), (550, 300))[1:-1], ["Turn left onto Side Street."])

    def test_a_change_of_ferry_and_a_leg_that_starts_aboard(self):
        town = Map({i: (1000 * i, 0) for i in range(1, 6)})
        town.way(1, [1, 2]).way(2, [2, 3], "route=ferry|name=F").way(3, [3, 4], "route=ferry|name=G")
        self.load(town.way(4, [4, 5], "highway=footway"), "--vehicle", "bicycle")
        crossing = ["Take the ferry F.", "Take the ferry G.",
                    "Leave the ferry onto the footpath, and push your bicycle.", "You have arrived."]
        self.assertEqual(self.told((1500, 0), (4500, 0)), ["Head east.", *crossing])
        self.assertEqual(self.told((2000, 0), (4500, 0)), crossing)
        self.assertEqual(self.told((1500, 0), (1500, 0)), ["Start.", "You have arrived."])

    def test_a_walker_takes_no_ramps(self):
        town = Map({1: (0, 0), 2: (500, 0), 3: (1000, 0), 4: (200, -100), 5: (0, -100)})
        town.way(1, [1, 2, 3], "highway=trunk").way(2, [4, 2], "highway=trunk_link|oneway=yes").way(3, [5, 4])
        for vehicle, maneuvers in (("car", [("merge",)]), ("foot", [])):
            self.load(town, "--vehicle", vehicle)
            self.assertEqual(self.steps("maneuver", (100, -100), (900, 0))[1:-1], maneuvers)

    def test_alternatives(self):
        town = Map({1: (0, 0), 2: (200, 0), 3: (1200, 300), 4: (1200, -350), 5: (2200, 0), 6: (2400, 0)})
        self.load(town.way(1, [1, 2]).way(2, [2, 3, 5], "name=North").way(3, [2, 4, 5], "name=South").way(4, [5, 6]))
        for more, summaries in (("", ["North"]), (", 2", ["North", "South"])):
            self.assertEqual([r["legs"][0]["summary"] for r in self.reply((100, 0), (2300, 0), more=more)["routes"]],
                             summaries)
