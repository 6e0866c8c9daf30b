"""The command line."""
import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Callable

import psycopg2

from .analysis import measure_analysis
from .check import build_and_check
from .choices import measure_choices
from .country import GERMANY, measure_country
from .database import Database
from .fleet_day import measure_fleet_day
from .fleets import measure_fleets
from .gps import measure_learning, measure_matching
from .incidents import measure_incidents
from .katch import measure_katch
from .light_vehicles import measure_light_vehicles
from .live import measure_live
from .osm import measure_osm
from .overlays import measure_overlays
from .paper import measure_paper
from .points import measure_points
from .promises import measure_promises
from .report import print_comparison
from .routine import measure_new_map, measure_recovery
from .sets import measure_sets
from .sides import Side, run_in_turns
from .speed import measure_speed
from .spread import measure_spread
from .tours import measure_tours
from .trips import measure_trips
from .variants import measure_closures, measure_noisy, measure_size
from .workload import OWN_DIJKSTRA, ROOT, Workload, WorkloadError

TASKS: dict[str, tuple[str, Callable[[Workload], bool]]] = {
    "check": ("compare with the known answers", build_and_check),
    "speed": ("build and query times", measure_speed),
    "size": ("the size, and the times that traffic weighs on most", measure_size),
    "sets": ("arrive-by, matrices, reach and parallel joins", measure_sets),
    "choices": ("matrices with lengths, the nearest few, tolls and alternatives", measure_choices),
    "paper": ("the paper's tables, and its figure as out/rank.svg", lambda w: measure_paper(w, ROOT / "out/rank.svg")),
    "points": ("trips between points, and isochrones; needs geometry.csv", measure_points),
    "incidents": ("setting incidents, and trips under them", measure_incidents),
    "live": ("setting a live feed, and queries under it", measure_live),
    "overlays": ("building overlays on one thread, and trips on them", measure_overlays),
    "recovery": ("how soon a worker has built an overlay", measure_recovery),
    "spread": ("clients over a primary and a standby", measure_spread),
    "noisy": ("2,016 noisy speeds on each main road", measure_noisy),
    "closures": ("daily closures on one edge in a hundred", measure_closures),
}
# These take a folder of samples, not a workload.
SAMPLE_TASKS: dict[str, tuple[str, Callable[[Workload, Path], bool]]] = {
    "osm": ("osm2tch on the folder's osm/, trips/ and porto-taxi/", measure_osm),
    "riders": ("bicycles and walkers on the folder's osm/ and trips/manhattan-bikes/", measure_light_vehicles),
    "update": ("osm2tch --update on the folder's osm/", measure_new_map),
    "match": ("tch_match on the folder's tracks/ and porto-taxi/", measure_matching),
    "learn": ("tch_learn on the folder's porto-taxi/ and rhein-neckar-week/", measure_learning),
    "promises": ("tch_learn_trips and tch_eta on the folder's trips/", measure_promises),
    "trips": ("trips and profiles in the folder's Porto and four of its workloads", measure_trips),
    "analysis": ("many places at once, in the folder's Porto, rhein-neckar-week/ and new-york/", measure_analysis),
    "fleets": ("tch_plan on the folder's fleets/, with D of its rhein-neckar/", measure_fleets),
    "vans": ("a fleet's day in the folder's Porto", measure_fleet_day),
    "tours": ("tch_tour on the folder's tours/ and osm/, with D of its rhein-neckar/", measure_tours),
}
COMPARABLE = ("speed", "size", "sets", "points", "noisy", "closures", "overlays", "trips", "analysis")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description="Checks or measures tch on a workload.")
    tasks = {name: what for name, (what, _) in (*TASKS.items(), *SAMPLE_TASKS.items())} | {
        "katch": "beside KaTCH; needs --katch", "country": "generated networks, up to --vertices"}
    parser.add_argument("task", choices=tasks, help="; ".join(f"{name}: {what}" for name, what in tasks.items()))
    parser.add_argument("folder", type=Path, nargs="?", help="a workload; without one, a city is generated")
    parser.add_argument("--size", type=int, default=200, help="blocks along the generated city's side")
    parser.add_argument("--dijkstra", type=Path, default=OWN_DIJKSTRA,
                        help="a second yardstick with the command line of bench/dijkstra.cpp; the quicker counts")
    parser.add_argument("--vertices", type=int, default=GERMANY, help="of the generated country")
    parser.add_argument("--vendor", action="store_true", help="gives each of its roads a week of stepped speeds")
    parser.add_argument("--katch", type=Path, help="KaTCH's run_tch_ea_query, with run_ordering beside it")
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT",
                        help=f"another checkout, measured in turns with this one; for {', '.join(COMPARABLE)}")
    arguments = parser.parse_args()
    if arguments.beside and (arguments.task not in COMPARABLE or not arguments.folder):
        parser.error(f"--beside needs a folder, and one of the tasks {', '.join(COMPARABLE)}")
    if arguments.task in SAMPLE_TASKS and not arguments.folder:
        parser.error(f"the task {arguments.task} needs a folder")
    if (arguments.task == "katch") != (arguments.katch is not None):
        parser.error("the task katch and --katch go together")
    if arguments.task == "country" and (arguments.folder or arguments.vertices < 1000):
        parser.error("the task country takes no folder, and at least 1,000 vertices")
    return arguments


def run(arguments: argparse.Namespace, workload: Workload) -> bool:
    if arguments.task == "country":
        return measure_country(workload, arguments.vertices, arguments.vendor)
    if arguments.task in SAMPLE_TASKS:
        return SAMPLE_TASKS[arguments.task][1](workload, arguments.folder)
    if arguments.folder:
        workload.unpack(arguments.folder)
    else:
        workload.generate(arguments.size)
    workload.load()
    return measure_katch(workload, arguments.katch) if arguments.katch else TASKS[arguments.task][1](workload)


def run_beside(task: Callable[[], bool], checkout: Path, title: str) -> bool:
    script = checkout.resolve() / "scripts/cluster"
    other = Side(subprocess.run([script, "create"], check=True, stdout=subprocess.PIPE, text=True).stdout.strip())
    own = Side(os.environ["PGHOST"])
    try:
        sound = run_in_turns(task, other, own)
    finally:
        subprocess.run([script, "destroy", other.host], check=True)
    print_comparison(title, other.rows, own.rows)
    return sound


def main() -> int:
    arguments = parse_arguments()

    def task() -> bool:
        with tempfile.TemporaryDirectory() as scratch:
            return run(arguments, Workload(Database(), Path(scratch), arguments.dijkstra.resolve()))

    return 0 if (run_beside(task, arguments.beside, arguments.folder.name) if arguments.beside else task()) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (WorkloadError, psycopg2.Error) as error:
        sys.exit(str(error))
