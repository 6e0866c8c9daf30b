"""Real clients of OSRM take tch_osrm_route's replies unchanged. They come from npm."""
import html
import json
import os
import re
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

from harness import MONDAY, ROOT
from osm_maps import EAST, NORTH, ImportTest
from signposted_town import signposted_town

NPM = ROOT / "out/npm"
MODULES = NPM / "node_modules"
TRIPS = f"""
    WITH spots AS (SELECT row_number() OVER (ORDER BY md5(id || '/' || i)) AS n,
                          ST_LineInterpolatePoint(geom, i / 61.0) AS spot
                   FROM (SELECT * FROM osm_roads WHERE snappable AND snap_factor = 1
                         ORDER BY md5(id::text) LIMIT 2000) AS r,
                        generate_series(1, 60) AS i ORDER BY 1 LIMIT 1500)
    SELECT reply::text FROM spots AS a JOIN spots AS b ON b.n = a.n + 1,
                            tch_osrm_route('osm', ARRAY[a.spot, b.spot], {MONDAY} + a.n * interval '7 min') AS reply
    WHERE reply->>'code' = 'Ok' LIMIT 1000"""
PAGE = """<!DOCTYPE html><meta charset="utf-8">
<link rel="stylesheet" href="{modules}/leaflet/dist/leaflet.css">
<link rel="stylesheet" href="{modules}/leaflet-routing-machine/dist/leaflet-routing-machine.css">
<script src="{modules}/leaflet/dist/leaflet.js"></script>
<script src="{modules}/leaflet-routing-machine/dist/leaflet-routing-machine.js"></script>
<body><div id="map" style="height: 700px"></div><script>
const map = L.map("map"), from = {origin}, to = {destination};
{example}
</script></body>"""


class Clients(ImportTest):
    @classmethod
    def setUpClass(cls):
        NPM.mkdir(exist_ok=True)
        shutil.copy(ROOT / "test/clients/package.json", NPM)
        subprocess.run(["npm", "install", "--prefix", NPM, "--ignore-scripts", "--no-audit", "--no-fund",
                        "--no-package-lock", "--silent"], check=True)
        super().setUpClass()

    def require_words(self):
        replies = [reply for (reply,) in self.client.rows(TRIPS)]
        self.assertEqual(len(replies), 1000)
        done = subprocess.run(["node", ROOT / "test/clients/word_steps.js"], input="\n".join(replies), text=True,
                              check=True, capture_output=True, env={**os.environ, "NODE_PATH": str(MODULES)})
        # It prints a complaint about a maneuver that it does not know, which is no JSON.
        lines = done.stdout.splitlines()
        self.assertEqual((len(lines), done.stderr), (1000, ""))
        kinds = set()
        for reply, line in zip(replies, lines):
            for step, words in zip(json.loads(reply)["routes"][0]["legs"][0]["steps"], json.loads(line), strict=True):
                kinds.add(step["maneuver"]["type"])
                for sentence in words:
                    self.assertRegex(sentence, r"^\w")
                    self.assertNotRegex(sentence.replace(step["name"], ""), "undefined|null|NaN|[{}]")
        self.assertLessEqual({"turn", "end of road", "roundabout", "on ramp", "merge", "off ramp"}, kinds)

    def test_text_instructions_word_a_drawn_town(self):
        town = signposted_town()
        town.ways[3][1]["name"] = "Plain Street"
        self.load(town)
        self.require_words()

    def test_text_instructions_word_a_real_map(self):
        if not os.environ.get("REAL_MAP"):
            self.skipTest("REAL_MAP names no file")
        self.load(Path(os.environ["REAL_MAP"]).read_bytes(), name="map.osm.pbf")
        self.require_words()

    def test_leaflet_draws_a_route_from_the_manuals_server(self):
        self.load(signposted_town())
        server = self.enterContext(subprocess.Popen(
            [sys.executable, ROOT / "out/examples/osrm_server.python", "0"], stdout=subprocess.PIPE, text=True,
            stderr=subprocess.DEVNULL, env={**os.environ, "PGHOST": self.folder}))
        self.addCleanup(server.terminate)
        address = server.stdout.readline().split()[-1]
        for path, code in (("0,0;x,1", "InvalidUrl"), ("0,0", "InvalidUrl"), ("0,0;9,9", "NoSegment")):
            with self.assertRaises(urllib.error.HTTPError) as refusal:
                urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{address}/driving/{path}")
            self.assertEqual(json.load(refusal.exception)["code"], code)

        example = (ROOT / "out/examples/leaflet.js").read_text().replace("http://127.0.0.1:5000/route/v1", address)
        page = self.scratch / "page.html"
        page.write_text(PAGE.format(modules=MODULES.as_uri(), example=example, origin=[300 * NORTH, 1200 * EAST],
                                    destination=[600 * NORTH, 3700 * EAST]))
        dom = subprocess.run(
            ["chromium", "--headless", *(["--no-sandbox"] if os.geteuid() == 0 else []), "--disable-gpu",
             "--disable-background-networking", "--no-proxy-server", "--virtual-time-budget=20000",
             "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", f"--user-data-dir={self.scratch}/profile",
             "--window-size=1200,800", "--dump-dom", page.as_uri()],
            check=True, capture_output=True, text=True, timeout=120).stdout
        self.assertRegex(dom, r'<path [^>]*stroke="red"[^>]* d="M[\d ]+(L[\d ]+){4}')
        words = [html.unescape(text) for text in re.findall(r"</td><td[^>]*>([^<]+)</td><td", dom)]
        self.assertEqual(len(words), 6, words)
        for sentence, wanted in zip(words, ("Head north", "ramp", "Merge", "exit 12", "Harbour Road", "arrived")):
            self.assertIn(wanted, sentence)
