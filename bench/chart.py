"""Query time by Dijkstra rank, as SVG."""
import math
import statistics
from dataclasses import dataclass
from html import escape
from typing import Sequence

WIDTH, HEIGHT = 860, 460
LEFT, RIGHT, TOP, BOTTOM = 70, 590, 45, 405
# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#000000", "#cc79a7", "#e69f00", "#56b4e9", "#0072b2", "#009e73")


@dataclass
class Series:
    label: str
    times: dict[int, list[float]]  # milliseconds, by the rank's logarithm


def label(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def line(points: Sequence[tuple[float, float]], colour: str, width: float = 1) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def rank_chart(title: str, curves: Sequence[Series]) -> str:
    """A line through each method's medians, with a bar from its quickest to its slowest trip."""
    ranks = sorted({rank for series in curves for rank in series.times})
    every = [time for series in curves for times in series.times.values() for time in times]
    low, high = math.floor(math.log10(min(every))), math.ceil(math.log10(max(every)))

    def x_of(rank: float) -> float:
        return LEFT + (RIGHT - LEFT) * (rank - ranks[0] + 0.5) / len(ranks)

    def y_of(time: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * (math.log10(time) - low) / max(1, high - low)

    parts = [label(LEFT, 24, title, "start"), label((LEFT + RIGHT) / 2, BOTTOM + 42, "log₂ of the Dijkstra rank")]
    for power in range(low, high + 1):
        y = y_of(10.0 ** power)
        parts += [line([(LEFT, y), (RIGHT, y)], "#dddddd"), label(LEFT - 6, y + 4, f"{10.0 ** power:g} ms", "end")]
    parts += [label(x_of(rank), BOTTOM + 20, str(rank)) for rank in ranks]
    for i, (series, colour) in enumerate(zip(curves, COLOURS)):
        placed = [(x_of(rank + 0.08 * (i - len(curves) / 2)), times) for rank, times in series.times.items()]
        parts += [line([(x, y_of(min(times))), (x, y_of(max(times)))], colour, 0.6) for x, times in placed]
        parts.append(line([(x, y_of(statistics.median(times))) for x, times in placed], colour, 2))
        y = TOP + 10 + 22 * i
        parts += [line([(RIGHT + 14, y), (RIGHT + 38, y)], colour, 3), label(RIGHT + 44, y + 4, series.label, "start")]
    return (f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" '
            f'font-size="12">\n<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>\n'
            + "\n".join(parts) + "\n</svg>\n")
