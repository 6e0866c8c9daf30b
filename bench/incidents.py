"""Setting incidents, and trips under them."""
from .check import TOLERANCE
from .database import seconds_of
from .live import INSIDE, add_ratios
from .report import Figures, number
from .speed import per_trip
from .variants import TRAVEL_TIME
from .workload import Workload

TRIPS = 5000
CHECKED = 300


def close_roads(workload: Workload, table: str, count: int) -> float:
    """Closes random edges of a table for good, and returns the seconds that setting them takes."""
    workload.db.run(f"""DROP TABLE IF EXISTS closed;
                        CREATE TABLE closed AS SELECT edge_id, true AS closed
                        FROM (SELECT DISTINCT * FROM {table}) AS e (edge_id) ORDER BY random() LIMIT %s""", count)
    # The first query afterwards takes the set in, so it counts too.
    return workload.db.best_seconds("SELECT tch_set_incidents('h', 'TABLE closed');"
                                    "SELECT tch_travel_time('h', source, source) FROM trips WHERE n = 1")


def count_wrong(workload: Workload, trips: int) -> int:
    """A closure for good is a road that is not there, so Dijkstra answers on the network without them."""
    db = workload.db
    workload.export("edges", """SELECT id, source, target, CASE WHEN closed THEN -1 ELSE cost END AS cost,
                                       CASE WHEN closed THEN -1 ELSE reverse_cost END AS reverse_cost
                                FROM edges LEFT JOIN closed ON edge_id = id ORDER BY id""")
    workload.new_answers(trips)
    workload.export("edges", "SELECT id, source, target, cost, reverse_cost FROM edges ORDER BY id")
    return int(db.value("""SELECT count(*) FROM answers, tch_travel_time('h', source, target, departure) AS time
                           WHERE (time IS NULL) <> (travel_time IS NULL) OR abs(time - travel_time) > %s""", TOLERANCE))


def measure_incidents(workload: Workload) -> bool:
    db = workload.db
    workload.make_trips(TRIPS)
    figures = Figures(workload)
    workload.build()
    db.run("CREATE TABLE routes AS SELECT n, edge FROM trips, tch_route('h', source, target, departure)")
    figures.add("a trip, before any incident is set", per_trip(db, TRAVEL_TIME, TRIPS))
    workload.build("plain")
    close_roads(workload, "(SELECT edge FROM routes ORDER BY random() LIMIT 200) AS busy", 100)
    figures.add("a trip, with 100 busy roads closed", per_trip(db, TRAVEL_TIME, TRIPS // 10))
    wrong = count_wrong(workload, CHECKED)
    figures.add("`tch_load` for those", seconds_of(lambda: db.run("SELECT tch_load('h')")))
    add_ratios(figures, "once loaded", INSIDE)
    wrong += count_wrong(workload, CHECKED)
    for label, rows in (("one long past", "SELECT edge AS edge_id, tstzrange('2020-01-01', '2020-01-02') AS during, "
                                          "true AS closed FROM routes LIMIT 1"),
                        ("one out of the way", "SELECT id AS edge_id, true AS closed FROM edges WHERE id NOT IN "
                                               "(SELECT DISTINCT edge FROM routes WHERE edge > 0) LIMIT 1")):
        db.run("SELECT tch_set_incidents('h', %s)", rows)
        add_ratios(figures, label, INSIDE)
    close_roads(workload, "(SELECT id FROM edges) AS every", 0)
    figures.add("a trip, with the set cleared", per_trip(db, TRAVEL_TIME, TRIPS))

    figures.add("setting 1,000 incidents", close_roads(workload, "(SELECT id FROM edges) AS every", 1000))
    wrong += count_wrong(workload, CHECKED)
    db.run("DELETE FROM trips WHERE n IN (SELECT n FROM routes JOIN closed ON edge = edge_id)")
    share = db.value("SELECT count(*) FROM trips") / TRIPS
    beside = per_trip(db, TRAVEL_TIME, TRIPS) / share
    close_roads(workload, "(SELECT id FROM edges) AS every", 0)
    figures.add(f"a trip that meets none of them: {number(beside * share / per_trip(db, TRAVEL_TIME, TRIPS))} "
                "times its usual time", beside)
    figures.add("wrong answers under closures", f"{wrong} of {3 * CHECKED}")
    figures.print()
    return wrong == 0
