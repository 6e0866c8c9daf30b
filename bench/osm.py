"""osm2tch on real extracts: against a peer's routes, against real trips, and its own time and memory."""
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from .database import Database, seconds_of
from .report import duration, machine, megabytes, number, print_head, print_row
from .workload import ROOT, Workload, WorkloadError, open_csv

OSM2TCH = ROOT / "out/osm2tch"
# Each place's map, its trips to score on, and its clock.
CITIES = {"Porto": ("osm/porto.osm.pbf", "porto-taxi/etas.csv", "Europe/Lisbon")} | {
    name: (f"trips/{name}/roads.osm.pbf", f"trips/{name}/etas.csv", f"America/{zone}") for name, zone in
    (("manhattan", "New_York"), ("san-francisco", "Los_Angeles"), ("san-francisco-downtown", "Los_Angeles"))}
U_TURN = "EXISTS (SELECT FROM generate_subscripts(edges, 1) AS i WHERE edges[i] = edges[i + 1])"


def run_osm2tch(extract: Path, *options: str) -> tuple[float, int]:
    """Its seconds and its peak bytes."""
    peak = []

    def run() -> None:
        with subprocess.Popen([OSM2TCH, extract, "--replace", *options], stdout=subprocess.DEVNULL,
                              stderr=subprocess.PIPE, text=True) as process:
            messages = process.stderr.read() if process.stderr else ""
            _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise WorkloadError(messages)
        peak.append(usage.ru_maxrss * 1024)
    return seconds_of(run), peak[0]


def load_csv(db: Database, table: str, columns: str, file: Path) -> None:
    db.run(f"CREATE TABLE {table} ({columns})")
    with open_csv(file) as rows:
        db.cursor.copy_expert(f"COPY {table} FROM STDIN (FORMAT csv, HEADER)", rows)


def load_trips(db: Database, table: str, file: Path) -> None:
    db.run(f"DROP TABLE IF EXISTS {table}")
    load_csv(db, table, "id int, origin geometry, destination geometry, departure float8, seconds float8", file)


def compare_with_peer(db: Database, data: Path) -> None:
    load_csv(db, "peer", "extract text, origin geometry, destination geometry, seconds float8, metres float8",
             data / "osm/valhalla.csv")
    print_head("Against Valhalla, with `--traffic none`",
               ("", "pairs with a route", "median difference in length", "median ratio of times", "U-turns"))
    for (name,) in db.rows("SELECT DISTINCT extract FROM peer ORDER BY 1"):
        run_osm2tch(data / "osm" / name, "--traffic", "none", "--time-zone", "UTC")
        ((pairs, found, length, ratio, turning),) = db.rows(f"""
            SELECT count(*), count(travel_time),
                   percentile_cont(0.5) WITHIN GROUP (ORDER BY abs(length_m / metres - 1)),
                   percentile_cont(0.5) WITHIN GROUP (ORDER BY travel_time / seconds), count(*) FILTER (WHERE {U_TURN})
            FROM peer LEFT JOIN tch_geo_route('osm', origin, destination, '2027-03-01 12:00Z') ON true
            WHERE extract = %s""", name)
        print_row((name.split(".")[0], f"{found} of {pairs}", f"{100 * length:.2f} %", f"{ratio:.2f}", turning))


def compare_with_trips(db: Database, data: Path) -> None:
    print_head("Against real taxi trips, with the defaults; one without a route counts as 100 % off",
               ("", "trips with a route", "mean absolute error", "median ratio of times", "the longest", "U-turns"))
    for name, (extract, etas, zone) in CITIES.items():
        load_trips(db, "etas", data / etas)
        run_osm2tch(data / extract, "--time-zone", zone)
        ((trips, found, error, ratio, longest, turning),) = db.rows(f"""
            SELECT count(*), count(travel_time), avg(coalesce(abs(travel_time / seconds - 1), 1)),
                   percentile_cont(0.5) WITHIN GROUP (ORDER BY travel_time / seconds), max(travel_time),
                   avg(({U_TURN})::int)
            FROM etas AS e LEFT JOIN tch_geo_route('osm', origin, destination, to_timestamp(e.departure)) ON true""")
        print_row((name, f"{found} of {trips}", f"{100 * error:.1f} %", f"{ratio:.2f}", duration(longest),
                   f"{100 * turning:.1f} %"))


def size_of(db: Database, edges: str, traffic: str | None = None, patterns: str | None = None) -> int:
    db.run("SELECT tch_build('sized', %s, %s, %s, time_zone => 'UTC', replace => true)", edges, traffic, patterns)
    return int(db.value("SELECT bytes FROM tch_hierarchies WHERE hierarchy = 'sized'::regclass"))


def check_visitors(db: Database, data: Path) -> None:
    run_osm2tch(data / "osm/heidelberg.osm.pbf", "--time-zone", "UTC")
    print_head("Streets for visitors", ("", ""))
    ((trips, cutting),) = db.rows("""
        WITH spots AS (SELECT row_number() OVER (ORDER BY md5(id::text)) AS n,
                              ST_LineInterpolatePoint(geom, 0.5) AS spot
                       FROM osm_roads AS r
                       WHERE NOT (no_through OR reverse_no_through) AND snappable AND snap_factor = 1),
             visitors AS (SELECT array_agg(id) AS ids FROM osm_roads WHERE no_through AND reverse_no_through)
        SELECT count(*), count(*) FILTER (WHERE edges && ids)
        FROM spots AS a JOIN spots AS b ON b.n = a.n + 1, visitors,
             tch_geo_route('osm', a.spot, b.spot, max_distance => 0.1)
        WHERE a.n <= 3000""")
    print_row(("Heidelberg: trips between public roads that drive one", f"{cutting} of {trips}"))
    whole = db.value("SELECT bytes FROM tch_hierarchies WHERE hierarchy = 'osm'::regclass")
    plain = size_of(db, "SELECT id, source, target, cost, reverse_cost, length_m, geom, snappable, snap_factor "
                    "FROM osm_roads",
                    "SELECT * FROM osm_traffic WHERE NOT no_through", "osm_patterns")
    print_row(("Heidelberg: its size over that without restrictions and zones", f"{whole / plain:.2f}"))

    def grid_with(zone: int, side: int) -> int:
        return size_of(db, f"""
            SELECT 2 * (100 * x + y) + d AS id, 100 * x + y AS source, 100 * x + y + 1 + 99 * d AS target,
                   10 + (x * 7 + y * 13) % 5 AS cost, 10 + (x * 11 + y * 3) % 5 AS reverse_cost,
                   greatest(abs(x - {side // 2}.1), abs(y - {side // 2}.1)) < {zone / 2} AS no_through
            FROM generate_series(1, {side}) AS x, generate_series(1, {side}) AS y, generate_series(0, 1) AS d""")
    for zone, side in ((10, 27), (32, 86), (10, 86)):
        print_row((f"a grid of {side} × {side} with a zone of {zone} × {zone}: its size over that without",
                   f"{grid_with(zone, side) / grid_with(0, side):.2f}"))


def check_addresses(db: Database, data: Path) -> None:
    run_osm2tch(data / "osm/porto.osm.pbf", "--time-zone", "UTC")
    ((points, wrong),) = db.rows("""
        SELECT count(*), count(*) FILTER (WHERE joined.highway IN ('motorway', 'motorway_link', 'trunk_link'))
        FROM osm_roads AS r, ST_LineInterpolatePoint(r.geom, 0.5) AS middle,
             ST_Azimuth(middle::geography, ST_LineInterpolatePoint(r.geom, 0.51)::geography) AS heading,
             unnest('{-1, 1}'::int[]) AS side,
             tch_snap('osm', ST_Project(middle::geography, 15, heading + side * pi() / 2)::geometry) AS s
             JOIN osm_roads AS joined ON joined.id = s.edge
        WHERE r.highway = 'residential'""")
    print_row(("Porto: points 15 m from a residential street that join a motorway or ramp", f"{wrong} of {points}"))


def repeated(extract: Path, copies: int, folder: Path) -> Path:
    """The extract several times, side by side, with ids of their own."""
    lines = subprocess.run(["osmium", "cat", "-f", "opl,add_metadata=false", extract], check=True,
                           stdout=subprocess.PIPE, text=True).stdout.split("\n")[:-1]

    def moved(field: str, copy: int) -> str:
        def renumbered(member: str) -> str:
            ref, at, role = member.partition("@")
            return f"{ref[0]}{int(ref[1:]) + copy * 5_000_000_000}{at}{role}"
        if field[0] in "NM" and field[1:]:
            return field[0] + ",".join(map(renumbered, field[1:].split(",")))
        if field[0] == "x":
            return f"x{float(field[1:]) + copy:.7f}"
        return renumbered(field) if field[0] in "nwr" else field

    text = "".join(" ".join(moved(field, copy) for field in line.split(" ")) + "\n"
                   for kind in "nwr" for copy in range(copies) for line in lines if line[0] == kind)
    file = folder / f"{copies}.osm.pbf"
    subprocess.run(["osmium", "cat", "-F", "opl", "-f", "pbf,add_metadata=false", "-o", file], check=True, input=text,
                   text=True)
    return file


def time_imports(db: Database, extract: Path, folder: Path) -> None:
    xml = folder / "roads.osm"
    subprocess.run(["osmium", "cat", "-f", "osm,add_metadata=false", "-o", xml, extract], check=True)
    db.run("CREATE EXTENSION pgrouting")
    login = [word for flag, name in (("-h", "HOST"), ("-p", "PORT"), ("-U", "USER"), ("-d", "DATABASE"))
             for word in (flag, os.environ[f"PG{name}"])]
    peer = seconds_of(lambda: subprocess.run(
        ["osm2pgrouting", "--file", xml, "--conf", "/usr/share/osm2pgrouting/mapconfig_for_cars.xml", *login],
        check=True, stdout=subprocess.DEVNULL))
    print_head(f"Importing Porto, whose tables take osm2pgrouting {duration(peer)}; {machine()}",
               ("", "edges", "tables", "against osm2pgrouting", "peak memory", "with the hierarchy", "its size"))
    for copies in (1, 3, 10):
        file = extract if copies == 1 else repeated(extract, copies, folder)
        # A child's peak counts what it inherits, so a fresh interpreter starts it.
        runs = [subprocess.run([sys.executable, "-B", "-m", "bench.osm", file, "--name", f"x{copies}_{i}",
                                "--no-build"],
                               check=True, stdout=subprocess.PIPE, text=True).stdout.split() for i in range(3)]
        seconds = min(float(run[0]) for run in runs)
        whole, _ = run_osm2tch(file, "--name", f"x{copies}", "--time-zone", "UTC")
        print_row((f"{copies} × Porto", number(db.value(f"SELECT count(*) FROM x{copies}_roads")), duration(seconds),
                   f"{seconds / copies / peer:.2f}", megabytes(int(runs[0][1])), duration(whole),
                   megabytes(db.value(f"SELECT sum(length(data)) FROM x{copies}"))))


def measure_osm(workload: Workload, data: Path) -> bool:
    db = workload.db
    db.run("CREATE EXTENSION tch_postgis CASCADE")
    compare_with_peer(db, data)
    compare_with_trips(db, data)
    check_visitors(db, data)
    check_addresses(db, data)
    with tempfile.TemporaryDirectory() as scratch:
        time_imports(db, data / "osm/porto.osm.pbf", Path(scratch))
    return True


if __name__ == "__main__":
    print(*run_osm2tch(Path(sys.argv[1]), *sys.argv[2:]))
