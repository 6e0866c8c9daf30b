"""Arrive-by, matrices, reach and parallel joins."""
from .database import SUNDAY
from .report import Figures, number
from .speed import per_trip
from .workload import Workload

JOIN_ROWS = 1_000_000
# Monday's morning rush, when bounds help least.
RUSH = f"{SUNDAY} + interval '32 hours'"


def matrix_seconds(workload: Workload, sources: int, targets: int, options: str = "") -> float:
    return workload.db.best_seconds(f"""
        SELECT sum(travel_time) FROM tch_matrix('h', ARRAY(SELECT source FROM trips WHERE n <= %s),
                                                ARRAY(SELECT target FROM trips WHERE n <= %s), {RUSH}{options})""",
                                    sources, targets, runs=2)


def join_seconds(workload: Workload, workers: int) -> float:
    """The leader works too."""
    workload.db.run("SET max_parallel_workers_per_gather = %s", workers)
    seconds = workload.db.best_seconds("SELECT sum(tch_travel_time('h', source, target, departure)) FROM trips", runs=1)
    workload.db.run("RESET max_parallel_workers_per_gather")
    return seconds


def measure_sets(workload: Workload) -> bool:
    db = workload.db
    workload.make_trips(JOIN_ROWS)
    figures = Figures(workload)
    workload.build()
    figures.add("`tch_travel_time` in bulk", per_trip(db, "tch_travel_time({trip}, departure)", 20_000))
    figures.add("`tch_latest_departure` in bulk", per_trip(db, "tch_latest_departure({trip}, departure)", 20_000))
    for label, options in (("", ""), (", `exact => false`", ", exact => false"), (", arrive-by", ", true")):
        figures.add(f"a row of a 1,000 × 1,000 matrix{label}", matrix_seconds(workload, 1000, 1000, options) / 1000)
    figures.add("a 1 × 1,000 matrix", matrix_seconds(workload, 1, 1000))
    figures.add("a 1,000 × 1 matrix", matrix_seconds(workload, 1000, 1))
    for minutes in (2, 15):
        reach = f"SELECT count(*) / 100 FROM trips, tch_reach('h', source, '{minutes} min', {RUSH}) WHERE n <= 100"
        figures.add(f"`tch_reach`, {minutes} minutes, {db.value(reach):,} vertices", db.best_seconds(reach) / 100)
    one, two = join_seconds(workload, 0), join_seconds(workload, 1)
    figures.add("a join of a million trips, one process", one)
    figures.add(f"the same, two processes: {number(one / two)} times as fast", two)
    figures.print()
    return True
