"""Prepared statements from libpq clients, over the socket."""
import re
import subprocess

from .workload import Workload, WorkloadError

TRIP = "SELECT tch_travel_time('h', :source, :target, to_timestamp(:time))"


class Pgbench:
    """A run that starts at once. Its statement may use :source, :target and :time."""

    def __init__(self, workload: Workload, statement: str, clients: int = 1, hosts: str = "", seconds: int = 4) -> None:
        low, high = workload.db.rows("SELECT min(id), max(id) FROM vertices")[0]
        script = workload.folder / f"pgbench_{id(self)}.sql"
        script.write_text(f"\\set source random({low}, {high})\n\\set target random({low}, {high})\n"
                          f"\\set time random(1798934400, 1799539199)\n{statement};\n")
        self.process = subprocess.Popen(
            ["pgbench", "--no-vacuum", "--protocol=prepared", f"--time={seconds}", f"--client={clients}",
             f"--file={script}", *([f"--host={hosts}"] if hosts else [])],
            stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def rate(self) -> float:
        """Waits for the end, and returns the statements a second."""
        output, errors = self.process.communicate()
        if self.process.returncode != 0:
            raise WorkloadError(f"pgbench failed: {errors[-1000:]}")
        return float(re.findall(r"tps = ([0-9.]+)", output)[0])
