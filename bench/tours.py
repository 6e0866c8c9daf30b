"""tch_tour against published optima, and on a city against the same search on one fixed matrix."""
import statistics
from pathlib import Path

from .database import SUNDAY, Database, seconds_of
from .osm import load_csv, run_osm2tch
from .report import Figures, print_head, print_row
from .workload import Workload

MONDAY_AT_SIX = "timestamptz '2027-03-01 06:00 Europe/Lisbon'"
# The stops of a tour, and how many tours are drawn.
SIZES = ((12, 5), (15, 10), (100, 4), (500, 1))


def compare_with_optima(db: Database, data: Path, figures: Figures) -> None:
    for table, columns in (("edges", "id int, source int, target int, cost float8"),
                           ("traffic", "edge_id int, time_of_day interval, duration interval, speed_factor float8"),
                           ("stops", "vertex int, opens float8, closes float8"),
                           ("optima", "makespan float8, duration float8, makespan_order int[]")):
        load_csv(db, f"tour_{table}", f"instance text, {columns}", data / f"tours/{table}.csv")
    results = []
    for name, published, last in db.rows("SELECT instance, makespan, cardinality(makespan_order) - 1 FROM tour_optima"):
        def rows_of(columns: str, table: str) -> str:
            return f"SELECT {columns} FROM tour_{table} WHERE instance = {db.value('SELECT quote_literal(%s)', name)}"

        db.run("SELECT tch_build('instance', %s, %s, time_zone => 'UTC', replace => true)",
               rows_of("id, source, target, cost", "edges"),
               rows_of("edge_id, time_of_day, duration, speed_factor", "traffic"))
        stops = rows_of(f"vertex AS id, vertex AS node, {SUNDAY} + opens * interval '1 s' AS opens, "
                        f"{SUNDAY} + closes * interval '1 s' AS closes", "stops")
        query = (f"SELECT sum(late), extract(epoch FROM max(departure) - {SUNDAY})::float8 "
                 f"FROM tch_tour('instance', %s, 0, %s, {SUNDAY})")
        late, makespan = db.rows(query, stops, last)[0]
        results.append((late, makespan, published, db.best_seconds(query, stops, last, runs=2)))
    figures.add("instances; with a late stop; with the published makespan or better",
                f"{len(results)}; {sum(late > 0 for late, *_ in results)}; "
                f"{sum(own <= published + 1e-3 for _, own, published, _ in results)}")
    figures.add("the worst makespan against the published one",
                f"{100 * max(own / published - 1 for _, own, published, _ in results):+.4f} %")
    figures.add("an instance", statistics.mean(seconds for *_, seconds in results))
    figures.add("the slowest", max(seconds for *_, seconds in results))


def draw_stops(db: Database, count: int, seed: int) -> None:
    """In the half of the streets that lie nearest the middle. Stop 0 is the depot, and each takes two minutes."""
    db.run("DROP TABLE IF EXISTS stops")
    db.run("""CREATE TABLE stops AS
              SELECT row_number() OVER () - 1 AS id, geom, interval '2 min' AS service,
                     NULL::timestamptz AS opens, NULL::timestamptz AS closes
              FROM (SELECT geom FROM streets ORDER BY hashint8(id + %s) LIMIT %s) AS drawn""",
           seed, count + 1)


def in_order(ids: list[int]) -> str:
    return f"SELECT * FROM stops ORDER BY array_position(ARRAY{ids}::bigint[], id)"


def promise_windows(db: Database) -> None:
    """The half hour in which the best tour, driven the other way round, is at each stop. So all can be met."""
    order = db.value(f"SELECT array_agg(id ORDER BY seq DESC) FROM tch_geo_tour('osm', 'stops', 0, 0, {MONDAY_AT_SIX})")
    db.run(f"""UPDATE stops SET opens = slot, closes = slot + '30 min'
               FROM (SELECT id, date_bin('30 min', arrival, {MONDAY_AT_SIX}) AS slot
                     FROM tch_geo_tour('osm', %s, 0, NULL, {MONDAY_AT_SIX}, true)) AS t
               WHERE t.id = stops.id AND t.id > 0""", in_order(order))


def drive(db: Database, stops: str, keep_order: bool) -> tuple[float, float]:
    """A round trip's seconds, and its lateness."""
    taken, late = db.rows(f"""SELECT extract(epoch FROM max(departure) - {MONDAY_AT_SIX})::float8, sum(late)
                              FROM tch_geo_tour('osm', %s, 0, 0, {MONDAY_AT_SIX}, %s)""", stops, keep_order)[0]
    return float(taken), float(late)


def drive_by_fixed_matrix(db: Database) -> tuple[float, float]:
    """The order comes from a network with an edge for each pair of stops, timed at the departure."""
    db.run("SELECT tch_build('fixed', %s, time_zone => 'UTC', replace => true)",
           f"""SELECT origin * 10000 + destination AS id, origin - 1 AS source, destination - 1 AS target,
                      travel_time AS cost
               FROM (SELECT array_agg(geom ORDER BY id) AS points FROM stops) AS s,
                    tch_geo_matrix('osm', points, points, {MONDAY_AT_SIX}) WHERE travel_time IS NOT NULL""")
    order = db.value(f"SELECT array_agg(id ORDER BY seq) FROM tch_tour('fixed', %s, 0, 0, {MONDAY_AT_SIX})",
                     "SELECT id, id AS node, opens, closes, service FROM stops")
    return drive(db, in_order(order), True)


def compare_on_city(db: Database, figures: Figures) -> None:
    db.run("""CREATE TABLE streets AS
              WITH s AS (SELECT id, ST_LineInterpolatePoint(geom, 0.5) AS geom FROM osm_roads
                         WHERE highway IN ('residential', 'tertiary'))
              SELECT * FROM s ORDER BY geom <-> (SELECT ST_GeometricMedian(ST_Collect(geom)) FROM s)
              LIMIT (SELECT count(*) / 2 FROM s)""")
    print_head("Round trips in Porto from 06:00, on average",
               ("", "the tour takes", "by one fixed matrix", "lateness", "by one fixed matrix"))
    for count, tours in SIZES:
        seconds: dict[str, list[float]] = {"no windows": [], "windows": []}
        outcomes: dict[str, list[tuple[float, ...]]] = {kind: [] for kind in seconds}
        for seed in range(tours):
            draw_stops(db, count, seed * 1_000_003)
            for kind in seconds:
                if kind == "windows":
                    promise_windows(db)
                own: list[float] = []
                seconds[kind].append(seconds_of(lambda: own.extend(drive(db, "stops", False))))
                if count in (15, 100):
                    outcomes[kind].append((*own, *drive_by_fixed_matrix(db)))
        for kind in seconds:
            figures.add(f"{count} stops in Porto, {kind}", statistics.mean(seconds[kind]))
            if outcomes[kind]:
                taken, late, fixed_taken, fixed_late = (float(sum(column)) / tours for column in zip(*outcomes[kind]))
                print_row((f"{count} stops, {kind}", *(f"{x:,.0f} s" for x in (taken, fixed_taken, late, fixed_late))))


def measure_tours(workload: Workload, data: Path) -> bool:
    db = workload.db
    workload.unpack(data / "rhein-neckar")
    db.run("CREATE EXTENSION tch_postgis CASCADE")
    figures = Figures(workload)
    compare_with_optima(db, data, figures)
    run_osm2tch(data / "osm/porto.osm.pbf", "--time-zone", "Europe/Lisbon")
    db.run("SELECT tch_load('osm')")
    compare_on_city(db, figures)
    figures.print()
    return True
