"""Build time, memory, size and query times, beside Dijkstra and pgRouting."""
import os
import statistics
import time

from .database import Database, seconds_of
from .pgbench import TRIP, Pgbench
from .report import Figures, duration, megabytes, number
from .workload import Workload

TRIPS = 50_000
PROFILES = 200
BATCH = 20


def per_trip(db: Database, expression: str, count: int = TRIPS, hierarchy: str = "h") -> float:
    """The seconds for one row of a bulk query. `expression` has {trip} for the first three arguments."""
    call = expression.format(trip=f"'{hierarchy}', source, target")
    return db.best_seconds(f"SELECT count({call}) FROM trips WHERE n <= %s", count) / count


def per_profile(db: Database, span: str = "1 day", exact: bool = True, count: int = PROFILES) -> float:
    start = "date_trunc('day', t.departure)" if span == "1 day" else "t.departure"
    return db.best_seconds(f"""SELECT sum(p.travel_time)
                                 FROM trips AS t, tch_profile('h', source, target, {start}, %s, %s) AS p
                                 WHERE n <= %s""", span, exact, count) / count


def measure_latency(workload: Workload, figures: Figures) -> None:
    """One client takes turns at the three statements, so that the machine's drift touches all alike."""
    low, high = workload.db.rows("SELECT min(id), max(id) FROM vertices")[0]
    vertex = f"{low} + floor(random() * {high - low + 1})::bigint"
    batch = (f"SELECT count(tch_travel_time('h', {vertex}, {vertex}, to_timestamp(1798934400 + random() * 604800))) "
             f"FROM generate_series(1, {BATCH})")
    statements = ";\n".join(("SELECT 1", "SELECT 1", TRIP, batch))
    # On separate cores, the time to wake a core grows with its sleep, and can exceed all else.
    server = int(workload.db.value("SELECT pg_read_file('postmaster.pid')").split()[0])
    cores = os.sched_getaffinity(0)
    for name, allowed in (("one core", {min(cores)}), ("any cores", cores)):
        for process in (server, 0):
            os.sched_setaffinity(process, allowed)
        _, nothing, one, many = Pgbench(workload, statements, seconds=6).latencies()
        itself = (many - nothing) / BATCH
        figures.add(f"a prepared trip, on {name}", one)
        figures.add("of which `SELECT 1` takes", nothing)
        figures.add("and the search itself", itself)


def first_query_seconds(statement: str) -> float:
    times = []
    for _ in range(15):
        fresh = Database()
        times.append(seconds_of(lambda: fresh.run(statement)))
        fresh.close()
        time.sleep(0.02)
    return statistics.median(times)


def measure_first_query(db: Database, figures: Figures) -> None:
    """Beside a trifle from PostgreSQL's own contrib, which shows what loading any library costs."""
    db.run("CREATE EXTENSION IF NOT EXISTS fuzzystrmatch")
    trip = db.value("SELECT format('SELECT tch_travel_time(''h'', %s, %s, %L)', source, target, departure) "
                    "FROM trips WHERE n = 1")
    figures.add("a new connection's first query", duration(first_query_seconds(trip)))
    figures.add("the same for `soundex('a')`", duration(first_query_seconds("SELECT soundex('a')")))


def pgrouting_seconds(db: Database) -> float:
    db.run("CREATE EXTENSION IF NOT EXISTS pgrouting CASCADE")
    return db.best_seconds("""SELECT count(*) FROM trips, pgr_dijkstraCost('SELECT * FROM edges', source, target)
                                WHERE n <= 3""", runs=1) / 3


def measure_speed(workload: Workload) -> bool:
    db = workload.db
    workload.make_trips(TRIPS)
    figures = Figures(workload)
    # Short builds are repeated, since a moment's disturbance would decide them.
    pairs = [(workload.build(threads=1), workload.build(threads=2))]
    while len(pairs) < 3 and pairs[0][0].seconds < 20:
        pairs.append((workload.build(threads=1), workload.build(threads=2)))
    alone, together = (statistics.mean(build.seconds for build in builds) for builds in zip(*pairs))
    build = pairs[-1][1]
    figures.add("vertices", f"{build.vertices:,}")
    figures.add("`tch_build`", together)
    figures.add("two threads against one", f"{alone / together:.2f} times as fast")
    figures.add("peak memory of the build", megabytes(max(two.peak_bytes for _, two in pairs)))
    figures.add("bytes a vertex", number(build.bytes / build.vertices))
    figures.add("`tch_load`", db.best_seconds("SELECT tch_unload('h'), tch_load('h')"))
    figures.add("`tch_travel_time` in bulk", per_trip(db, "tch_travel_time({trip}, departure)"))
    figures.add("the same, `exact => false`", per_trip(db, "tch_travel_time({trip}, departure, false)"))
    figures.add("`tch_route` in bulk",
                per_trip(db, "(SELECT sum(cost) FROM tch_route({trip}, departure))", TRIPS // 10))
    figures.add("`tch_profile`, a day", per_profile(db))
    figures.add("the same, `exact => false`", per_profile(db, exact=False))
    figures.add("`tch_profile`, two hours", per_profile(db, "2 hours"))
    measure_latency(workload, figures)
    measure_first_query(db, figures)
    figures.add("`pgr_dijkstraCost`, without traffic", pgrouting_seconds(db))
    figures.print()
    return True
