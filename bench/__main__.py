"""The command line."""
import argparse
import sys
import tempfile
from pathlib import Path

import psycopg2

from .check import check
from .database import Database
from .speed import measure_speed
from .workload import ROOT, Workload, WorkloadError


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description="Checks or measures tch on a workload.")
    parser.add_argument("task", choices=("check", "speed"),
                        help="check: compare with the known answers; speed: build and query times")
    parser.add_argument("folder", type=Path, nargs="?", help="a workload; without one, a city is generated")
    parser.add_argument("--size", type=int, default=200, help="blocks along the generated city's side")
    parser.add_argument("--dijkstra", type=Path, default=ROOT / "out/dijkstra",
                        help="another yardstick with the command line of bench/dijkstra.cpp")
    return parser.parse_args()


def main() -> int:
    arguments = parse_arguments()
    with tempfile.TemporaryDirectory() as scratch:
        workload = Workload(Database(), Path(scratch), arguments.dijkstra.resolve())
        if arguments.folder:
            workload.unpack(arguments.folder)
        else:
            workload.generate(arguments.size)
        workload.load()
        if arguments.task == "check":
            return 0 if check(workload) else 1
        measure_speed(workload)
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (WorkloadError, psycopg2.Error) as error:
        sys.exit(str(error))
