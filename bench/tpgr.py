"""Converts the research format TPGR to edges.csv and traffic.csv.

    python3 bench/tpgr.py GRAPH.tpgr FOLDER

TPGR is whitespace-separated numbers: the counts of vertices, arcs and points, and the period; then for each
arc its tail, its head, its count of points, and each point's departure and travel time. The period is taken
as one day. Arcs become one-way edges, numbered from 0.
"""
import csv
import math
import sys
from pathlib import Path
from typing import Iterable, Iterator

DAY = 86400


class FormatError(Exception):
    """A file that is not TPGR."""


class Numbers:
    def __init__(self, lines: Iterable[str]) -> None:
        self.words: Iterator[tuple[int, str]] = (
            (place, word) for place, line in enumerate(lines, 1) for word in line.split())

    def real(self, what: str) -> float:
        place, word = next(self.words, (0, ""))
        if not word:
            raise FormatError(f"the file ends before {what}")
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            raise FormatError(f"line {place}: {what} is {word[:20]!r}, not a number from 0 up with a decimal point")
        return value

    def whole(self, what: str, least: int = 0, below: float = math.inf) -> int:
        value = self.real(what)
        if not (value.is_integer() and least <= value < below):
            raise FormatError(f"{what} is {value:g}, which is not a whole number in range")
        return int(value)


def convert(numbers: Numbers, edges_file: Path, traffic_file: Path) -> None:
    vertices, arcs, points = (numbers.whole(f"the count of {things}") for things in ("vertices", "arcs", "points"))
    seconds = DAY / numbers.whole("the period", least=1)
    with edges_file.open("w", newline="") as edges_out, traffic_file.open("w", newline="") as traffic_out:
        edges, traffic = csv.writer(edges_out), csv.writer(traffic_out)
        edges.writerow(("id", "source", "target", "cost"))
        traffic.writerow(("edge_id", "time_of_day", "travel_time"))
        for arc in range(arcs):
            ends = [numbers.whole(f"the {end} of arc {arc}", below=vertices) for end in ("tail", "head")]
            corners = [[seconds * numbers.real(f"a {what} of arc {arc}") for what in ("departure", "travel time")]
                       for _ in range(numbers.whole(f"the count of points of arc {arc}", least=1))]
            points -= len(corners)
            edges.writerow((arc, *ends, f"{min(time for _, time in corners):.6f}"))
            if len(corners) > 1:
                traffic.writerows((arc, f"{at:.6f} seconds", f"{time:.6f}") for at, time in corners)
    if points != 0 or any(numbers.words):
        raise FormatError("the counts in the first line do not match the rest")


def main(source: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    results = folder / "edges.csv", folder / "traffic.csv"
    drafts = [path.with_suffix(".part") for path in results]
    with source.open("rb") as file:
        encoding = "utf-16" if file.read(2) in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        with source.open(encoding=encoding, errors="replace") as lines:
            convert(Numbers(lines), *drafts)
        for draft, result in zip(drafts, results):
            draft.replace(result)
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        main(Path(sys.argv[1]), Path(sys.argv[2]))
    except (FormatError, OSError) as error:
        sys.exit(f"{sys.argv[1]}: {error}")
