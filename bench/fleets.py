"""tch_plan on public instances, against their best known plans."""
import os
import statistics
from collections import defaultdict
from pathlib import Path
from typing import Any

from .database import SUNDAY, Database, seconds_of
from .osm import load_csv
from .plan_rules import PlanRules, Row, rows_of
from .report import Figures, duration, machine, number, print_head, print_row
from .workload import Workload, WorkloadError

TABLES = {
    "instances": "kind text, vehicles int, capacity float8, best float8, best_vehicles int, objective text, "
                 "rounding text, proven bool",
    "stops": "stop int, x float8, y float8, demand float8, opens float8, closes float8, service float8, pair int",
    "classes": "source int, classes text",
    "speeds": "class int, starts float8, speed float8",
    "curves": "source int, target int, departures float8[], travel_times float8[]",
    "solutions": "route int, departure float8, stops int[]",
}
# A leg must be the direct one. So it runs from a stop's exit to another's entry, and no trip may pass through a stop.
EXIT, ENTRY = 10_000, 20_000
# More stops are too tightly knit for that, and are joined directly. Passing through one saves only a rounding.
MOST_WITH_EXITS = 500
# It is more than any instance's distance.
COST_OF_A_VEHICLE = 100_000


def checked_plan(db: Database, function: str, hierarchy: str, orders: str, vehicles: str,
                 effort: float = 1) -> tuple[list[Row], float, float]:
    """Its rows, its cost and its seconds."""
    plan: list[Row] = []
    columns = "vehicle_id, seq, kind, order_id, arrival, service_start, departure, latest_start, late, load, " \
              "travel_time, length_m, reason"
    seconds = seconds_of(lambda: plan.extend(rows_of(
        db.cursor, f"SELECT {columns} FROM {function}(%s, %s, %s, %s)", hierarchy, orders, vehicles, effort)))
    rules = PlanRules(db.cursor, hierarchy, orders, vehicles)
    if broken := rules.broken_by(plan):
        raise WorkloadError("\n".join(broken))
    return plan, rules.cost_of(plan), seconds


def load_instances(db: Database, data: Path) -> None:
    for table, columns in TABLES.items():
        load_csv(db, f"fleet_{table}", f"instance text, {columns}", data / f"fleets/{table}.csv")


def build_instance(db: Database, instance: Row) -> None:
    """A unit of time is a second, and one of length is a kilometre."""
    db.run(f"""DROP TABLE IF EXISTS legs, leg_traffic, leg_patterns, leg_bans;
        CREATE TEMP TABLE own_stops AS SELECT * FROM fleet_stops WHERE instance = %s;
        CREATE TEMP TABLE own_curves AS SELECT * FROM fleet_curves WHERE instance = %s;
        CREATE TABLE legs AS
        SELECT (a.stop + 1) * {EXIT} + b.stop AS id, {EXIT} + a.stop AS source, {ENTRY} + b.stop AS target,
               coalesce(c.travel_times[1], length) AS cost, length * 1000 AS length_m
        FROM own_stops AS a JOIN own_stops AS b ON a.stop <> b.stop
             LEFT JOIN own_curves AS c ON (c.source, c.target) = (a.stop, b.stop),
             coalesce(sqrt((a.x - b.x) ^ 2 + (a.y - b.y) ^ 2), 0) AS line,
             coalesce(CASE %s WHEN 'down' THEN floor(line) WHEN 'down_to_tenth' THEN floor(line * 10) / 10
                              WHEN 'nearest' THEN round(line) END, line) AS length
        UNION ALL SELECT 2 * stop, {ENTRY} + stop, stop, 0, 0 FROM own_stops
        UNION ALL SELECT 2 * stop + 1, stop, {EXIT} + stop, 0, 0 FROM own_stops;
        CREATE TABLE leg_bans AS SELECT ARRAY[2 * stop, 2 * stop + 1] AS path FROM own_stops;
        CREATE TABLE leg_patterns AS SELECT class AS pattern_id, starts * interval '1 s' AS time_of_day,
                                            speed AS speed_factor FROM fleet_speeds WHERE instance = %s""",
           instance["instance"], instance["instance"], instance.get("rounding"), instance["instance"])
    if db.value("SELECT count(*) FROM own_stops") > MOST_WITH_EXITS:
        db.run(f"""DELETE FROM legs WHERE id < {EXIT}; TRUNCATE leg_bans;
                   UPDATE legs SET source = source - {EXIT}, target = target - {ENTRY}""")
    has_curves = db.value("SELECT count(*) > 0 FROM own_curves")
    if has_curves:
        # A jump becomes a very steep line.
        db.run(f"""CREATE TABLE leg_traffic AS
                   SELECT (source + 1) * {EXIT} + target AS edge_id, travel_time,
                          (departure + CASE WHEN departures[n - 1] = departure THEN 1e-3 ELSE 0 END) * interval '1 s'
                              AS time_of_day
                   FROM own_curves,
                        unnest(departures, travel_times) WITH ORDINALITY AS sample (departure, travel_time, n)
                   WHERE source <> target""")
    else:
        db.run(f"""CREATE TABLE leg_traffic AS
                   SELECT (source + 1) * {EXIT} + stop AS edge_id, substr(classes, stop + 1, 1)::int AS pattern_id
                   FROM fleet_classes AS c, own_stops WHERE c.instance = %s AND stop <> source""", instance["instance"])
    db.run("""DROP TABLE own_stops, own_curves;
              SELECT tch_build(%s, 'legs', 'leg_traffic', %s, 'leg_bans', time_zone => 'UTC', replace => true)""",
           hierarchy_of(instance), None if has_curves else "leg_patterns")


def hierarchy_of(instance: Row) -> str:
    return "i_" + str(instance["instance"]).lower().replace("-", "_")


def check_published(db: Database, instance: Row) -> None:
    """Its best known plan must take as long here as it was said to, or the gap would mean nothing."""
    name, total = instance["instance"], 0.0
    stops = {row["stop"]: row for row in rows_of(db.cursor, "SELECT * FROM fleet_stops WHERE instance = %s", name)}
    for departure, route in db.rows("SELECT departure, stops FROM fleet_solutions WHERE instance = %s", name):
        time = departure
        for place, stop in zip([0, *route], [*route, 0]):
            time += db.value(f"SELECT tch_travel_time(%s, %s, %s, {SUNDAY} + %s * interval '1 s')",
                             hierarchy_of(instance), place, stop, time)
            time = max(time, stops[stop]["opens"]) + stops[stop]["service"] if stop else time
        total += time - departure
    if abs(total - instance["best"]) > 0.01:
        raise WorkloadError(f"the published plan for {name} takes {total}")


def solve(db: Database, instance: Row, effort: float) -> dict[str, Any]:
    def at(column: str) -> str:
        return f"{SUNDAY} + {column} * interval '1 s'"

    name = db.value("SELECT quote_literal(%s)", instance["instance"])
    orders = f"""SELECT s.stop AS id, s.stop AS node, {at('s.opens')} AS opens, {at('s.closes')} AS closes,
                        s.service * interval '1 s' AS service, abs(s.demand) AS demand, p.stop AS pickup_node,
                        {at('p.opens')} AS pickup_opens, {at('p.closes')} AS pickup_closes,
                        p.service * interval '1 s' AS pickup_service
                 FROM fleet_stops AS s LEFT JOIN fleet_stops AS p ON (p.instance, p.stop) = (s.instance, s.pair)
                 WHERE s.instance = {name} AND s.stop > 0 AND (s.pair IS NULL OR s.demand < 0)"""
    by_duration = instance["objective"] == "duration"
    fixed_cost = COST_OF_A_VEHICLE if instance["objective"].startswith("vehicles") else 0
    vehicles = f"""SELECT id, 0 AS start_node, 0 AS end_node, {at('coalesce(opens, 0)')} AS opens,
                          {at('closes')} AS closes, {instance['capacity']} AS capacity, {fixed_cost} AS fixed_cost,
                          {3600 if by_duration else 0} AS cost_per_hour, {0 if by_duration else 1} AS cost_per_km
                   FROM fleet_stops, generate_series(1, {instance.get('vehicles', 2 * instance['best_vehicles'])}) AS id
                   WHERE instance = {name} AND stop = 0"""
    plan, cost, seconds = checked_plan(db, "tch_plan", hierarchy_of(instance), orders, vehicles, effort)
    kinds = [row["kind"] for row in plan]
    if "unassigned" in kinds:
        raise WorkloadError(f"the plan for {name} leaves out an order")
    used = kinds.count("start")
    if kinds.count("order") > MOST_WITH_EXITS and not by_duration:
        # The published plans drive each leg directly.
        stops = [row.get("order_id", 0) for row in plan]
        cost = db.value("SELECT sum(length_m) / 1000 FROM legs JOIN unnest(%s) AS id USING (id)",
                        [(a + 1) * EXIT + b for a, b in zip(stops, stops[1:])])
    return {"gap": (cost - used * fixed_cost) / instance["best"] - 1, "seconds": seconds / kinds.count("order"),
            "more": used - instance["best_vehicles"] if fixed_cost else 0}


def measure_fleets(workload: Workload, data: Path) -> bool:
    """EFFORTS in the environment names other efforts than these."""
    efforts = [float(effort) for effort in os.environ.get("EFFORTS", "0.1 1 10").split()]
    db = workload.db
    workload.unpack(data / "rhein-neckar")
    d = Figures(workload).d
    db.run("CREATE EXTENSION tch; SET tch.query_threads = 2")
    load_instances(db, data)
    results = defaultdict(list)
    print_head(f"Gaps to the best known plans, and the time for each order; D is {duration(d)}; {machine()}",
               ("", *(f"effort {effort:g}" for effort in efforts)))
    for instance in rows_of(db.cursor, "TABLE fleet_instances"):
        build_instance(db, instance)
        if instance["objective"] == "duration":
            check_published(db, instance)
        found = [solve(db, instance, effort) for effort in efforts]
        db.run(f"SELECT tch_unload(%s); DROP TABLE {hierarchy_of(instance)}", hierarchy_of(instance))
        results[instance["kind"]].append(found)
        print_row((instance["instance"], *(summary([one], d) for one in found)))
    for kind, rows in results.items():
        print_row((f"**{kind}**", *(summary(list(column), d) for column in zip(*rows))))
    return True


def summary(results: list[dict[str, Any]], d: float) -> str:
    """A gap counts only where the number of vehicles is the same."""
    gaps = [result["gap"] for result in results if result["more"] == 0]
    more = [f"{result['more']:+}" for result in results if result["more"] != 0]
    return "; ".join([*([f"{100 * statistics.mean(gaps):.2f} %"] if gaps else []),
                      *([f"{', '.join(more)} vehicles"] if more else []),
                      f"{number(max(result['seconds'] for result in results) / d)} D"])
