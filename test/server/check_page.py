"""The demo's page in headless Chromium: for the generated city, and for a map file whose street names are markup."""
import html
import json
import os
import re
import subprocess

from harness import ROOT
from osm_maps import ImportTest, Map

NAME = "</script><img src=x onerror=\"document.title='broken'\"> & <!-- Straße"
# Works the controls as a user would, and notes what the page shows after each.
DRIVER = """<script>
const seen = {};
const all = (selector, read) => [...document.querySelectorAll(selector)].map(read);
function look(name) {
  const scale = document.getElementById("scale");
  seen[name] = {
    legend: all("#legend li", item => item.textContent), swatches: all("#legend i", i => i.style.background),
    lines: all("#lines path", p => [p.getAttribute("class"), p.getAttribute("d"), p.getTotalLength()]),
    areas: all("#areas path", p => p.getBBox().width), spots: all("#spots g", g => g.textContent),
    scale: [scale.textContent, scale.getBoundingClientRect().width / document.getElementById("map").getScreenCTM().a],
    streets: all("#roads title", title => title.textContent), title: document.title, images: document.images.length,
    steps: all("#steps li", item => item.firstChild.textContent),
    loaded: performance.getEntriesByType("resource").length, errors: [...errors]};
}
const errors = [];
addEventListener("error", event => errors.push(event.message));
look("08:00");
const slider = document.getElementById("time");
for (const [name, value] of [["03:00", 6], ["23:30", slider.max], ["back", 16]]) {
  slider.value = value;
  slider.dispatchEvent(new Event("input", {bubbles: true}));
  look(name);
}
for (const id of ["alternatives", "jam", "isochrones", "tour", "fleet", "catchments", "trace"]) {
  document.getElementById(id).click();
  look(id);
}
document.body.replaceChildren(JSON.stringify(seen));
</script>"""


class Page(ImportTest):
    def psql(self, database, *names):
        self.tool("psql", "-Xq", "--set=ON_ERROR_STOP=1", "--set=size=72", database,
                  *(f"--file={ROOT}/demo/{name}.sql" for name in names))

    def browse(self, database):
        page = subprocess.run([ROOT / "demo/page"], check=True, stdout=subprocess.PIPE, text=True, env={
            **os.environ, "PGHOST": self.folder, "PGPORT": "5432", "PGUSER": "postgres", "PGDATABASE": database}).stdout
        file = self.scratch / "page.html"
        file.write_text(page.replace("</body>", DRIVER + "</body>"))
        dom = subprocess.run(
            ["chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
             "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={self.scratch}/profile",
             "--window-size=1200,800", "--dump-dom", file.as_uri()],
            check=True, capture_output=True, text=True, timeout=120).stdout
        seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))
        for state in seen.values():
            self.assertEqual([state[key] for key in ("title", "images", "loaded", "errors")], ["pg_tch demo", 0, 0, []])
        return seen

    def test_the_generated_city(self):
        self.tool("createdb", "generated")
        self.psql("generated", "city", "city_lines", "build", "trip")
        seen = self.browse("generated")

        def paths(state, kind):
            return [path for name, path, length in seen[state]["lines"] if name == kind and length > 0]

        client = self.connect(database="generated")
        routes = {}
        for clock in ("03:00", "08:00", "23:30"):
            ((minutes, routes[clock]),) = client.rows(
                """SELECT travel_time / 60, edges
                   FROM places AS a, places AS b, tch_geo_route('city', a.geom, b.geom, %s)
                   WHERE a.name = 'depot' AND b.name = 'market'""", f"2027-03-01 {clock} Europe/Berlin")
            self.assertIn(f"At {clock}: {minutes:.1f} min", seen[clock]["legend"][0])
        self.assertLess(len(set(routes["03:00"]) & set(routes["08:00"])), len(routes["03:00"]) / 2, "another road")
        self.assertNotEqual(paths("03:00", "route"), paths("08:00", "route"))
        self.assertEqual(paths("03:00", "route"), paths("08:00", "usual"))
        self.assertEqual(seen["back"], seen["08:00"])

        self.assertEqual(len(set(seen["08:00"]["swatches"])), 5, "two routes and three isochrones")
        self.assertGreater(seen["03:00"]["areas"][2], seen["08:00"]["areas"][2])
        self.assertEqual(seen["isochrones"]["areas"], [])
        self.assertTrue(paths("alternatives", "alternative"))
        self.assertTrue(paths("jam", "jam"))
        self.assertNotEqual(paths("jam", "route"), paths("08:00", "route"))
        self.assertEqual(client.value("SELECT count(*) FROM tch_live('city')"), 0)
        self.assertEqual(seen["tour"]["spots"], ["depot", *map(str, range(1, 12))])
        self.assertTrue(paths("tour", "tour"))
        self.assertEqual(len(paths("fleet", "van")), 3)
        self.assertEqual(len(seen["fleet"]["spots"]), 36 + 1)
        self.assertIn("Every order is served on time.", seen["fleet"]["legend"][3])
        self.assertEqual([width > 0 for width in seen["catchments"]["areas"]], [True] * 5)
        self.assertEqual(seen["08:00"]["steps"], client.value(
            """SELECT array_agg(instruction ORDER BY seq) FROM places AS a, places AS b,
                      tch_geo_directions('city', ARRAY[a.geom, b.geom], '2027-03-01 08:00 Europe/Berlin')
               WHERE (a.name, b.name) = ('depot', 'market')"""))
        self.assertNotEqual(seen["jam"]["steps"], seen["08:00"]["steps"])

        # The trace follows the route of 08:00, whose length in metres also tells the map's scale.
        metres = 1000 * float(re.search(r"([\d.]+) km", seen["08:00"]["legend"][0])[1])
        (drawn,) = (length for name, _, length in seen["08:00"]["lines"] if name == "route")
        self.assertAlmostEqual(seen["trace"]["lines"][0][2] / drawn, 1, delta=0.1)
        for state in ("08:00", "tour", "trace"):
            words, units = seen[state]["scale"]
            said = float(words.split()[0]) * (1000 if words.endswith("km") else 1)
            self.assertAlmostEqual(units * metres / drawn / said, 1, delta=0.02)

    def test_a_map_file_whose_names_stay_text(self):
        town = Map({10 * x + y + 1: (400 * x, 400 * y) for x in range(8) for y in range(8)})
        for i in range(8):
            town.way(i + 1, [10 * i + y + 1 for y in range(8)], {"highway": "secondary", "name": NAME})
            town.way(i + 11, [10 * x + i + 1 for x in range(8)], {"highway": "residential", "name": NAME})
        self.assertEqual(self.osm2tch(town, "--name", "city", "--time-zone", "Europe/Berlin").returncode, 0)
        self.psql("postgres", "osm_places", "trip")
        seen = self.browse("postgres")
        self.assertEqual(set(seen["08:00"]["streets"]), {NAME})
        self.assertIn(f"by {NAME}", seen["08:00"]["legend"][0])
        self.assertIn(f"on {NAME}.", seen["08:00"]["steps"][0])
