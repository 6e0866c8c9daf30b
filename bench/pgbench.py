"""Prepared statements from libpq clients, over the socket."""
import re
import subprocess

from .sides import own_host, take_turns
from .workload import Workload, WorkloadError

TRIP = "SELECT tch_travel_time('h', :source, :target, to_timestamp(:time))"


class Pgbench:
    """A run that starts at once. Its statements, a line each, may use :source, :target and :time."""

    def __init__(self, workload: Workload, statements: str, clients: int = 1, hosts: str = "",
                 seconds: int = 4) -> None:
        low, high = workload.db.rows("SELECT min(id), max(id) FROM vertices")[0]
        script = workload.folder / f"pgbench_{id(self)}.sql"
        script.write_text(f"\\set source random({low}, {high})\n\\set target random({low}, {high})\n"
                          f"\\set time random(1798934400, 1799539199)\n{statements};\n")
        take_turns()
        hosts = hosts or own_host() or ""
        self.process = subprocess.Popen(
            ["pgbench", "--no-vacuum", "--protocol=prepared", "--report-per-command", f"--time={seconds}",
             f"--client={clients}", f"--file={script}", *([f"--host={hosts}"] if hosts else [])],
            stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def rate(self) -> float:
        """Runs of all the statements, a second."""
        return float(re.findall(r"tps = ([0-9.]+)", self.report())[0])

    def latencies(self) -> list[float]:
        """The mean seconds of each statement."""
        return [float(time) / 1000 for time in re.findall(r"([0-9.]+) +[0-9]+ +SELECT", self.report())]

    def report(self) -> str:
        output, errors = self.process.communicate()
        if self.process.returncode != 0:
            raise WorkloadError(f"pgbench failed: {errors[-1000:]}")
        return output
