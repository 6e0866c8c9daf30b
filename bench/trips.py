"""Trips, profiles and queries between points, in Porto with learned traffic and in four workloads."""
from pathlib import Path

from .database import SUNDAY, Database
from .porto import build_porto, load_porto
from .report import Figures, megabytes
from .sets import RUSH
from .workload import Workload

# With the number of profiles of a day that are timed.
WORKLOADS = {"manhattan": 100, "rhein-neckar-week": 60, "rhein-neckar-vendor": 30, "new-york": 60}
TRIPS = 10_000
# Short turns keep the machine's drift from favouring one side.
TURNS = 10
MIDNIGHT = "date_trunc('day', t.departure)"


def per_call(db: Database, call: str, count: int) -> float:
    query = f"SELECT count(*) FROM trips AS t, {call} WHERE n > %s AND n <= %s"
    return sum(db.best_seconds(query, count * i // TURNS, count * (i + 1) // TURNS, runs=1)
               for i in range(TURNS)) / count


def measure_vertices(db: Database, figures: Figures, name: str, profiles: int) -> None:
    figures.add(f"{name}: size", megabytes(db.value("SELECT bytes FROM tch_hierarchies")))
    for label, call, count in (
            ("a trip", "tch_travel_time('h', source, target, t.departure, {})", TRIPS),
            ("a profile of two hours", "tch_profile('h', source, target, t.departure, '2 h', {})", 5 * profiles),
            ("a profile of a day", f"tch_profile('h', source, target, {MIDNIGHT}, '1 day', {{}})", profiles)):
        figures.add(f"{name}: {label}", per_call(db, call.format("true"), count))
        figures.add(f"{name}: the same, `exact => false`", per_call(db, call.format("false"), count))


def measure_trips(workload: Workload, data: Path) -> bool:
    db = workload.db
    workload.unpack(data / "rhein-neckar")
    figures = Figures(workload)
    load_porto(db, data)
    build_porto(db, "learned")
    db.run(f"""ALTER TABLE trips ADD PRIMARY KEY (n), ADD departure timestamptz;
               UPDATE trips SET departure = {SUNDAY} + abs(hashint8(n)) % 604800 * interval '1 s'""")
    db.run("VACUUM FULL ANALYZE trips")
    measure_vertices(db, figures, "Porto", 100)
    for function, rest, count in (
            *((name, f"destination, {MIDNIGHT}, '1 day'", 50)
              for name in ("tch_geo_profile", "tch_geo_route_changes", "tch_geo_best_departure")),
            ("tch_geo_travel_time", "destination, t.departure", 5000),
            ("tch_geo_route", "destination, t.departure", 2000), ("tch_isochrone", f"'{{15 min}}', {RUSH}", 20)):
        figures.add(f"Porto: `{function}`", per_call(db, f"{function}('h', origin, {rest})", count))
    for name, profiles in WORKLOADS.items():
        other = workload.replace_with(data / name, TRIPS)
        figures.add(f"{name}: `tch_build`", other.build().seconds)
        measure_vertices(db, figures, name, profiles)
    figures.print()
    return True
