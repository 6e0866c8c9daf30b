"""Setting and readying a live feed, and queries under it."""
from .check import TOLERANCE
from .database import SUNDAY, Database, seconds_of
from .report import Figures, megabytes, number
from .sets import RUSH
from .workload import OWN_DIJKSTRA, Workload

TRIPS = 5000
PROFILES = 100
CHECKED = 300
SIDE = 300
FEEDS = 5000
# Departures, for a feed observed at RUSH with the default hold and fade.
INSIDE = f"{RUSH} + n * 7 %% 3600 * interval '1 second'"
OUTSIDE = f"{RUSH} + interval '8 hours' + n * 7 %% 3600 * interval '1 second'"
SET_LIVE = f"SELECT tch_set_live('h', 'TABLE feed', {RUSH})"
NO_FEED = "SELECT tch_set_live('h', 'TABLE feed LIMIT 0')"
QUERIES = ("a trip", "arrive-by", f"a {SIDE} × {SIDE} matrix", "a two-hour profile")


def make_feed(db: Database, share: float) -> int:
    """From 0.7 to 4 times the cost. Returns its rows."""
    db.run("""DROP TABLE IF EXISTS feed;
              SELECT setseed(0.25);
              CREATE TABLE feed AS
              SELECT edge_id, reverse, cost * (0.7 + 3.3 * random()) AS travel_time
              FROM (SELECT id, false, cost FROM edges UNION ALL SELECT id, true, reverse_cost FROM edges)
                   AS roads (edge_id, reverse, cost)
              WHERE cost >= 0 AND random() < %s""", share)
    db.run("VACUUM ANALYZE feed")
    return int(db.value("SELECT count(*) FROM feed"))


def query_seconds(db: Database, departure: str) -> list[float]:
    """For each of QUERIES. `departure` may use n, the trip's number."""
    def per_trip(function: str) -> float:
        return db.best_seconds(f"SELECT count({function}('h', source, target, {departure})) FROM trips WHERE n <= %s",
                               TRIPS) / TRIPS

    matrix = db.best_seconds(f"""
        SELECT sum(travel_time) FROM (SELECT 40) AS chosen (n), tch_matrix('h',
            ARRAY(SELECT source FROM trips WHERE n <= %s), ARRAY(SELECT target FROM trips WHERE n <= %s), {departure})
        """, SIDE, SIDE)
    profile = db.best_seconds(f"""SELECT sum(travel_time) FROM trips, tch_profile('h', source, target, {departure},
                                  '2 hours') WHERE n <= %s""", PROFILES) / PROFILES
    return [per_trip("tch_travel_time"), per_trip("tch_latest_departure"), matrix, profile]


def add_ratios(figures: Figures, label: str, usual: list[float], now: list[float]) -> None:
    for name, before, after in zip(QUERIES, usual, now):
        figures.add(f"{label}: {name}, {number(after / before)} times its usual time", after)


def count_wrong(workload: Workload) -> int:
    """Trips, and those of a matrix, a profile and arrive-by, from an hour before the window to its end."""
    workload.export("live", f"""SELECT edge_id, reverse, travel_time, start AS from, start + 900 AS fades,
                                       start + 3600 AS until
                                FROM feed, extract(epoch FROM {RUSH} - {SUNDAY}) AS start""")
    yardstick, workload.dijkstra = workload.dijkstra, OWN_DIJKSTRA
    workload.new_answers(CHECKED)
    workload.dijkstra = yardstick
    workload.file("live").unlink()
    # Where a trip waits, many departures arrive together. So arrive-by is asked on each side of the arrival.
    return int(workload.db.value("""
        SELECT sum((SELECT count(*) FROM (VALUES
            (tch_travel_time('h', source, target, departure)),
            ((SELECT max(travel_time) FROM tch_matrix('h', ARRAY[source], array_fill(target, '{4}'), departure))),
            ((SELECT travel_time FROM tch_profile('h', source, target, departure, '1 min') ORDER BY departure LIMIT 1))
          ) AS found (time) WHERE (time IS NULL) <> (a.travel_time IS NULL) OR abs(time - a.travel_time) > tolerance)
          + (a.travel_time IS NOT NULL AND (departure BETWEEN
              tch_latest_departure('h', source, target, departure + (a.travel_time - tolerance) * interval '1 s') AND
              tch_latest_departure('h', source, target, departure + (a.travel_time + tolerance) * interval '1 s')
            ) IS NOT TRUE)::int)
        FROM answers AS a, (SELECT %s::float8) AS allowed (tolerance)""", TOLERANCE))


def slowing_by_dead_feeds(db: Database) -> float:
    """A trip in a statement of its own after FEEDS feeds that an old snapshot keeps from vacuum, over one before."""
    def one_by_one() -> float:
        return db.best_seconds(f"""DO $$ DECLARE trip record; BEGIN
            FOR trip IN SELECT * FROM trips WHERE n <= {TRIPS} LOOP
                PERFORM tch_travel_time('h', trip.source, trip.target, {RUSH} + interval '8 hours'), txid_current();
                COMMIT;
            END LOOP; END $$""")

    small_feed = f"SELECT tch_set_live('h', 'TABLE feed LIMIT 500', {RUSH})"
    db.run(f"SET synchronous_commit = off; {small_feed}")
    before = one_by_one()
    old = Database()
    old.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    for _ in range(FEEDS):
        db.run(small_feed)
    after = one_by_one()
    old.run("COMMIT")
    return after / before


def measure_live(workload: Workload) -> bool:
    db = workload.db
    workload.make_trips(TRIPS)
    figures = Figures(workload)
    build = workload.build()
    figures.add("`tch_build`", build.seconds)
    make_feed(db, 0.2)
    usual = [query_seconds(db, departure) for departure in (INSIDE, OUTSIDE)]
    figures.add("`tch_set_live` for a fifth of the roads", db.best_seconds(SET_LIVE))
    figures.add("a trip before `tch_load`", db.best_seconds(
        f"SELECT count(tch_travel_time('h', source, target, {INSIDE})) FROM trips WHERE n <= %s", 50) / 50)
    figures.add("`tch_set_live` and `tch_load`", db.best_seconds(f"{SET_LIVE}, tch_load('h')"))
    live = [query_seconds(db, departure) for departure in (INSIDE, OUTSIDE)]
    wrong = count_wrong(workload)
    figures.add("shared memory beside the image", megabytes(db.value("SELECT tch_unload('h')") - build.bytes))
    db.run(NO_FEED)
    for label, departure, before, now in zip(("inside", "outside"), (INSIDE, OUTSIDE), usual, live):
        add_ratios(figures, label, [min(pair) for pair in zip(before, query_seconds(db, departure))], now)

    rows = make_feed(db, 1)
    start = db.value("SELECT pg_current_wal_insert_lsn()")
    setting = seconds_of(lambda: db.run(SET_LIVE))
    logged = db.value("SELECT pg_current_wal_insert_lsn() - %s", start)
    figures.add("every road: WAL", f"{number(float(logged) / rows)} B a row")
    loading = seconds_of(lambda: db.run("SELECT tch_load('h')"))
    figures.add("every road: `tch_set_live` and `tch_load`", setting + loading)
    add_ratios(figures, "every road", usual[0], query_seconds(db, INSIDE))
    wrong += count_wrong(workload)
    figures.add(f"a statement after {FEEDS:,} feeds under an old snapshot",
                f"{number(slowing_by_dead_feeds(db))} times its usual time")
    figures.add("wrong answers", f"{wrong} of {2 * 4 * CHECKED:,}")
    figures.print()
    return wrong == 0
