"""The paper's Tables 1 to 3 and its Figure 1, for a workload."""
import bisect
import random
import statistics
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Sequence

import psycopg2.errors

from .chart import Series, rank_chart
from .database import SUNDAY
from .report import Figures, duration, machine, number, print_head, print_row
from .speed import per_profile, per_trip
from .workload import Build, Workload

TRIPS = 20_000
PROFILES = 100
TIMES_PER_PROFILE = 100
RANK_SOURCES = 15
BASELINE_SECONDS = 10
INFINITY = float("inf")

Trip = tuple[int, int]
PAPERS_PROFILE = "corridor contraction"  # of the methods of tch_explain
Counts = dict[str, float]


@dataclass
class Variant:
    name: str
    epsilon: float
    exact_build: bool = True
    exact_query: bool = True

    def cells(self) -> tuple[str, str]:
        return self.name, "∞" if self.epsilon == INFINITY else f"{self.epsilon:g}"


def error_cells(errors: Sequence[float]) -> tuple[str, str]:
    return f"{100 * max(errors):.2f}", f"{100 * statistics.mean(errors):.2f}"


class Paper:
    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        self.db = workload.db
        workload.make_trips(TRIPS)
        self.figures = Figures(workload)
        self.tables: tuple[list[Sequence[object]], ...] = ([], [], [])
        self.curves: list[Series] = []
        self.graph_bytes = self.plain_graph_bytes()
        workload.build()
        self.db.run("""ALTER TABLE trips ADD truth float8;
                       UPDATE trips SET truth = tch_travel_time('h', source, target, departure)""")
        self.db.run("VACUUM FULL ANALYZE trips")
        self.trips: list[Trip] = self.db.rows(
            "SELECT source, target FROM trips WHERE n <= %s AND truth > 0 ORDER BY n", PROFILES)
        self.times = sorted(random.Random(1).uniform(0, 86400) for _ in range(TIMES_PER_PROFILE))
        self.truths = [self.db.value(f"""
            SELECT array_agg(tch_travel_time('h', %s, %s, {SUNDAY} + t * interval '1 second') ORDER BY t)
            FROM unnest(%s::float8[]) AS t""", *trip, self.times) for trip in self.trips]
        self.ranked = self.trips_by_rank()
        self.dijkstra = self.arrival_counts("dijkstra", True, 100)

    def plain_graph_bytes(self) -> int:
        """What Dijkstra needs where each road holds its own corners: 4 bytes a vertex, 8 a road, 8 a corner."""
        shared = self.workload.file("patterns").exists()
        corners = self.db.value(f"""
            SELECT sum(jsonb_array_length(value)) FROM traffic {'JOIN patterns USING (pattern_id)' * shared},
                   jsonb_each(to_jsonb({'patterns' if shared else 'traffic'})) WHERE jsonb_typeof(value) = 'array'""")
        return int(8 * corners + self.db.value("""
            SELECT 4 * (SELECT count(*) FROM vertices) + 8 * sum((cost >= 0)::int + (reverse_cost >= 0)::int)
            FROM edges"""))

    def trips_by_rank(self) -> dict[int, list[Trip]]:
        """For each i, trips whose target is the 2^i-th vertex that Dijkstra settles."""
        ranked: dict[int, list[Trip]] = {}
        for rank, source, target in self.db.rows("""
                SELECT log(2, place)::int, source, node
                FROM trips, tch_reach('h', source, '1 year', departure) WITH ORDINALITY AS r (node, e, t, place)
                WHERE n <= %s AND place >= 32 AND place & (place - 1) = 0 ORDER BY 1, n""", RANK_SOURCES):
            ranked.setdefault(rank, []).append((source, target))
        return ranked

    def arrival_counts(self, method: str, exact: bool, count: int) -> Counts:
        return dict(self.db.rows("""SELECT name, avg(value)
                                    FROM trips, tch_explain('h', source, target, departure, %s, %s)
                                    WHERE n <= %s GROUP BY name""", method, exact, count))

    def profile_runs(self, method: str, exact: bool, trips: Sequence[Trip]) -> Optional[list[Counts]]:
        """As many of the trips as start within the baselines' limit. None if one alone passes it."""
        runs: list[Counts] = []
        self.db.run("SET statement_timeout = %s", 1000 * BASELINE_SECONDS)
        end = time.monotonic() + BASELINE_SECONDS / 2
        try:
            while len(runs) < len(trips) and time.monotonic() < end:
                runs.append(dict(self.db.rows(f"SELECT * FROM tch_explain('h', %s, %s, {SUNDAY}, %s, %s)",
                                              *trips[len(runs)], method, exact)))
            return runs
        except (psycopg2.errors.QueryCanceled, psycopg2.errors.ConfigurationLimitExceeded):
            return None
        finally:
            self.db.run("RESET statement_timeout")

    def profile_errors(self, exact: bool) -> list[float]:
        errors = []
        for trip, truths in zip(self.trips, self.truths):
            rows = self.db.rows(f"""SELECT extract(epoch FROM departure - {SUNDAY})::float8, travel_time
                                    FROM tch_profile('h', %s, %s, {SUNDAY}, '1 day', %s)""", *trip, exact)
            for moment, truth in zip(self.times, truths):
                after = bisect.bisect(rows, (moment,))
                (x0, y0), (x1, y1) = rows[after - 1:after + 1]
                errors.append(abs(y0 + (y1 - y0) * (moment - x0) / (x1 - x0) - truth) / truth)
        return errors

    def add_profile_row(self, cells: Sequence[str], method: str, exact: bool, rest: Sequence[str] = ()) -> None:
        runs = self.profile_runs(method, exact, self.trips)
        if runs is None:
            self.tables[1].append((*cells, "stopped", *[""] * 6))
            return
        mean = {name: statistics.mean(run[name] for run in runs) for name in runs[0]}
        counts = (number(mean[name]) for name in ("vertices settled", "arcs touched", "points processed"))
        self.tables[1].append((*cells, duration(mean["milliseconds"] / 1000), *counts, *(rest or ("", "", ""))))

    def add_curve(self, label: str, method: str, exact: bool = True) -> None:
        series = Series(label, {})
        for rank, trips in self.ranked.items():
            runs = self.profile_runs(method, exact, trips)
            if runs is None:
                break
            series.times[rank] = [run["milliseconds"] for run in runs]
        self.curves.append(series)

    def add_variant(self, variant: Variant, build: Build) -> None:
        exact, d = variant.exact_query, self.figures.d
        call = f"tch_travel_time({{trip}}, departure, {exact})"
        seconds = per_trip(self.db, call, TRIPS // 4)
        counts = self.arrival_counts("arrival", exact, 1000)
        errors = error_cells(self.db.value("""
            SELECT array_agg(abs(tch_travel_time('h', source, target, departure, %s) / truth - 1))
            FROM trips WHERE truth > 0""", exact))
        space = number(build.bytes / build.vertices), number(build.bytes / self.graph_bytes)
        work = [number(value) for name in ("vertices settled", "arcs touched", "evaluations")
                for value in (counts[name], self.dijkstra[name] / counts[name])]
        self.tables[0].append((*variant.cells(), *space, duration(seconds), number(d / seconds), *work, *errors))
        delivered = per_profile(self.db, exact=exact, count=PROFILES // 4)
        profile_errors = error_cells(self.profile_errors(exact))
        self.add_profile_row(variant.cells(), PAPERS_PROFILE, exact, (duration(delivered), *profile_errors))
        self.tables[2].append((*variant.cells(), duration(build.seconds),
                               number((build.bytes - self.graph_bytes) / build.vertices), number(d / seconds),
                               number(d / delivered), max(errors[0], profile_errors[0], key=float)))

    def add_baselines(self, variant: Variant) -> None:
        if variant.epsilon == 0:
            self.add_profile_row(("profile search on the roads", ""), "profile search", True)
            self.add_profile_row(("TCH, no corridor", "0"), "hierarchy profile search", True)
            self.add_profile_row(("TCH, corridor not contracted", "0"), "corridor profile search", True)
            self.add_curve("profile search on the roads", "profile search")
            self.add_curve("TCH, no corridor", "hierarchy profile search")
            self.add_curve("TCH", PAPERS_PROFILE)
        elif variant.epsilon == 0.01 and variant.exact_build:
            self.add_profile_row(("ATCH, corridor not contracted", "0.01"), "corridor profile search", True)
            self.add_curve("ATCH 0.01, corridor not contracted", "corridor profile search")
            self.add_curve("ATCH 0.01", PAPERS_PROFILE)
            self.add_curve("ATCH 0.01, exact => false", PAPERS_PROFILE, exact=False)

    def run(self) -> None:
        variants = [Variant("TCH", 0), *(Variant("ATCH", e) for e in (0.001, 0.01, 0.1, INFINITY)),
                    *(Variant("inexact TCH", e, exact_build=False) for e in (0.001, 0.01, 0.1))]
        for variant in variants:
            build = self.workload.build(epsilon=variant.epsilon, exact=variant.exact_build)
            self.db.run("SELECT tch_load('h')")
            self.add_baselines(variant)
            self.add_variant(variant, build)
            if variant.name == "ATCH":
                self.add_variant(Variant("ATCH, `exact => false`", variant.epsilon, exact_query=False), build)

    def print(self) -> None:
        print(f"{self.workload.name}; {machine()}; D = {duration(self.figures.d)}")
        heads = (("Table 1: earliest arrival",
                  "B/n, GRO, time, SPD, settled, SPD, arcs, SPD, evals, SPD, max %, mean %"),
                 ("Table 2: profiles of a day", "time, settled, arcs, points, in SQL, max %, mean %"),
                 ("Table 3: summary", "build, overhead B/n, arrival SPD, profile REL, max %"))
        for (title, columns), rows in zip(heads, self.tables):
            print_head(title, ("method", "ε", *columns.split(", ")))
            for row in rows:
                print_row(row)


def measure_paper(workload: Workload, chart: Path) -> bool:
    paper = Paper(workload)
    paper.run()
    paper.print()
    chart.write_text(rank_chart(f"Time for a day's profile, by Dijkstra rank: {workload.name}", paper.curves))
    print(f"\nFigure 1 is in {chart}.")
    return True
