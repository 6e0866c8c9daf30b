"""The same network and trips, here and in KaTCH's two example programs, which the user supplies.

Both of its input formats count in tenths of a second, and know one day.
"""
import re
import struct
import subprocess
from pathlib import Path
from typing import Iterator, Optional

from .check import TOLERANCE
from .database import SUNDAY, seconds_of
from .report import Figures, number
from .speed import TRIPS, per_trip
from .workload import Workload, WorkloadError

PROGRAMS = ("run_ordering", "run_tch_ea_query")
TENTHS_A_DAY = 864_000


def find_programs(path: Path) -> list[Path]:
    """`path` is either program, or their folder."""
    programs = [(path if path.is_dir() else path.parent).resolve() / name for name in PROGRAMS]
    for program in programs:
        if not program.is_file():
            raise WorkloadError(f"--katch needs {' and '.join(PROGRAMS)} in one folder, and {program} is missing")
    return programs


def read_roads(workload: Workload) -> Iterator[tuple[int, int, list[float]]]:
    """Each direction's ends, numbered from 0, and its travel times at even steps through the day."""
    db = workload.db
    columns = db.columns("traffic")
    if "dow" in columns:
        raise WorkloadError("KaTCH knows one day, and this workload has a week")
    if "pattern_id" in columns and "time_factor" in db.columns("patterns"):
        values, source = "time_factor", "traffic JOIN patterns USING (pattern_id)"
    elif columns & {"travel_time", "time_factor"}:
        values, source = ("travel_time" if "travel_time" in columns else "time_factor"), "traffic"
    else:
        raise WorkloadError("KaTCH needs traffic as arrays of travel_time or time_factor")
    direction = "AND coalesce(t.reverse, r.reverse) = r.reverse" if "reverse" in columns else ""
    rows: list[tuple[int, int, float, Optional[list[float]]]] = db.rows(f"""
        SELECT a.number - 1, b.number - 1, r.cost, t.{values}
        FROM edges, LATERAL (VALUES (id, source, target, cost, false), (id, target, source, reverse_cost, true))
                    AS r (id, tail, head, cost, reverse)
        JOIN vertices AS a ON a.id = r.tail JOIN vertices AS b ON b.id = r.head
        LEFT JOIN ({source}) AS t ON t.edge_id = r.id {direction}
        WHERE r.cost >= 0 AND r.tail <> r.head""")
    for tail, head, cost, readings in rows:
        scale = 1 if values == "travel_time" else cost
        yield tail, head, [scale * reading for reading in readings] if readings else [cost]


def write_graph(workload: Workload, path: Path) -> None:
    """TPGR allows one arc between two vertices, so any further one takes a detour through a new vertex."""
    vertex_count = workload.db.value("SELECT count(*) FROM vertices")
    arcs: dict[tuple[int, int], list[float]] = {}
    for tail, head, times in read_roads(workload):
        if (tail, head) in arcs:
            arcs[vertex_count, head] = [0]
            head = vertex_count
            vertex_count += 1
        arcs[tail, head] = times
    with path.open("w") as out:
        print(vertex_count, len(arcs), sum(map(len, arcs.values())), TENTHS_A_DAY, file=out)
        for ends, times in arcs.items():
            corners = (f"{TENTHS_A_DAY * i / len(times)} {10 * time:.12g}" for i, time in enumerate(times))
            print(*ends, len(times), *corners, file=out)


def write_trips(workload: Workload, path: Path) -> None:
    trips = workload.db.rows(f"""
        SELECT a.number - 1, b.number - 1, (extract(epoch FROM departure - {SUNDAY}) % 86400)::float8, travel_time
        FROM asked JOIN vertices AS a ON a.id = source JOIN vertices AS b ON b.id = target""")
    records = (struct.pack("=IIddI", source, target, 10 * leaving, 10 * (leaving + time), 0)
               for source, target, leaving, time in trips)
    path.write_bytes(b"demands\r\n" + struct.pack("=I", len(trips)) + b"".join(records) + struct.pack("=I", 0x07162534))


def run(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode != 0:
        raise WorkloadError(f"{command[0]} failed: {done.stdout[-1000:]}")
    return done.stdout


def reported(output: str, pattern: str) -> float:
    found = re.search(pattern + r" *= *([0-9.e+-]+)", output)
    if not found:
        raise WorkloadError(f"KaTCH printed something unexpected: {output[-1000:]}")
    return float(found[1])


def measure_katch(workload: Workload, path: Path) -> bool:
    ordering, query = find_programs(path)
    db = workload.db
    graph, hierarchy, trips = (workload.folder / name for name in ("graph.tpgr", "graph.btch", "trips.demands"))
    db.run("CREATE TABLE asked AS SELECT * FROM answers WHERE travel_time IS NOT NULL AND source <> target")
    write_graph(workload, graph)
    write_trips(workload, trips)
    figures = Figures(workload)
    build = workload.build(threads=2)
    their_build = seconds_of(lambda: run(ordering, graph, hierarchy, 2))
    outputs = [run(query, hierarchy, trips) for _ in range(3)]
    theirs = min(reported(output, r"without route extraction\)") for output in outputs) / 1000

    # KaTCH asks each trip once, so here other trips come before each run and leave no caches warm for these.
    workload.make_trips(TRIPS)
    count = db.value("SELECT count(*) FROM asked")
    asking = "SELECT max(abs(tch_travel_time('h', source, target, departure) - travel_time)) FROM asked"
    ours = float("inf")
    for _ in range(3):
        per_trip(db, "tch_travel_time({trip}, departure)", TRIPS // 5)
        ours = min(ours, db.best_seconds(asking, runs=1) / count)

    figures.add("`tch_build`", build.seconds)
    figures.add("KaTCH's build", their_build)
    figures.add("bytes a vertex", number(build.bytes / build.vertices))
    figures.add("KaTCH's, in its file", number(hierarchy.stat().st_size / build.vertices))
    figures.add("`tch_travel_time`, from SQL", ours)
    figures.add("KaTCH's query, without its route", theirs)
    figures.add("KaTCH's largest error", f"{reported(outputs[0], 'max. rel. error'):.1e} %")
    figures.print()
    return bool(db.value(asking) <= TOLERANCE)
