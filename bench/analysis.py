"""Many places at once, between points in Porto."""
from pathlib import Path

from .database import Database
from .gps import load_taxi_trips
from .report import duration, machine, number, print_head, print_row
from .sets import RUSH
from .workload import Workload


def places(count: int, column: str = "origin") -> str:
    return f"ARRAY(SELECT {column} FROM pairs WHERE n <= {count} ORDER BY n)"


def measure_calls(db: Database, traffic: str) -> None:
    def seconds(call: str, runs: int = 1) -> float:
        return db.best_seconds(f"SELECT count(*) FROM {call}", runs=runs)

    def both(count: int) -> str:
        return f"'osm', {places(count)}, {places(count, 'destination')}"

    def row(label: str, taken: float, other: str, other_taken: float) -> None:
        print_row((label, duration(taken), other, number(taken / other_taken)))

    print_head(f"Porto, with {traffic} traffic; {machine()}", ("", "time", "against", "ratio"))
    matrix = seconds(f"tch_geo_matrix({both(1000)}, {RUSH})")
    print_row(("`tch_geo_matrix`, 1,000 × 1,000", duration(matrix), "", ""))
    departures = f"ARRAY(SELECT {RUSH} + i * interval '30 min' FROM generate_series(0, 3) AS i)"
    row("`tch_geo_matrices`, for each departure", seconds(f"tch_geo_matrices({both(1000)}, {departures})") / 4,
        "that matrix", matrix)
    row("`tch_geo_accessibility`, 2,000 × 2,000",
        seconds(f"tch_geo_accessibility({both(2000)}, NULL, '{{20 min}}', {RUSH})"),
        "that matrix", matrix)
    row("`tch_geo_catchments` of ten stations, over the whole city",
        seconds(f"tch_geo_catchments('osm', {places(10)}, '2 h', {RUSH})", 3),
        "one such isochrone", seconds(f"tch_isochrone('osm', ({places(1)})[1], '{{2 h}}', {RUSH})", 3))
    row("`tch_geo_flows` of 10,000 trips", seconds("tch_geo_flows('osm', 'pairs')", 2), "their travel times",
        seconds("pairs WHERE tch_geo_travel_time('osm', origin, destination, departure) > 0", 2))


def measure_analysis(workload: Workload, data: Path) -> bool:
    db = workload.db
    db.run("CREATE EXTENSION tch_postgis CASCADE")
    load_taxi_trips(db, data)
    db.run(f"""CREATE TABLE pairs AS
        WITH spots AS (SELECT row_number() OVER (ORDER BY md5(id::text)) AS n, ST_LineInterpolatePoint(geom,
            0.4) AS spot
                       FROM osm_roads WHERE highway = 'residential')
        SELECT a.n, a.spot AS origin, b.spot AS destination, {RUSH} + a.n * interval '4 s' AS departure
        FROM spots AS a JOIN spots AS b ON b.n = a.n + 10000 WHERE a.n <= 10000""")
    measure_calls(db, "assumed")
    db.run(
        "SELECT tch_learn('osm', 'taxi_trips', 'fleet'); SELECT tch_rebuild('osm', 'fleet_traffic', 'fleet_patterns')")
    measure_calls(db, "learned")
    return True
