"""Figures as Markdown tables, with times as ratios to Dijkstra."""
import os
from pathlib import Path
from typing import Iterable, Sequence, Union

from .sides import Row, own_side, take_turns
from .workload import Workload


def number(value: float) -> str:
    """Three significant digits, or more where they stand before the point."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:.3g}"


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{number(seconds / size)} {unit}"
    return f"{number(seconds * 1e6)} µs"


def megabytes(size: float) -> str:
    return f"{number(size / 1e6)} MB"


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def print_head(title: str, cells: Sequence[str]) -> None:
    print(f"\n{title}\n")
    print_row(cells)
    print("|" + "---|" * len(cells))


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), "unknown")
    return f"{model}, {len(os.sched_getaffinity(0))} cores"


def print_comparison(title: str, before: list[Row], after: list[Row]) -> None:
    print_head(f"{title}; {machine()}", ("", "beside", "this checkout", "ratio"))
    for (_, old), (name, new) in zip(before, after):
        if isinstance(old, str) or isinstance(new, str):
            print_row((name, *(side if isinstance(side, str) else duration(side) for side in (old, new)), ""))
        else:
            print_row((name, duration(old), duration(new), f"{new / old:.2f}"))


class Figures:
    """Rows of measurements, printed with D: the mean time of a Dijkstra query between random vertices.

    A shared machine's speed drifts, so D is measured before and after, and the quickest run counts.
    """

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        self.count = max(30, round(1.5 / workload.run_dijkstra(10, seed=1)[1]))
        self.d = float("inf")
        self.rows: list[Row] = []
        self.measure_d()

    def measure_d(self) -> None:
        take_turns()
        self.d = min(self.d, *(self.workload.run_dijkstra(self.count, 3, own)[1] for own in (True, False)))

    def add(self, name: str, figure: Union[float, str]) -> None:
        """A number is a time in seconds."""
        self.rows.append((name, figure))

    def ratio(self, seconds: float) -> str:
        return f"{number(seconds / self.d)} D" if seconds >= self.d else f"D / {number(self.d / seconds)}"

    def print(self) -> None:
        if side := own_side():
            side.rows += [("time-dependent Dijkstra", self.d), *self.rows]
            return
        self.measure_d()
        print_head(f"{self.workload.name}; {machine()}", ("", "measured", "against Dijkstra"))
        print_row(("time-dependent Dijkstra", duration(self.d), "D"))
        for name, figure in self.rows:
            print_row((name, figure, "") if isinstance(figure, str) else (name, duration(figure), self.ratio(figure)))
