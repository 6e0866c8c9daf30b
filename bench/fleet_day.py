"""A grocer's day in Porto, with learned traffic: the plan, what a fixed matrix would do, slots, and planning again."""
from datetime import timedelta
from pathlib import Path
from typing import Any

from .database import Database
from .fleets import checked_plan
from .plan_rules import PlanRules, Row
from .porto import build_porto, load_porto
from .report import Figures, megabytes
from .workload import Workload

MONDAY = "timestamptz '2027-03-01 00:00 Europe/Lisbon'"
ORDERS, VANS = "TABLE orders", "TABLE vans"


def draw_day(db: Database, orders: int, vans: int) -> None:
    """In the half of the streets that lie nearest the middle. Windows are two hours long, from 08:00 to 18:00."""
    db.run(f"""
        DROP TABLE IF EXISTS homes, orders, vans;
        CREATE TABLE homes AS SELECT row_number() OVER (ORDER BY n) AS id, origin AS geom FROM (
            SELECT * FROM trips ORDER BY origin <-> (SELECT ST_GeometricMedian(ST_Collect(origin)) FROM trips)
            LIMIT 5000) AS near;
        CREATE TABLE orders AS
        SELECT id - 2 AS id, geom, opens, opens + interval '2 h' AS closes, interval '5 min' AS service,
               1 + id %% 5 AS demand, NULL::bigint AS vehicle_id, NULL::int AS seq
        FROM homes, coalesce({MONDAY} + (8 + abs(hashint8(id)) %% 9) * interval '1 h') AS opens
        WHERE id BETWEEN 3 AND %s + 2;
        CREATE TABLE vans AS
        SELECT i AS id, geom AS start_geom, geom AS end_geom, {MONDAY} + interval '7 h' AS opens,
               {MONDAY} + interval '19 h' AS closes, CASE WHEN i %% 4 < 2 THEN 130 ELSE 80 END AS capacity,
               {MONDAY} + interval '12 h' AS break_opens, {MONDAY} + interval '14 h' AS break_closes,
               interval '30 min' AS break_duration
        FROM generate_series(1, %s) AS i JOIN homes ON homes.id = 1 + i %% 2""", orders, vans)


def plan_day(figures: Figures, label: str, effort: float = 1) -> list[Row]:
    """In a backend of its own, so that the peak memory is the plan's."""
    db = Database()
    db.run("SET tch.query_threads = 2; SELECT tch_load('h')")
    plan, hours, seconds = checked_plan(db, "tch_geo_plan", "h", ORDERS, VANS, effort)
    kinds = [row["kind"] for row in plan]
    figures.add(label, seconds)
    figures.add("its peak memory; vans; hours; orders left out; late stops",
                f"{megabytes(db.peak_bytes())}; {kinds.count('start')}; {hours:.1f}; {kinds.count('unassigned')}; "
                f"{sum(row.get('late', 0) > 0 for row in plan)}")
    db.close()
    return plan


def late_by_fixed_matrix(db: Database, departures: str) -> str:
    """The plan is made on an edge for each pair of places, with its mean time, and then driven under the traffic."""
    db.run("SELECT tch_build('fixed', %s, time_zone => 'UTC', replace => true)", f"""
        SELECT source * 10000 + target AS id, source, target, avg(seconds) AS cost
        FROM (SELECT array_agg(geom ORDER BY id) AS points FROM homes
              WHERE id <= 2 + (SELECT count(*) FROM orders)) AS places,
             tch_geo_matrices('h', points, points, ARRAY(SELECT {MONDAY} + hour * interval '1 h' FROM {departures})),
             unnest(travel_times) WITH ORDINALITY AS leg (seconds, target)
        WHERE seconds IS NOT NULL GROUP BY source, target""")
    plan, _, _ = checked_plan(
        db, "tch_plan", "fixed", "SELECT id, id + 2 AS node, opens, closes, service, demand FROM orders",
        "SELECT id, 1 + id % 2 AS start_node, 1 + id % 2 AS end_node, opens, closes, capacity, break_opens, "
        "break_closes, break_duration FROM vans")
    rules = PlanRules(db.cursor, "h", ORDERS, VANS)
    late: list[timedelta] = []
    for van, day in rules.days(plan):
        place: Any = van["start_geom"]
        time = day[0]["departure"]
        for row in day[1:]:
            there, [(opens, closes)], service = rules.stop_of(van, row)
            if there is not None:
                time, place = time + (rules.travel_time(van, place, there, time) or timedelta()), there
            if row["kind"] == "order" and time > closes:
                late.append(time - closes)
            time = max(time, opens or time) + service
    return f"{len(late)}, by up to {max(late, default=timedelta()).total_seconds() / 60:.0f} min"


def fix_orders(db: Database, plan: list[Row]) -> None:
    for row in plan:
        if row["kind"] == "order":
            db.run("UPDATE orders SET vehicle_id = %s, seq = %s WHERE id = %s",
                   row["vehicle_id"], row["seq"], row["order_id"])


def measure_slots(db: Database, figures: Figures) -> None:
    slots = f"""tch_geo_slots('h', 'TABLE orders UNION ALL SELECT 0, geom, NULL, NULL, interval ''5 min'', 1, NULL, NULL
                                    FROM homes WHERE id = 4000', 'vans', 0,
                              ARRAY(SELECT tstzrange({MONDAY} + i * interval '1 h', {MONDAY} + (i + 1) * interval '1 h')
                                    FROM generate_series(7, 18) AS i))"""
    query = f"SELECT count(*) FROM {slots}"
    figures.add(f"`tch_geo_slots` for 12 slots, of which {db.value(query)} are free", db.best_seconds(query))


def plan_again(db: Database, figures: Figures, plan: list[Row]) -> None:
    """From 11:00 to 14:00 the main roads take twice as long. What was not served by noon may go to any van."""
    noon = db.value(f"SELECT {MONDAY} + interval '12 h'")
    db.run("UPDATE orders SET vehicle_id = NULL, seq = NULL, opens = least(closes, greatest(opens, %s)) "
           "WHERE id = ANY(%s)", noon,
           [row["order_id"] for row in plan if row["kind"] == "order" and row["service_start"] >= noon])
    db.run("SELECT tch_set_incidents('h', %s)", f"""
        SELECT id AS edge_id, 0.5 AS speed_factor,
               tstzrange({MONDAY} + interval '11 h', {MONDAY} + interval '14 h') AS during
        FROM osm_roads WHERE highway IN ('motorway', 'trunk')""")
    plan_day(figures, "planning again at noon, after a jam")
    db.run("SELECT tch_set_incidents('h', 'SELECT 1 AS edge_id, true AS closed WHERE false')")


def measure_fleet_day(workload: Workload, data: Path) -> bool:
    db = workload.db
    workload.unpack(data / "rhein-neckar")
    figures = Figures(workload)
    load_porto(db, data)
    build_porto(db, "learned")
    db.run("SET tch.query_threads = 2")
    draw_day(db, 250, 8)
    plan = plan_day(figures, "250 orders, 8 vans")
    figures.add("late stops by the matrix of 03:00", late_by_fixed_matrix(db, "coalesce(3) AS hour"))
    figures.add("late stops by the day's mean matrix", late_by_fixed_matrix(db, "generate_series(7, 19) AS hour"))
    fix_orders(db, plan)
    measure_slots(db, figures)
    plan_again(db, figures, plan)
    draw_day(db, 2000, 64)
    plan_day(figures, "2,000 orders, 64 vans")
    figures.print()
    return True
