"""Small OpenStreetMap files, and a server to import them into."""
import re
import subprocess
import tempfile
from pathlib import Path
from xml.sax.saxutils import quoteattr

from harness import MONDAY, ROOT, SANITIZER_REPORT, VARIANT, ServerTest

OSM2TCH = ROOT / "out" / VARIANT / "osm2tch"
# On the equator, a metre is this many degrees east and north.
EAST, NORTH = 1 / 111319.49, 1 / 110574.28
PIPE = re.compile(r"\|(?![\d.])")  # between tags, not between lanes


def tags_xml(tags):
    """From 'key=value|key=value', or a dict."""
    pairs = tags.items() if isinstance(tags, dict) else (tag.split("=", 1) for tag in PIPE.split(tags) if tag)
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in dict(pairs).items())


class Map:
    """Nodes are numbered by the caller and placed in metres. Ways are residential unless their tags say otherwise."""

    def __init__(self, places):
        self.places, self.node_tags, self.ways, self.relations = dict(places), {}, {}, []

    def way(self, number, nodes, tags=""):
        self.ways[number] = (nodes, tags if isinstance(tags, dict) or "route=" in tags
                             else f"highway=residential|{tags}")
        return self

    def node(self, number, tags):
        self.node_tags[number] = tags
        return self

    def restriction(self, tags, *members):
        """Members are like 'from w1' and 'via n2'."""
        self.relations.append((f"type=restriction|{tags}", members))
        return self

    def relation(self, tags, *ways):
        self.relations.append((tags, [f"part w{way}" for way in ways]))
        return self

    def objects(self):
        for number, (x, y) in self.places.items():
            yield (f'<node id="{number}" lon="{x * EAST:.7f}" lat="{y * NORTH:.7f}">'
                   f'{tags_xml(self.node_tags.get(number, ""))}</node>')
        for number, (nodes, tags) in self.ways.items():
            yield f'<way id="{number}">' + "".join(f'<nd ref="{n}"/>' for n in nodes) + f"{tags_xml(tags)}</way>"
        for number, (tags, members) in enumerate(self.relations, 1):
            listed = "".join(f'<member role="{role}" type="{"way" if ref[0] == "w" else "node"}" ref="{ref[1:]}"/>'
                             for role, ref in map(str.split, members))
            yield f'<relation id="{number}">{listed}{tags_xml(tags)}</relation>'

    def xml(self, order=list):
        return f'<?xml version="1.0"?><osm version="0.6">{"".join(order(list(self.objects())))}</osm>'.encode()


def streets(*all_tags):
    """Way i is 1,000 m from node 10i to 10i + 2, with 10i + 1 in its middle. None meet."""
    town = Map({10 * i + k: (500 * k, 2000 * i) for i in range(1, len(all_tags) + 1) for k in range(3)})
    for i, tags in enumerate(all_tags, 1):
        town.way(i, [10 * i, 10 * i + 1, 10 * i + 2], tags)
    return town


class ImportTest(ServerTest):
    has_postgis = True

    @classmethod
    def setUpClass(cls):
        if not OSM2TCH.exists():
            raise AssertionError("osm2tch was not built")
        super().setUpClass()
        cls.scratch = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))

    def setUp(self):
        self.client = self.connect()

    def drop_tables(self):
        """An import gives its edges other ids if it follows an earlier one."""
        for (table,) in self.client.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'public' "
                                         "AND tablename <> 'spatial_ref_sys'"):
            self.client.run(f'DROP TABLE "{table}"')

    def command(self, content, *options, name="map.osm"):
        file = self.scratch / name
        file.write_bytes(content.xml() if isinstance(content, Map) else content)
        return [OSM2TCH, file, "-h", self.folder, "-p", "5432", "-U", "postgres", "-d", "postgres", *options]

    def osm2tch(self, content, *options, **named):
        done = subprocess.run(self.command(content, *options, **named), capture_output=True, text=True, timeout=120)
        self.assertNotRegex(done.stderr, SANITIZER_REPORT)
        return done

    def load(self, content, *options, **named):
        """Returns the summary."""
        done = self.osm2tch(content, "--replace", "--time-zone", "UTC", "--traffic", "none", *options, **named)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def takes(self, source, target, clock="12:00"):
        return self.client.value(f"SELECT tch_travel_time('osm', %s, %s, {MONDAY} + %s)", source, target, clock)

    def between(self, start, end, clock="12:00"):
        """The time and the length between two places in metres."""
        return self.client.rows(
            "SELECT travel_time, length_m FROM tch_geo_route('osm', ST_Point(%s, %s), ST_Point(%s, %s), "
            f"{MONDAY} + %s)",
            start[0] * EAST, start[1] * NORTH, end[0] * EAST, end[1] * NORTH, clock)[0]

    def nodes(self, source, target, clock="12:00"):
        return self.client.value(f"SELECT array_agg(node ORDER BY seq) FROM tch_route('osm', %s, %s, {MONDAY} + %s)",
                                 source, target, clock)
