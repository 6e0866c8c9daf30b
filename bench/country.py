"""How time and memory grow, on generated networks up to the size of a country."""
import subprocess

from .check import check
from .report import duration, machine, megabytes, number, print_head, print_row
from .speed import per_trip
from .workload import OWN_DIJKSTRA, ROOT, Workload

GERMANY = 4_700_000
ANSWERS = 100
VENDORS_ANSWERS = 25  # each is also checked as a profile of a day, which takes seconds there
TRIPS = 10_000


def measure_size(workload: Workload, vertices: int, vendor: bool) -> tuple[bool, dict[str, str]]:
    db = workload.db
    workload.name = f"country of {vertices:,} vertices"
    db.run("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    subprocess.run([ROOT / "out/country", str(vertices), workload.folder, *["vendor"] * vendor], check=True)
    answers, d = workload.run_dijkstra(VENDORS_ANSWERS if vendor else ANSWERS, seed=2)
    workload.file("answers").write_text(answers)
    workload.load()
    build = workload.build()
    load = db.best_seconds("SELECT tch_load('h')", runs=1)
    workload.make_trips(TRIPS)
    trip = per_trip(db, "tch_travel_time({trip}, departure)", TRIPS // 10 if vendor else TRIPS)
    roads, timed = db.rows("SELECT 2 * count(*), (SELECT count(*) FROM traffic) FROM edges")[0]
    return check(workload), {
        "vertices": f"{build.vertices:,}",
        "roads, and the share with traffic": f"{roads:,}, {100 * timed / roads:.1f} %",
        "D": duration(d),
        "`tch_build`": f"{duration(build.seconds)} ({number(build.seconds / d)} D)",
        "peak memory of the build": megabytes(build.peak_bytes),
        "size": f"{megabytes(build.bytes)} ({number(build.bytes / build.vertices)} B a vertex)",
        "`tch_load`": duration(load),
        "`tch_travel_time` in bulk": f"{duration(trip)} (D / {number(d / trip)})",
    }


def measure_country(workload: Workload, vertices: int, vendor: bool) -> bool:
    shares = {"whole": 1.0} if vendor else {"a tenth": 0.1, "a third": 0.1 ** 0.5, "whole": 1.0}
    if vendor:
        workload.dijkstra = OWN_DIJKSTRA  # a second yardstick need not know patterns of a whole week
    results = [measure_size(workload, round(vertices * share), vendor) for share in shares.values()]
    print_head(f"generated country; {machine()}", ("", *shares))
    for name in results[0][1]:
        print_row((name, *(figures[name] for _, figures in results)))
    return all(sound for sound, _ in results)
