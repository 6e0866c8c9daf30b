"""osm2tch for bicycles and walkers: against a peer's routes, and against real rides."""
from pathlib import Path

from .database import Database
from .osm import load_csv, load_trips, run_osm2tch
from .report import print_head, print_row
from .workload import Workload

PEERS = {"foot": "valhalla_pedestrian", "bicycle": "valhalla_bicycle"}


def compare_routes(db: Database, data: Path, vehicle: str) -> None:
    db.run("DROP TABLE IF EXISTS peer")
    load_csv(db, "peer", "extract text, origin geometry, destination geometry, seconds float8, metres float8",
             data / f"osm/{PEERS[vehicle]}.csv")
    for (extract,) in db.rows("SELECT DISTINCT extract FROM peer ORDER BY 1"):
        name = f"{extract.split('.')[0]}_{vehicle}"
        run_osm2tch(data / "osm" / extract, "--name", name, "--vehicle", vehicle, "--time-zone", "UTC")
        ((pairs, found, difference, ratio),) = db.rows("""
            SELECT count(*), count(travel_time),
                   percentile_cont(0.5) WITHIN GROUP (ORDER BY abs(length_m / metres - 1)),
                   percentile_cont(0.5) WITHIN GROUP (ORDER BY travel_time / seconds)
            FROM peer LEFT JOIN tch_geo_route(%s, origin, destination, '2027-03-01 12:00Z') ON true
            WHERE extract = %s""", name, extract)
        print_row((name.replace("_", ", "), f"{found} of {pairs}", f"{100 * difference:.2f} %", f"{ratio:.2f}"))


def compare_rides(db: Database, folder: Path) -> None:
    def score(label: str, expected: str) -> None:
        ((trips, found, share, seconds, ratio),) = db.rows(f"""
            SELECT count(*), count(time), avg(coalesce(abs(guess / seconds - 1), 1)), avg(abs(guess - seconds)),
                   percentile_cont(0.5) WITHIN GROUP (ORDER BY guess / seconds)
            FROM etas, to_timestamp(departure) AS at, tch_geo_travel_time('osm', origin, destination, at) AS time,
                 LATERAL (SELECT {expected}) AS own (guess)""")
        print_row((label, f"{found} of {trips}", f"{100 * share:.1f} %", f"{seconds:.1f} s", f"{ratio:.2f}"))

    for table in ("trips", "etas"):
        load_trips(db, table, folder / f"{table}.csv")
    print_head("Against real rides", ("", "trips with a route", "mean absolute error", "in seconds", "median ratio"))
    run_osm2tch(folder / "roads.osm.pbf", "--vehicle", "bicycle", "--time-zone", "America/New_York")
    score("the map alone", "time")
    db.run("SELECT tch_learn_trips('osm', 'trips', 'rides')")
    db.run("SELECT tch_rebuild('osm', 'rides_traffic', 'rides_patterns')")
    score("learned from trips", "time")
    db.run("SELECT tch_calibrate('osm', 'trips')")
    score("and calibrated", "(SELECT expected FROM tch_eta('osm', time, at))")


def measure_light_vehicles(workload: Workload, data: Path) -> bool:
    db = workload.db
    db.run("CREATE EXTENSION tch_postgis CASCADE")
    print_head("Against Valhalla", ("", "pairs with a route", "median difference in length", "median ratio of times"))
    for vehicle in PEERS:
        compare_routes(db, data, vehicle)
    compare_rides(db, data / "trips/manhattan-bikes")
    return True
