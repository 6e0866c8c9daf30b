"""One map with every kind of junction that directions know, in metres."""
import math

from osm_maps import Map

ODD_NAME = "<b>Rue d'Été</b> \"\\ %s {way_name}"


def signposted_town(mirrored=False):
    """Mirrored, east and west change places, and so traffic keeps left."""
    ring = {40 + i: (2000 + 30 * math.sin(i * math.pi / 6), -30 * math.cos(i * math.pi / 6)) for i in range(12)}
    places = {
        # High Street runs east, bends north and east again, and becomes Long Road.
        1: (0, 0), 2: (300, 0), 3: (600, 0), 4: (600, 200), 5: (900, 200), 6: (1200, 200),
        7: (300, 300), 8: (300, -300), 9: (900, 400), 10: (1200, 600), 11: (1200, 0), 12: (1200, -400),
        # The roundabout's nodes count anticlockwise from the south. Its arms are these.
        **ring, 20: (2000, -400), 21: (2400, 0), 22: (2000, 400), 23: (2100, -170), 24: (2200, 350),
        # A ramp onto a motorway that runs east, an exit, and a fork.
        60: (1000, 900), 61: (1350, 750), 62: (1500, 880), 63: (1700, 900), 64: (3000, 900), 65: (3300, 860),
        66: (3400, 600), 67: (4000, 900), 68: (5000, 1000), 69: (5000, 750), 70: (3400, 0), 71: (3800, 600),
        72: (1200, 800), 73: (3100, 600),
        # A divided avenue with a gap, and an island.
        80: (0, -600), 81: (300, -600), 82: (600, -600), 83: (600, -620), 84: (300, -620), 85: (0, -620),
        86: (300, -900), 90: (1200, -2400), 91: (1200, -2800)}
    town = Map({node: (-x if mirrored else x, y) for node, (x, y) in places.items()})

    def road(way, nodes, highway, name="", **tags):
        town.way(way, nodes, {"highway": highway, **({"name": name} if name else {}),
                              **{key.replace("_", ":"): value for key, value in tags.items()}})

    road(1, [1, 2, 3, 4], "secondary", "High Street")
    road(2, [4, 5, 6], "secondary", "Long Road")
    road(3, [7, 2, 8, 81], "residential", ODD_NAME)
    road(4, [5, 9], "residential", "Short Lane")
    road(5, [72, 10, 6, 11, 12], "secondary", "Cross Road", ref="B 3;B 4")
    road(6, [11, 49], "secondary", "West Arm")
    road(7, [*ring, 40], "secondary", junction="roundabout")
    road(8, [40, 20], "secondary", "South Arm")
    road(9, [43, 21, 70], "secondary", "East Arm")
    road(10, [46, 22], "secondary", "North Arm")
    road(11, [41, 23], "service")
    road(12, [24, 45], "residential", "Entry Only", oneway="yes")
    road(13, [10, 61, 62, 63], "motorway_link", destination="Eastville;Portside", destination_ref="A 1")
    road(14, [60, 63, 64, 67], "motorway", ref="A 1")
    road(15, [64, 65, 66], "motorway_link", destination="Harbour")
    road(16, [67, 68], "motorway", ref="A 1")
    road(17, [67, 69], "motorway", ref="A 2", destination="Southville")
    road(18, [73, 66, 71], "secondary", "Harbour Road")
    road(19, [73, 70], "secondary", "Back Road")
    road(20, [80, 81, 82], "primary", "Avenue", oneway="yes")
    road(21, [83, 84, 85], "primary", "Avenue", oneway="yes")
    road(22, [81, 84, 86], "residential", "Gap Street")
    town.way(23, [12, 90], {"route": "ferry", "name": "Island Line", "motorcar": "yes"})
    road(24, [90, 91], "residential", "Island Road")
    return town.node(64, "highway=motorway_junction|ref=12")
