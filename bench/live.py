"""Setting and readying a live feed, and queries under it."""
from .check import TOLERANCE
from .database import SUNDAY, Database, seconds_of
from .report import Figures, megabytes, number
from .sets import RUSH
from .workload import Workload

TRIPS = 5000
PROFILES = 100
ROUNDS = 5
CHECKED = 300
CHECKED_ON_EVERY_ROAD = 50  # there trips across the feed's start are slow
SIDE = 300
FEEDS = 5000
# Departures, for a feed observed at RUSH with the default hold and fade.
INSIDE = f"{RUSH} + n * 7 %% 3600 * interval '1 second'"
OUTSIDE = f"{RUSH} + interval '8 hours' + n * 7 %% 3600 * interval '1 second'"
SET_LIVE = f"SELECT tch_set_live('h', 'TABLE feed', {RUSH})"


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


def in_turns(db: Database, query: str) -> tuple[float, float]:
    """The least seconds on "plain", a twin of "h" without its live traffic, and on "h". The query takes the name."""
    rounds = [[db.best_seconds(query, twin, runs=1) for twin in ("plain", "h")] for _ in range(ROUNDS)]
    return min(usual for usual, _ in rounds), min(now for _, now in rounds)


def add_ratios(figures: Figures, label: str, departure: str, trips: int = TRIPS) -> None:
    """`departure` may use n, the trip's number."""
    def each_trip(function: str) -> str:
        return f"SELECT count({function}(%s, source, target, {departure})) FROM trips WHERE n <= {trips}"

    ends = (f"ARRAY(SELECT {end} FROM trips WHERE n <= {SIDE})" for end in ("source", "target"))
    matrix = f"SELECT sum(travel_time) FROM (SELECT 40) AS chosen (n), tch_matrix(%s, {', '.join(ends)}, {departure})"
    profiles = (f"SELECT sum(travel_time) FROM trips, tch_profile(%s, source, target, {departure}, '2 hours') "
                f"WHERE n <= {PROFILES}")
    for name, query, count in (("a trip", each_trip("tch_travel_time"), trips),
                               ("arrive-by", each_trip("tch_latest_departure"), trips),
                               (f"a {SIDE} × {SIDE} matrix", matrix, 1), ("a two-hour profile", profiles, PROFILES)):
        usual, now = in_turns(figures.workload.db, query)
        figures.add(f"{label}: {name}, {number(now / usual)} times its usual time", now / count)


def count_wrong(workload: Workload, trips: int) -> int:
    """Trips, and those of a matrix, a profile and arrive-by, from an hour before the window to its end."""
    workload.export("live", f"""SELECT edge_id, reverse, travel_time, start AS from, start + 900 AS fades,
                                       start + 3600 AS until
                                FROM feed, extract(epoch FROM {RUSH} - {SUNDAY}) AS start""")
    workload.new_answers(trips, own=True)  # a second yardstick need not know live speeds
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
    """A trip in a statement of its own after FEEDS feeds that an old snapshot keeps from vacuum, over the twin's."""
    one_by_one = f"""DO $$ DECLARE trip record; BEGIN
        FOR trip IN SELECT * FROM trips WHERE n <= {TRIPS} LOOP
            PERFORM tch_travel_time(%s, trip.source, trip.target, {RUSH} + interval '8 hours'), txid_current();
            COMMIT;
        END LOOP; END $$"""
    small_feed = f"SELECT tch_set_live(%s, 'TABLE feed LIMIT 500', {RUSH})"
    db.run(f"SET synchronous_commit = off; {small_feed}", "plain")
    old = Database()
    old.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    for _ in range(FEEDS):
        db.run(small_feed, "h")
    usual, now = in_turns(db, one_by_one)
    old.run("COMMIT")
    return now / usual


def measure_live(workload: Workload) -> bool:
    db = workload.db
    workload.make_trips(TRIPS)
    figures = Figures(workload)
    build = workload.build()
    figures.add("`tch_build`", build.seconds)
    make_feed(db, 0.2)
    workload.build("plain")
    figures.add("`tch_set_live` for a fifth of the roads", db.best_seconds(SET_LIVE))
    figures.add("a trip before `tch_load`", db.best_seconds(
        f"SELECT count(tch_travel_time('h', source, target, {INSIDE})) FROM trips WHERE n <= %s", 50) / 50)
    figures.add("`tch_set_live` and `tch_load`", db.best_seconds(f"{SET_LIVE}, tch_load('h')"))
    add_ratios(figures, "inside", INSIDE)
    add_ratios(figures, "outside", OUTSIDE)
    wrong = count_wrong(workload, CHECKED)
    figures.add("shared memory beside the image", megabytes(db.value("SELECT tch_unload('h')") - build.bytes))

    rows = make_feed(db, 1)
    start = db.value("SELECT pg_current_wal_insert_lsn()")
    setting = seconds_of(lambda: db.run(SET_LIVE))
    logged = db.value("SELECT pg_current_wal_insert_lsn() - %s", start)
    figures.add("every road: WAL", f"{number(float(logged) / rows)} B a row")
    loading = seconds_of(lambda: db.run("SELECT tch_load('h')"))
    figures.add("every road: `tch_set_live` and `tch_load`", setting + loading)
    add_ratios(figures, "every road", INSIDE, TRIPS // 25)
    wrong += count_wrong(workload, CHECKED_ON_EVERY_ROAD)
    figures.add(f"a statement after {FEEDS:,} feeds under an old snapshot",
                f"{number(slowing_by_dead_feeds(db))} times its usual time")
    figures.add("wrong answers", f"{wrong} of {4 * (CHECKED + CHECKED_ON_EVERY_ROAD):,}")
    figures.print()
    return wrong == 0
