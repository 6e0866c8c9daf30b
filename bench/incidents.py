"""Setting incidents, and trips under them."""
from .report import Figures, number
from .speed import per_trip
from .variants import TRAVEL_TIME
from .workload import Workload

TRIPS = 5000


def close_roads(workload: Workload, table: str, count: int) -> float:
    """Closes random edges of a table for good, and returns the seconds that setting them takes."""
    workload.db.run(f"""DROP TABLE IF EXISTS closed;
                        CREATE TABLE closed AS SELECT edge_id, true AS closed
                        FROM (SELECT DISTINCT * FROM {table}) AS e (edge_id) ORDER BY random() LIMIT %s""", count)
    # The first query afterwards takes the set in, so it counts too.
    return workload.db.best_seconds("SELECT tch_set_incidents('h', 'TABLE closed');"
                                    "SELECT tch_travel_time('h', source, source) FROM trips WHERE n = 1")


def measure_incidents(workload: Workload) -> bool:
    db = workload.db
    workload.make_trips(TRIPS)
    figures = Figures(workload)
    workload.build()
    db.run("CREATE TABLE routes AS SELECT n, edge FROM trips, tch_route('h', source, target, departure)")
    figures.add("a trip, before any incident is set", per_trip(db, TRAVEL_TIME, TRIPS))
    close_roads(workload, "(SELECT edge_id FROM traffic) AS main", 100)
    figures.add("a trip, with 100 main roads closed", per_trip(db, TRAVEL_TIME, TRIPS // 5))
    close_roads(workload, "(SELECT id FROM edges) AS every", 0)
    figures.add("a trip, with the set cleared", per_trip(db, TRAVEL_TIME, TRIPS))

    figures.add("setting 1,000 incidents", close_roads(workload, "(SELECT id FROM edges) AS every", 1000))
    db.run("DELETE FROM trips WHERE n IN (SELECT n FROM routes JOIN closed ON edge = edge_id)")
    share = db.value("SELECT count(*) FROM trips") / TRIPS
    beside = per_trip(db, TRAVEL_TIME, TRIPS) / share
    close_roads(workload, "(SELECT id FROM edges) AS every", 0)
    figures.add(f"a trip that meets none of them: {number(beside * share / per_trip(db, TRAVEL_TIME, TRIPS))} "
                "times its usual time", beside)
    figures.print()
    return True
