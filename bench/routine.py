"""A firm's week: a new map, and how soon queries are quick again with nobody calling tch_load."""
import os
import subprocess
import tempfile
import time
from pathlib import Path

from .database import Database
from .incidents import close_roads
from .new_map import try_new_map
from .osm import run_osm2tch
from .report import duration, machine, number, print_head, print_row
from .workload import ROOT, Workload

BATCH = "SELECT count(tch_travel_time('{}', source, target, departure)) FROM trips WHERE n <= {}"


def cluster(*arguments: str) -> str:
    return subprocess.run([ROOT / "scripts/cluster", *arguments], check=True, stdout=subprocess.PIPE,
                          text=True).stdout.strip()


def measure_new_map(workload: Workload, data: Path) -> bool:
    workload.db.run("CREATE EXTENSION tch_postgis CASCADE")
    with tempfile.TemporaryDirectory() as scratch:
        found = try_new_map(workload.db, run_osm2tch, data / "osm/heidelberg.osm.pbf", Path(scratch), 3000)
    print_head("Heidelberg, updated to a map in which a twentieth of the streets have changed",
               ("", "count", "largest difference"))
    print_row(("trips that touch no changed road", found.untouched, duration(found.largest_gap)))
    print_row(("trips over split or joined roads", found.reshaped, f"{100 * found.largest_share:.2f} %"))
    print_row(("trips that now make a U-turn, or no longer do", found.turning, ""))
    print_row(("metres of closed road", number(found.closed_metres),
               f"{found.opened_metres:.1f} m opened, {found.shut_metres:.1f} m closed elsewhere"))
    return found.largest_gap <= 1e-3 and found.largest_share <= 0.02 and found.opened_metres + found.shut_metres < 1


def measure_recovery(workload: Workload) -> bool:
    db = workload.db
    workload.make_trips(2000)
    d = workload.run_dijkstra(100, seed=1)[1]
    workload.build()
    workload.build("plain")
    db.run("CREATE TABLE routes AS SELECT edge FROM trips, tch_route('h', source, target, departure)")
    print_head(f"100 busy roads are closed, and nobody calls `tch_load`; D is {duration(d)}; {machine()}",
               ("after", "until the overlay is ready", "a trip then, over its usual time"))

    def recover(label: str) -> None:
        own, start = Database(), time.perf_counter()
        own.run("SET tch.auto_load = on")
        while own.value("SELECT overlays FROM tch_status WHERE hierarchy = 'h'::regclass") != "ready":
            own.run(BATCH.format("h", 1))
            time.sleep(0.005)
        taken = time.perf_counter() - start
        ratio = own.best_seconds(BATCH.format("h", 2000)) / own.best_seconds(BATCH.format("plain", 2000))
        print_row((label, f"{duration(taken)} ({number(taken / d)} D)", f"{ratio:.2f}"))

    close_roads(workload, "(SELECT edge FROM routes WHERE edge > 0 ORDER BY random() LIMIT 200) AS busy", 100)
    recover("the set")
    db.run("SELECT tch_rebuild('h')")
    recover("a rebuild")
    primary = os.environ["PGHOST"]
    cluster("control", primary, "restart")
    recover("a restart")
    os.environ["PGHOST"] = standby = cluster("standby", primary)
    try:
        recover("a new standby's start")
    finally:
        os.environ["PGHOST"] = primary
        cluster("destroy", standby)
    return True
