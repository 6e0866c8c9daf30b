"""Clients spread over a primary and a streaming standby."""
import os
import subprocess
from contextlib import contextmanager
from typing import Iterator

from .database import Database
from .pgbench import TRIP, Pgbench
from .report import machine, megabytes, number, print_head, print_row
from .workload import ROOT, Workload

CLIENTS = 4


@contextmanager
def standby_of(primary: str) -> Iterator[str]:
    script = ROOT / "scripts/cluster"
    folder = subprocess.run([script, "standby", primary], stdout=subprocess.PIPE, text=True, check=True).stdout.strip()
    try:
        yield folder
    finally:
        subprocess.run([script, "destroy", folder], check=True)


def trips_a_second(workload: Workload, nodes: list[str]) -> list[float]:
    """What each node serves. Before version 16 libpq tries hosts in order, so each group lists another first."""
    groups = [Pgbench(workload, TRIP, CLIENTS // len(nodes), ",".join(nodes[i:] + nodes[:i]))
              for i in range(len(nodes))]
    return [group.rate() for group in groups]


def measure_spread(workload: Workload) -> bool:
    primary = os.environ["PGHOST"]
    workload.build()
    with standby_of(primary) as standby:
        nodes = [Database(host) for host in (primary, standby)]
        sizes = [node.value("SELECT tch_load('h')") for node in nodes]
        answers = [node.rows("SELECT tch_travel_time('h', source, target, departure) FROM answers") for node in nodes]
        print_head(f"{workload.name}, {CLIENTS} clients; both nodes on {machine()}", ("", "primary", "standby"))
        print_row(("shared memory", *map(megabytes, sizes)))
        print_row(("trips a second, primary alone", number(*trips_a_second(workload, [primary])), ""))
        print_row(("trips a second, spread", *map(number, trips_a_second(workload, [primary, standby]))))
        nodes[1].close()
    print_row(("the same, standby stopped", number(sum(trips_a_second(workload, [primary, standby]))), ""))
    print("\nThe nodes' answers are " + ("the same." if answers[0] == answers[1] else "DIFFERENT."))
    return answers[0] == answers[1]
