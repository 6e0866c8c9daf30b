"""tch_match against true routes, and tch_learn against real trips and a known truth."""
from pathlib import Path

from .database import Database, seconds_of
from .osm import load_csv, load_trips, run_osm2tch
from .report import Figures, duration, machine, megabytes, number, print_head, print_row
from .workload import ROOT, Workload

FOLDS = 5
TRIP_COUNTS = (1000, 10_000, 100_000)
SECONDS_APART = (1, 15, 30, 60)


def mismatch(db: Database, track: int, every: int) -> float:
    """The length of whole edges that are wrongly added or missed, over the true route's. The last fix is kept."""
    return float(db.value("""
        WITH thinned AS (
            SELECT ST_MakeLine(p.geom ORDER BY path) AS geom FROM traces AS t, ST_DumpPoints(t.geom) AS p
            WHERE track = %s AND ((path[1] - 1) %% %s = 0 OR path[1] = ST_NPoints(t.geom))
        ), found AS (SELECT DISTINCT edge AS id, 1 AS seen FROM thinned, tch_match('track', geom)
        ), truth AS (SELECT DISTINCT edge AS id, 1 AS seen FROM routes WHERE track = %s)
        SELECT sum(metres * (found.seen IS DISTINCT FROM truth.seen)::int) / sum(metres * truth.seen)
        FROM found FULL JOIN truth USING (id) JOIN track_edges USING (id) WHERE track = %s""",
                          track, every, track, track))


def compare_with_true_routes(db: Database, data: Path) -> None:
    load_csv(db, "track_edges", "track int, id int, source int, target int, two_way bool, geom geometry",
             data / "tracks/edges.csv")
    load_csv(db, "traces", "track int, geom geometry", data / "tracks/traces.csv")
    load_csv(db, "routes", "track int, seq int, edge int", data / "tracks/routes.csv")
    db.run("ALTER TABLE track_edges ADD metres float8 GENERATED ALWAYS AS (ST_Length(geom::geography)) STORED")
    rows = []
    for (track,) in db.rows("SELECT track FROM traces ORDER BY 1"):
        db.run("SELECT tch_build('track', %s, time_zone => 'UTC', replace => true)",
               "SELECT id, source, target, metres / 10 AS cost, CASE WHEN two_way THEN metres / 10 END AS reverse_cost,"
               f" geom FROM track_edges WHERE track = {track}")
        rows.append([mismatch(db, track, every) for every in SECONDS_APART])
    print_head(f"Mean mismatch on {len(rows)} tracks", ("a fix every", *(f"{every} s" for every in SECONDS_APART)))
    print_row(("`tch_match`", *(f"{sum(column) / len(rows):.4f}" for column in zip(*rows))))


def load_taxi_trips(db: Database, data: Path) -> None:
    run_osm2tch(data / "osm/porto.osm.pbf", "--time-zone", "Europe/Lisbon")
    load_csv(db, "taxi_trips", "id int, geom geometry", data / "porto-taxi/trips.csv")


def measure_matching(workload: Workload, data: Path) -> bool:
    db = workload.db
    db.run("CREATE EXTENSION tch_postgis CASCADE")
    compare_with_true_routes(db, data)
    load_taxi_trips(db, data)
    workload.unpack(data / "rhein-neckar")
    figures = Figures(workload)
    fixes = db.value("SELECT sum(ST_NPoints(geom)) FROM taxi_trips")
    seconds = db.best_seconds("SELECT count(*) FROM taxi_trips, tch_match('osm', geom)")
    figures.add(f"a fix of Porto's taxis; {number(fixes / seconds)} a second", seconds / fixes)
    figures.print()
    return True


def learn_and_build(db: Database, hierarchy: str, traces: str, edges: str, rest: str) -> tuple[float, int]:
    """Builds the hierarchy "learned". Returns the seconds and the peak memory of learning, in a backend of its own."""
    own = Database()
    seconds = seconds_of(lambda: own.run("SELECT tch_learn(%s, %s, 'learned', replace => true)", hierarchy, traces))
    peak = own.peak_bytes()
    own.close()
    db.run(f"SELECT tch_build('learned', %s, 'learned_traffic', 'learned_patterns', {rest}, replace => true)", edges)
    return seconds, peak


def cross_validate(db: Database, data: Path) -> None:
    load_taxi_trips(db, data)
    load_trips(db, "etas", data / "porto-taxi/etas.csv")
    db.run("""CREATE TABLE estimates (start text, error float8);
              SELECT tch_build('plain', 'SELECT id, source, target, geom, length_m / 10 * sign(cost) AS cost, '
                  'length_m / 10 * sign(reverse_cost) AS reverse_cost FROM osm_roads',
                  restrictions_sql => 'osm_restrictions', time_zone => 'Europe/Lisbon')""")
    print_head(f"Porto's taxi trips, from their two ends alone, in {FOLDS} folds",
               ("the map's costs", "before", "after"))
    error = "coalesce(abs(tch_geo_travel_time(%s, origin, destination, to_timestamp(departure)) / seconds - 1), 1)"
    for title, start in (("osm2tch's", "osm"), ("36 km/h everywhere", "plain")):
        for fold in range(FOLDS):
            learn_and_build(db, start, f"SELECT * FROM taxi_trips WHERE id % {FOLDS} <> {fold}", "osm_roads",
                            "'osm_restrictions', 'Europe/Lisbon'")
            db.run(f"INSERT INTO estimates SELECT %s, {error} FROM etas WHERE mod(id, {FOLDS}) = {fold}", start,
                   "learned")
        errors = (db.value(f"SELECT avg({error}) FROM etas", start),
                  db.value("SELECT avg(error) FROM estimates WHERE start = %s", start))
        print_row((title, *(f"{100 * error:.1f} %" for error in errors)))


def recover_truth(workload: Workload, data: Path) -> None:
    """Trips between random vertices at random times, with a fix every 15 s and 10 m of noise in each direction."""
    db = workload.db
    workload.unpack(data / "rhein-neckar-week")
    for table in ("edges", "traffic", "patterns", "answers"):
        workload.load_table(table)
    load_csv(db, "shapes", "id bigint, geom geometry", data / "rhein-neckar/geometry.csv")
    db.run("""CREATE TABLE lines AS SELECT * FROM edges JOIN shapes USING (id);
              SELECT tch_build('truth', 'lines', 'traffic', 'patterns', time_zone => 'UTC'),
                     tch_build('free', 'lines', time_zone => 'UTC')""")
    db.run((ROOT / "bench/simulate.sql").read_text(), max(TRIP_COUNTS))
    error = """SELECT 100 * avg(abs(tch_travel_time(%s, source, target, departure) / travel_time - 1))
               FROM answers WHERE travel_time > 0"""
    print_head(f"A known truth on rhein-neckar-week; {machine()}",
               ("trips", "mean absolute error", "`tch_learn`", "its peak memory", "patterns", "bytes a vertex"))
    print_row((0, f"{db.value(error, 'free'):.1f} %", "", "", "", ""))
    for count in TRIP_COUNTS:
        seconds, peak = learn_and_build(db, "free", f"SELECT * FROM simulated WHERE id <= {count}", "lines",
                                        "NULL, 'UTC'")
        print_row((number(count), f"{db.value(error, 'learned'):.1f} %", duration(seconds), megabytes(peak),
                   db.value("SELECT count(DISTINCT pattern_id) FROM learned_patterns"),
                   number(db.value("SELECT bytes / vertices FROM tch_hierarchies WHERE hierarchy::text = 'learned'"))))


def measure_learning(workload: Workload, data: Path) -> bool:
    workload.db.run("CREATE EXTENSION tch_postgis CASCADE")
    cross_validate(workload.db, data)
    recover_truth(workload, data)
    return True
