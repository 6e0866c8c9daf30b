"""Build time, memory, size and query times, beside Dijkstra and pgRouting."""
from .database import Database, seconds_of
from .pgbench import TRIP, Pgbench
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
    figures.add("one prepared trip over libpq", 1 / Pgbench(workload, TRIP).rate())
    figures.add("`SELECT 1` over libpq", duration(1 / Pgbench(workload, "SELECT 1").rate()))
    figures.add("a new connection's first query", duration(first_query_seconds()))
    figures.add("`pgr_dijkstraCost`, without traffic", pgrouting_seconds(db))
    figures.print()
    return True
