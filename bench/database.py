"""A connection to the throwaway cluster, and timing on it."""
import time
from typing import Any, Callable, Optional

import psycopg2

from .sides import own_host, own_side, take_turns

# Departures in a workload count seconds from a Sunday.
SUNDAY = "timestamptz '2027-01-03 00:00 UTC'"
# An exact TCH can be far past the default budgets. No worker may run beside what is timed.
SETTINGS = ("max_parallel_workers_per_gather=0", "jit=off", "tch.auto_load=off", "tch.build_memory=1TB",
            "tch.max_shared_memory=1TB", "tch.query_threads=1")


def seconds_of(action: Callable[[], object]) -> float:
    take_turns()
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


class Database:
    """One backend, which keeps each query on one core."""

    def __init__(self, host: Optional[str] = None) -> None:
        options = " ".join(f"-c {setting}" for setting in SETTINGS)
        self.connection = psycopg2.connect("", host=host or own_host(), options=options)
        self.connection.autocommit = True
        self.cursor = self.connection.cursor()

    def run(self, sql: str, *parameters: object) -> None:
        self.cursor.execute(sql, parameters or None)

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        self.run(sql, *parameters)
        return list(self.cursor.fetchall())

    def columns(self, table: str) -> set[str]:
        rows = self.rows("SELECT attname FROM pg_attribute WHERE attrelid = to_regclass(%s)", table)
        return {name for (name,) in rows}

    def value(self, sql: str, *parameters: object) -> Any:
        return self.rows(sql, *parameters)[0][0]

    def best_seconds(self, sql: str, *parameters: object, runs: int = 3) -> float:
        """Beside another checkout it takes more runs, since small differences are what is sought."""
        return min(seconds_of(lambda: self.run(sql, *parameters)) for _ in range(runs * (3 if own_side() else 1)))

    def peak_bytes(self) -> int:
        """The most that this backend has had resident, the shared buffers that it touched included."""
        status = self.value("SELECT pg_read_file('/proc/self/status')")
        return int(status.split("VmHWM:")[1].split()[0]) * 1024

    def close(self) -> None:
        self.connection.close()
