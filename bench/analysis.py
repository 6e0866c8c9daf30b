"""Many places at once: between points in Porto, and between vertices in two workloads.

A checkout that lacks a function, or is no quicker without exactness, is timed on its exact matrix of that size."""
from pathlib import Path

from .database import Database
from .porto import TRAFFIC, build_porto, load_porto
from .report import Figures
from .sets import RUSH
from .workload import ROOT, Workload

WORKLOADS = ("rhein-neckar-week", "new-york")
DEPARTURES = 24


def places(count: int, column: str) -> str:
    return f"ARRAY(SELECT {column} FROM trips WHERE n <= {count} ORDER BY n)"


def is_current(db: Database) -> bool:
    return bool(db.value("SELECT to_regproc('tch_matrices') IS NOT NULL"))


def seconds(db: Database, rows: str, runs: int = 1) -> float:
    return db.best_seconds(f"SELECT count(*) FROM {rows}", runs=runs)


def measure_matrices(db: Database, figures: Figures, name: str, points: bool) -> None:
    def call(function: str, height: int, width: int, rest: str = RUSH, geo: bool = points) -> str:
        return (f"tch_{'geo_' if geo else ''}{function}('h', {places(height, 'origin' if geo else 'source')}, "
                f"{places(width, 'destination' if geo else 'target')}, {rest})")

    current = is_current(db)
    matrix = seconds(db, call("matrix", 1000, 1000))
    figures.add(f"{name}: 1,000 × 1,000", matrix)
    figures.add(f"{name}: the same with lengths", seconds(db, call("cost_matrix", 1000, 1000)))
    for height, width in ((100, 100), (1000, 1), (1, 1000)):
        figures.add(f"{name}: {height:,} × {width:,}", seconds(db, call("matrix", height, width), 3))
    figures.add(f"{name}: 1,000 × 1,000 vertices, `exact => false`",
                seconds(db, call("matrix", 1000, 1000, f"{RUSH}, exact => {not current}", False)))
    departures = f"ARRAY(SELECT {RUSH} + i * interval '30 min' FROM generate_series(0, {DEPARTURES - 1}) AS i)"
    figures.add(f"{name}: `tch_matrices`, 1,000 × 1,000, for each of {DEPARTURES} departures",
                seconds(db, call("matrices", 1000, 1000, departures)) / DEPARTURES if current else matrix)
    # Any temporary file is an error.
    db.run(f"SET temp_file_limit = {0 if current else -1}")
    figures.add(f"{name}: `tch_accessibility`, 2,000 × 2,000, 20 minutes",
                seconds(db, call("accessibility", 2000, 2000, f"NULL, '{{20 min}}', {RUSH}") if current
                        else call("matrix", 2000, 2000)))
    db.run("RESET temp_file_limit")


def measure_others(db: Database, figures: Figures, name: str) -> None:
    """Each is followed by what it is compared with."""
    current = is_current(db)
    trips = f"SELECT origin, destination, {RUSH} + n * interval '4 s' AS departure FROM trips"
    for label, rows, is_new in (
            ("catchments of ten stations", f"tch_geo_catchments('h', {places(10, 'origin')}, '2 h', {RUSH})", True),
            ("one isochrone as wide", f"tch_isochrone('h', ({places(1, 'origin')})[1], '{{2 h}}', {RUSH})", False),
            ("flows of 10,000 trips", f"tch_geo_flows('h', $${trips}$$)", True),
            ("their travel times",
             f"({trips}) AS t WHERE tch_geo_travel_time('h', origin, destination, departure) > 0", False),
            ("a tour of 100 stops", "tch_geo_tour('h', $$SELECT n AS id, origin AS geom, interval '2 min' AS service "
                                    f"FROM trips WHERE n <= 101$$, 1, 1, {RUSH})", False)):
        figures.add(f"{name}: {label}", seconds(db, rows) if current or not is_new else "")


def draw_catchments(db: Database, file: Path) -> None:
    """The manual's picture. A unit is 40 m."""
    def drawn(geom: str, tolerance: float) -> str:
        return f"ST_AsSVG(ST_Simplify(ST_Scale(ST_Transform({geom}, 3763), 0.025, 0.025), {tolerance}), 1, 0)"

    stations = places(10, "origin")
    areas = db.rows(f"""SELECT {drawn('geom', 1.5)}, {drawn(f'({stations})[source]', 0)}
                        FROM tch_geo_catchments('h', {stations}, '10 min', {RUSH}) ORDER BY source""")
    main_roads = "ST_LineMerge(ST_Collect(geom))"
    roads, left, top, width, height = db.rows(f"""
        SELECT {drawn('geom', 1.5)}, ST_XMin(box) / 40, -ST_YMax(box) / 40, (ST_XMax(box) - ST_XMin(box)) / 40,
               (ST_YMax(box) - ST_YMin(box)) / 40
        FROM (SELECT {main_roads} AS geom FROM osm_roads WHERE highway IN ('motorway', 'trunk', 'primary')) AS main,
             ST_Transform(geom, 3763) AS box""")[0]
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left:.0f} {top:.0f} {width:.0f} {height:.0f}" '
             'width="640" style="background: white">',
             *(f'<path d="{area}" fill="hsl({i * 108}, 60%, 72%)" stroke="white"/>'
               for i, (area, _) in enumerate(areas)),
             f'<path d="{roads}" fill="none" stroke="#666" stroke-width="0.6"/>',
             *(f'<circle {point.replace("x=", "cx=").replace("y=", "cy=")} r="4"/>' for _, point in areas), "</svg>"]
    file.write_text("\n".join(parts) + "\n")


def measure_analysis(workload: Workload, data: Path) -> bool:
    db = workload.db
    workload.unpack(data / "rhein-neckar")
    figures = Figures(workload)
    load_porto(db, data)
    for traffic in TRAFFIC:
        build_porto(db, traffic)
        measure_matrices(db, figures, f"Porto, {traffic}", True)
        measure_others(db, figures, f"Porto, {traffic}")
    if is_current(db):
        draw_catchments(db, ROOT / "out/catchments.svg")
    for name in WORKLOADS:
        workload.replace_with(data / name, 2000).build()
        measure_matrices(db, figures, name, False)
    figures.print()
    return True
