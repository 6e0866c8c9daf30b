"""Building overlays on one thread, and trips on them, in a form that two checkouts can be compared by."""
from .database import seconds_of
from .incidents import close_roads
from .live import INSIDE, SET_LIVE, make_feed
from .report import Figures, megabytes
from .sets import RUSH
from .workload import Workload

TRIPS = 1000
# The edges that are nearest to one place.
NEARBY = f"""SELECT id FROM edges
             JOIN tch_reach('h', (SELECT source FROM trips WHERE n = 3), '1 day', {RUSH}) ON node = source
             ORDER BY travel_time LIMIT (SELECT count(*) / 20 FROM edges)"""


def measure_overlays(workload: Workload) -> bool:
    db = workload.db
    workload.make_trips(TRIPS)
    figures = Figures(workload)
    size = workload.build().bytes
    db.run("SET tch.build_threads = 1; SELECT setseed(0.75)")

    def measure(label: str, arrivals: int = TRIPS) -> None:
        db.run("SELECT tch_travel_time('h', source, source) FROM trips WHERE n = 1")
        figures.add(f"{label}: `tch_load`", seconds_of(lambda: db.run("SELECT tch_load('h')")))
        for name, function, count in (("a trip", "tch_travel_time", TRIPS),
                                      ("arrive-by", "tch_latest_departure", arrivals)):
            figures.add(f"{label}: {name}", db.best_seconds(
                f"SELECT count({function}('h', source, target, {INSIDE})) FROM trips WHERE n <= %s",
                count, runs=1) / count)
        figures.add(f"{label}: shared memory", megabytes(db.value("SELECT tch_unload('h')") - size))

    close_roads(workload, "(SELECT edge FROM trips, tch_route('h', source, target, departure) WHERE edge > 0 "
                          "ORDER BY random() LIMIT 200) AS busy", 100)
    measure("100 busy roads closed")
    close_roads(workload, "(SELECT id FROM edges) AS every", 0)
    make_feed(db, 1)
    db.run(f"DELETE FROM feed WHERE edge_id NOT IN ({NEARBY}); {SET_LIVE}")
    measure("a feed on a twentieth of the area")
    for label, share, arrivals in (("a feed on a fifth of the roads", 0.2, TRIPS), ("on every road", 1, TRIPS // 10)):
        make_feed(db, share)
        db.run(SET_LIVE)
        measure(label, arrivals)
    figures.print()
    return True
