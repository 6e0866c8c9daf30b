"""A network with traffic and known answers, as CSV files and as tables."""
import io
import lzma
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Optional

from psycopg2 import sql

from .database import SUNDAY, Database, seconds_of

ROOT = Path(__file__).resolve().parent.parent
OWN_DIJKSTRA = ROOT / "out/dijkstra"
TABLES = ("edges", "traffic", "patterns", "answers", "geometry")
COLUMN_TYPES = {
    "id": "bigint", "source": "bigint", "target": "bigint", "edge_id": "bigint", "pattern_id": "bigint",
    "cost": "float8", "reverse_cost": "float8", "departure": "float8", "reverse": "boolean", "dow": "int",
    "travel_time": "float8[]", "time_factor": "float8[]", "speed_factor": "float8[]", "geom": "text",
}


class WorkloadError(Exception):
    """A folder that is not a workload."""


def open_csv(plain: Path) -> BinaryIO:
    """It may be packed with xz instead."""
    packed = plain.with_suffix(".csv.xz")
    if not plain.exists() and not packed.exists():
        raise WorkloadError(f"{plain.parent} has neither {plain.name} nor {packed.name}")
    return plain.open("rb") if plain.exists() else io.BytesIO(lzma.decompress(packed.read_bytes()))


@dataclass
class Build:
    seconds: float
    peak_bytes: int
    bytes: int
    vertices: int


class Workload:
    def __init__(self, db: Database, scratch: Path, dijkstra: Path) -> None:
        self.db = db
        self.folder = scratch
        self.dijkstra = dijkstra
        self.name = ""

    def file(self, table: str) -> Path:
        return self.folder / f"{table}.csv"

    def unpack(self, source: Path) -> None:
        self.name = source.resolve().name
        for table in TABLES:
            if table in ("edges", "traffic") or any(source.glob(f"{table}.csv*")):
                with open_csv(source / f"{table}.csv") as rows:
                    self.file(table).write_bytes(rows.read())

    def replace_with(self, source: Path, trips: int) -> "Workload":
        """Empties the database, and loads another workload with so many trips."""
        self.db.run("SELECT tch_unload('h'); DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        other = Workload(self.db, self.folder / source.name, self.dijkstra)
        other.folder.mkdir()
        other.unpack(source)
        other.load()
        other.make_trips(trips)
        return other

    def generate(self, size: int) -> None:
        self.name = f"city of {size} by {size} blocks"
        self.db.run("CREATE SCHEMA generated")
        subprocess.run(["psql", "-Xq", "--set=ON_ERROR_STOP=1", f"--set=size={size}", "-c",
                        "SET search_path = generated", "-f", ROOT / "demo/city.sql"], check=True)
        for table, query in (("edges", "SELECT id, source, target, cost, reverse_cost FROM generated.roads"),
                             ("traffic", "TABLE generated.traffic"), ("patterns", "TABLE generated.rush_hours")):
            self.export(table, query)
        self.db.run("DROP SCHEMA generated CASCADE")

    def export(self, table: str, query: str) -> None:
        with self.file(table).open("w") as out:
            self.db.cursor.copy_expert(f"COPY ({query}) TO STDOUT (FORMAT csv, HEADER)", out)

    def new_answers(self, count: int, own: bool = False) -> None:
        """Replaces the answers with Dijkstra's, from the files as they are now."""
        self.file("answers").write_text(self.run_dijkstra(count, seed=2, own=own)[0])
        self.db.run("DROP TABLE IF EXISTS answers")
        self.load_table("answers")

    def load(self) -> None:
        """Creates the extension and a table for each file. Dijkstra supplies the answers if none came."""
        self.db.run("CREATE EXTENSION tch")
        for table in TABLES:
            if self.file(table).exists() and table != "geometry":
                self.load_table(table)
        if not self.file("answers").exists():
            self.new_answers(200)
        self.db.run("""CREATE INDEX ON edges (id);
                        CREATE TABLE vertices AS
                        SELECT row_number() OVER (ORDER BY id) AS number, id
                        FROM (SELECT source FROM edges UNION SELECT target FROM edges) AS v (id);
                        ALTER TABLE vertices ADD PRIMARY KEY (number)""")
        self.db.run("VACUUM ANALYZE")
        self.db.run("CHECKPOINT")

    def load_table(self, table: str) -> None:
        types = COLUMN_TYPES | ({"travel_time": "float8"} if table == "answers" else {})
        with self.file(table).open("rb") as file:
            names = file.readline().decode(errors="replace").strip().split(",")
            if not set(names) <= types.keys():
                raise WorkloadError(f"the first line of {table}.csv must be plain column names with commas "
                                    f"between them, from: {', '.join(types)}")
            columns = sql.SQL(", ").join(sql.SQL("{} " + types[n]).format(sql.Identifier(n)) for n in names)
            self.db.cursor.execute(sql.SQL("CREATE TABLE {} ({})").format(sql.Identifier(table), columns))
            self.db.cursor.copy_expert(f"COPY {table} FROM STDIN (FORMAT csv)", file)
        if table == "answers":
            self.db.run(f"ALTER TABLE answers ALTER departure TYPE timestamptz "
                        f"USING {SUNDAY} + departure * interval '1 second'")

    def run_dijkstra(self, count: int, seed: int, own: bool = False) -> tuple[str, float]:
        """Random trips with their answers, and the seconds that one took."""
        program = OWN_DIJKSTRA if own else self.dijkstra
        done = subprocess.run([program, "answers", self.folder, str(count), str(seed)],
                              capture_output=True, text=True)
        found = re.search(r"([0-9.e+-]+) ms per Dijkstra query", done.stderr)
        if not found:
            raise WorkloadError(f"{program} failed: {done.stderr}")
        return done.stdout, float(found[1]) / 1000

    def build(self, name: str = "h", epsilon: Optional[float] = None, exact: bool = True, threads: int = 0,
              edges: str = "TABLE edges") -> Build:
        """Builds in a backend of its own, so that the peak memory is the build's."""
        self.db.run(f"SELECT tch_unload(to_regclass('{name}')); DROP TABLE IF EXISTS {name}")
        builder = Database()
        builder.run("SET tch.build_threads = %s", threads)
        # Another checkout may have another default.
        knob = "" if epsilon is None else f", epsilon => '{epsilon}'"
        seconds = seconds_of(lambda: builder.run(
            f"SELECT tch_build(%s, %s, 'TABLE traffic', %s, time_zone => 'UTC', exact => %s{knob})",
            name, edges, "TABLE patterns" if self.file("patterns").exists() else None, exact))
        peak = builder.peak_bytes()
        builder.close()
        size, vertices = self.db.rows(
            "SELECT bytes, vertices FROM tch_hierarchies WHERE hierarchy = %s::regclass", name)[0]
        # So that writing it back does not disturb what is measured next.
        self.db.run("VACUUM")
        self.db.run("CHECKPOINT")
        return Build(seconds, peak, size, vertices)

    def make_trips(self, count: int) -> None:
        """Fills the table trips with random pairs and departures, numbered from 1."""
        self.db.run(f"""
            DROP TABLE IF EXISTS trips;
            SELECT setseed(0.5);
            CREATE TABLE trips AS
            SELECT n, a.id AS source, b.id AS target, {SUNDAY} + seconds * interval '1 second' AS departure
            FROM (SELECT n, 1 + floor(random() * last)::bigint AS i, 1 + floor(random() * last)::bigint AS j,
                         floor(random() * 604800) AS seconds
                  FROM generate_series(1, %s) AS n, (SELECT max(number) AS last FROM vertices) AS size) AS drawn
            JOIN vertices AS a ON a.number = i JOIN vertices AS b ON b.number = j
            ORDER BY n;
            ALTER TABLE trips ADD PRIMARY KEY (n)""", count)
        self.db.run("VACUUM ANALYZE trips")
