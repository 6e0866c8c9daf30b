"""The manual is true: its outputs are what the server prints, its reference is current, and its links work."""
import re

from harness import ROOT, ServerTest

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
# A statement, and the output that the page shows for it, if any.
SHOWN = re.compile(r"<!-- (?:shown|example: readme) -->\n```sql\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.S)


def anchors_of(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall("^#+ (.*)", prose, re.M)}


class Manual(ServerTest):
    def psql(self, database, sql, *options):
        sql = "SET client_min_messages = warning; SET TIME ZONE 'Europe/Berlin'; SET DateStyle = ISO;\n" + sql
        return self.tool("psql", "-Xq", "--set=ON_ERROR_STOP=1", "--pset=footer=off", *options, database,
                         data=sql.encode()).decode()

    def test_examples_print_what_they_show(self):
        """Each page starts from the README's first example."""
        city = SHOWN.search(PAGES[0].read_text())[1]
        compared = 0
        for page in PAGES:
            examples = SHOWN.findall(page.read_text())
            self.assertEqual(sum(bool(output) for _, output in examples), page.read_text().count("```text"), page)
            if not examples:
                continue
            self.tool("createdb", page.stem)
            for sql, output in examples if page == PAGES[0] else [(city, ""), *examples]:
                printed = re.sub(" +$", "", self.psql(page.stem, sql), flags=re.M)
                if output:
                    compared += 1
                    with self.subTest(sql):
                        self.assertEqual(printed.rstrip("\n"), output.rstrip("\n"))
        self.assertGreater(compared, 20)

    def test_the_reference_is_current(self):
        self.set_up("CREATE EXTENSION tch_postgis CASCADE")
        printed = self.psql("postgres", (ROOT / "scripts/reference.sql").read_text(), "--no-align", "--tuples-only")
        self.assertEqual(printed, (ROOT / "docs/reference.md").read_text(), "run scripts/reference")
        self.assertNotRegex(printed, r"\(\)\.|\n\. In", "a function lacks its link or its comment")

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
                with self.subTest(page=page.name, link=f"{path}#{anchor}"):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    self.assertTrue(not anchor or anchor in anchors_of(target))

    def test_the_listed_messages_exist(self):
        """Each has a run of words that the source spells out, or is PostgreSQL's own."""
        source = "".join(path.read_text() for path in (ROOT / "src").rglob("*.cpp"))
        source += (ROOT / "expected/messages.out").read_text() + "could not resize shared memory segment"
        for message in re.findall(r"^\| `([^`]*)`", (ROOT / "docs/errors.md").read_text(), re.M):
            words = max(re.split(r'"[^"]*"|\(.*\)|\b\d+', message), key=len).strip()
            self.assertTrue(words in source, message)
