"""Build time, memory, size and query times, beside Dijkstra and pgRouting."""
import re
import subprocess

from .database import Database, seconds_of
from .report import Figures, duration, megabytes, number
from .workload import Workload

TRIPS = 50_000
PROFILES = 200
ONE_TRIP = "SELECT tch_travel_time('h', source, target, departure) FROM trips WHERE n = 1"


def per_trip(db: Database, expression: str, count: int = TRIPS, hierarchy: str = "h") -> float:
    """The seconds for one row of a bulk query. `expression` has {trip} for the first three arguments."""
    call = expression.format(trip=f"'{hierarchy}', source, target")
    return db.best_seconds(f"SELECT count({call}) FROM trips WHERE n <= %s", count) / count


def per_profile(db: Database, span: str = "1 day", exact: bool = True, count: int = PROFILES) -> float:
    start = "date_trunc('day', t.departure)" if span == "1 day" else "t.departure"
    return db.best_seconds(f"""SELECT sum(p.travel_time)
                                 FROM trips AS t, tch_profile('h', source, target, {start}, %s, %s) AS p
                                 WHERE n <= %s""", span, exact, count) / count


def pgbench_latency(workload: Workload, statement: str) -> float:
    """A prepared statement from a libpq client over the socket. It may use :source, :target and :time."""
    low, high = workload.db.rows("SELECT min(id), max(id) FROM vertices")[0]
    script = workload.folder / "latency.sql"
    script.write_text(f"\\set source random({low}, {high})\n\\set target random({low}, {high})\n"
                      f"\\set time random(1798934400, 1799539199)\n{statement};\n")
    done = subprocess.run(["pgbench", "--no-vacuum", "--protocol=prepared", "--time=4", "--file", script],
                          capture_output=True, text=True, check=True)
    return 1 / float(re.findall(r"tps = ([0-9.]+)", done.stdout)[0])


def first_query_seconds() -> float:
    times = []
    for _ in range(9):
        fresh = Database()
        times.append(seconds_of(lambda: fresh.run(ONE_TRIP)))
        fresh.close()
    return sorted(times)[4]


def pgrouting_seconds(db: Database) -> float:
    db.run("CREATE EXTENSION IF NOT EXISTS pgrouting CASCADE")
    return db.best_seconds("""SELECT count(*) FROM trips, pgr_dijkstraCost('SELECT * FROM edges', source, target)
                                WHERE n <= 5""") / 5


def measure_speed(workload: Workload) -> bool:
    db = workload.db
    workload.make_trips(TRIPS)
    figures = Figures(workload)
    build = workload.build()
    figures.add("vertices", f"{build.vertices:,}")
    figures.add("`tch_build`", build.seconds)
    figures.add("peak memory of the build", megabytes(build.peak_bytes))
    figures.add("bytes a vertex", number(build.bytes / build.vertices))
    figures.add("`tch_load`", db.best_seconds("SELECT tch_unload('h'), tch_load('h')"))
    figures.add("`tch_travel_time` in bulk", per_trip(db, "tch_travel_time({trip}, departure)"))
    figures.add("the same, `exact => false`", per_trip(db, "tch_travel_time({trip}, departure, false)"))
    figures.add("`tch_route` in bulk",
                per_trip(db, "(SELECT sum(cost) FROM tch_route({trip}, departure))", TRIPS // 10))
    figures.add("`tch_profile`, a day", per_profile(db))
    figures.add("the same, `exact => false`", per_profile(db, exact=False))
    figures.add("`tch_profile`, two hours", per_profile(db, "2 hours"))
    figures.add("one prepared trip over libpq", pgbench_latency(
        workload, "SELECT tch_travel_time('h', :source, :target, to_timestamp(:time))"))
    figures.add("`SELECT 1` over libpq", duration(pgbench_latency(workload, "SELECT 1")))
    figures.add("a new connection's first query", duration(first_query_seconds()))
    figures.add("`pgr_dijkstraCost`, without traffic", pgrouting_seconds(db))
    figures.print()
    return True
