"""Learning from real trips or traces, calibrating, and how well the promises hold on the trips of other days."""
from pathlib import Path

from .database import Database, seconds_of
from .osm import CITIES, load_csv, load_trips, run_osm2tch
from .report import duration, machine, megabytes, number, print_head, print_row
from .workload import Workload

# A tenth of the rows, spoilt in six ways.
DIRTY = """SELECT CASE mod(id, 60) WHEN 0 THEN ST_Point(0, 0, 4326) WHEN 10 THEN ST_FlipCoordinates(origin)
                  ELSE origin END AS origin,
                  CASE mod(id, 60) WHEN 20 THEN origin ELSE destination END AS destination, departure,
                  CASE mod(id, 60) WHEN 30 THEN 0 WHEN 40 THEN 86400 WHEN 50 THEN seconds / 60
                      ELSE seconds END AS seconds FROM trips"""
FEW = "SELECT * FROM trips ORDER BY md5(id::text) LIMIT 1000"


def score(db: Database, label: str, trips: str, taken: str = "") -> None:
    db.run("SELECT tch_calibrate('osm', %s)", trips)
    db.run("""DROP TABLE IF EXISTS scored; CREATE TABLE scored AS
        SELECT seconds, a.expected, (seconds BETWEEN a.shortest AND a.longest)::int AS in_80,
               (seconds BETWEEN b.shortest AND b.longest)::int AS in_95,
               ntile(3) OVER (ORDER BY time) AS third,
               extract(hour FROM at AT TIME ZONE time_zone) BETWEEN 6 AND 21 AS by_day
        FROM etas, to_timestamp(departure) AS at, tch_geo_travel_time('osm', origin, destination, at) AS time,
             tch_eta('osm', time, at) AS a, tch_eta('osm', time, at, 0.95) AS b,
             (SELECT time_zone FROM tch_hierarchies) AS zone""")
    error, median, *shares = db.rows("""
        SELECT avg(abs(expected - seconds)), percentile_cont(0.5) WITHIN GROUP (ORDER BY expected / seconds),
               avg(in_95), avg(in_80),
               avg(in_80) FILTER (WHERE third = 1), avg(in_80) FILTER (WHERE third = 3),
               avg(in_80) FILTER (WHERE NOT by_day), avg(in_80) FILTER (WHERE by_day) FROM scored""")[0]
    print_row((label, f"{error:.1f} s", f"{median:.3f}", *(f"{100 * share:.1f}" for share in shares), taken,
               megabytes(db.value("SELECT bytes FROM tch_hierarchies"))))


def measure_city(db: Database, folder: Path, extract: Path, zone: str) -> None:
    for table in ("trips", "etas"):
        load_trips(db, table, folder / f"{table}.csv")
    print_head(f"{folder.name}; {machine()}", ("learned from", "mean error", "median ratio", "% in the 95 % range",
                                               "in the 80 % range",
                                               "of short trips", "long", "by night", "by day", "learning", "size"))
    run_osm2tch(extract, "--time-zone", zone)
    score(db, "nothing", "trips")
    score(db, "nothing, calibrated on 1,000", FEW)
    sources = [("all trips", "tch_learn_trips", "trips", "trips"),
               ("a tenth of them spoilt", "tch_learn_trips", DIRTY, DIRTY),
               ("1,000 trips", "tch_learn_trips", FEW, FEW)]
    if any(folder.glob("traces.csv*")):
        db.run("DROP TABLE IF EXISTS traces")
        load_csv(db, "traces", "id int, geom geometry", folder / "traces.csv")
        sources.append(("traces", "tch_learn", "traces", "trips"))
    for label, function, rows, calibrating in sources:
        db.run("SELECT tch_rebuild('osm', 'osm_traffic', 'osm_patterns')")
        taken = seconds_of(lambda: db.run(f"SELECT {function}('osm', %s, 'fleet', replace => true)", rows))
        db.run("SELECT tch_rebuild('osm', 'fleet_traffic', 'fleet_patterns')")
        score(db, label, calibrating, duration(taken))
    db.run("DROP TABLE fleet_traffic, fleet_patterns")


def measure_promises(workload: Workload, data: Path) -> bool:
    db = workload.db
    db.run("CREATE EXTENSION tch_postgis CASCADE")
    for name in ("manhattan", "san-francisco-downtown", "san-francisco"):
        extract, _, zone = CITIES[name]
        measure_city(db, data / "trips" / name, data / extract, zone)
    workload.unpack(data / "rhein-neckar")
    d = workload.run_dijkstra(100, seed=1)[1]
    print_head(f"Learning from copies of the last city's trips, each a week later; D is {duration(d)}",
               ("trips", "time", "peak memory"))
    for copies in (1, 10):
        own = Database()
        rows = f"""SELECT origin, destination, departure + 604800 * i AS departure, seconds
                   FROM trips, generate_series(1, {copies}) AS i"""
        taken = seconds_of(lambda: own.run("SELECT tch_learn_trips('osm', %s, 'fleet', replace => true)", rows))
        print_row((number(copies * db.value("SELECT count(*) FROM trips")),
                   f"{duration(taken)} ({number(taken / d)} D)", megabytes(own.peak_bytes())))
        own.close()
    return True
