"""What traffic costs in size and speed: a workload's own, noisy speeds of each road's own, and daily closures."""
from .check import check
from .report import Figures, duration, megabytes, number
from .speed import per_profile, per_trip
from .workload import OWN_DIJKSTRA, Workload, WorkloadError

TRIPS = 10_000
PROFILES = 100
ANSWERS = 100
TRAVEL_TIME = "tch_travel_time({trip}, departure)"


def measure_as_it_stands(workload: Workload, figures: Figures, label: str = "") -> float:
    """Returns the time of a trip."""
    db = workload.db
    build = workload.build()
    figures.add(f"{label}`tch_build`", build.seconds)
    figures.add(f"{label}peak memory", megabytes(build.peak_bytes))
    figures.add(f"{label}size", f"{megabytes(build.bytes)}, {number(build.bytes / build.vertices)} B a vertex")
    figures.add(f"{label}`tch_load`", db.best_seconds("SELECT tch_unload('h'), tch_load('h')", runs=1))
    seconds = per_trip(db, TRAVEL_TIME, TRIPS)
    figures.add(f"{label}`tch_travel_time` in bulk", seconds)
    figures.add(f"{label}`tch_profile`, two hours", per_profile(db, "2 hours", count=PROFILES))
    return seconds


def measure_size(workload: Workload) -> bool:
    workload.make_trips(TRIPS)
    figures = Figures(workload)
    measure_as_it_stands(workload, figures)
    figures.print()
    return True


def measure(workload: Workload, figures: Figures, label: str) -> tuple[bool, float]:
    """Builds the workload as its tables now stand, against answers worked out afresh."""
    workload.dijkstra = OWN_DIJKSTRA  # a second yardstick need not know closures, or speeds in km/h
    workload.new_answers(ANSWERS)
    seconds = measure_as_it_stands(workload, figures, f"{label}: ")
    return check(workload), seconds


def measure_noisy(workload: Workload) -> bool:
    """Each road with traffic gets 2,016 whole km/h values: its weekly pattern, give or take a tenth."""
    if "dow" not in workload.file("traffic").open().readline():
        raise WorkloadError("this needs a workload with weekly speed patterns")
    workload.make_trips(TRIPS)
    figures = Figures(workload)
    workload.db.run("""
        ALTER TABLE edges ADD length_m float8;
        UPDATE edges SET length_m = 25 * greatest(cost, reverse_cost);
        CREATE TABLE noisy AS
        SELECT edge_id, reverse, ARRAY(
            SELECT greatest(2, round(90 * day[1 + slot * cardinality(day) / 288] * (0.9 + 0.2 * random())))::int2
            FROM (SELECT speed_factor || '{}' AS day FROM unnest(week) WITH ORDINALITY AS w (pattern_id, dow)
                  JOIN patterns USING (pattern_id) ORDER BY dow) AS days,
                 LATERAL (SELECT generate_series(0, 287 + 0 * cardinality(day)) AS slot) AS slots) AS speed_kmh
        FROM (SELECT edge_id, reverse, array_agg(pattern_id ORDER BY dow) AS week
              FROM traffic GROUP BY 1, 2) AS roads;
        DROP TABLE traffic, patterns;
        ALTER TABLE noisy RENAME TO traffic""")
    workload.file("patterns").unlink()
    workload.export("edges", "TABLE edges")
    workload.export("traffic", "TABLE traffic")
    sound, _ = measure(workload, figures, "noisy")
    figures.print()
    return sound


def measure_closures(workload: Workload) -> bool:
    """One edge in a hundred closes every day, for one to four hours."""
    workload.make_trips(TRIPS)
    figures = Figures(workload)
    workload.build()
    before = per_trip(workload.db, TRAVEL_TIME, TRIPS)
    figures.add("without closures: `tch_travel_time` in bulk", before)
    workload.db.run("""
        CREATE TABLE closures AS
        SELECT id AS edge_id, floor(random() * 86400) AS start, floor(3600 + random() * 10800) AS duration
        FROM edges WHERE random() < 0.01;
        ALTER TABLE traffic ADD time_of_day interval, ADD duration float8, ADD closed boolean;
        INSERT INTO traffic (edge_id, time_of_day, duration, closed)
        SELECT edge_id, start * interval '1 second', duration, true FROM closures""")
    workload.export("closures", "TABLE closures")
    sound, after = measure(workload, figures, "with closures")
    figures.add("slower by", f"{number(after / before)} times ({duration(after - before)})")
    figures.print()
    return sound
