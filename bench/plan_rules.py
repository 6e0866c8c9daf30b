"""Checks a plan of tch_plan or tch_geo_plan against every rule in the manual, and works out its cost.

It shares nothing with the planner: it reads the two queries itself, and times each leg as a single trip."""
import itertools
from datetime import datetime, timedelta
from typing import Any, Iterator, Optional

Row = dict[str, Any]
NO_TIME = timedelta()
REASONS = ("unreachable", "skills", "capacity", "window", "fleet full")


def rows_of(cursor: Any, sql: str, *parameters: object) -> list[Row]:
    """A column that is NULL is left out."""
    cursor.execute(sql, parameters or None)
    names = [column.name for column in cursor.description]
    return [{name: value for name, value in zip(names, row) if value is not None} for row in cursor.fetchall()]


def amounts(given: Any) -> list[float]:
    return [float(amount) for amount in (given if isinstance(given, list) else [given])]


class PlanRules:
    def __init__(self, cursor: Any, hierarchy: str, orders_sql: str, vehicles_sql: str) -> None:
        self.cursor = cursor
        self.hierarchy = hierarchy
        self.orders = {row["id"]: row for row in rows_of(cursor, orders_sql)}
        self.vehicles = {row["id"]: row for row in rows_of(cursor, vehicles_sql)}
        self.kind = "geom" if any("start_geom" in vehicle for vehicle in self.vehicles.values()) else "node"

    def broken_by(self, plan: list[Row]) -> list[str]:
        """A sentence for each rule that it breaks."""
        broken = []
        listed = sorted(row["order_id"] for row in plan if row["kind"] in ("order", "unassigned"))
        if listed != sorted(self.orders):
            broken.append("not every order is there once")
        for row in plan:
            if (row["kind"] == "unassigned") != (row.get("reason") in REASONS and "vehicle_id" not in row):
                broken.append(f"a row's reason is wrong: {row}")
            elif row["kind"] == "unassigned" and row["reason"] != "unreachable":
                if "vehicle_id" in self.orders[row["order_id"]]:
                    broken.append(f"fixed order {row['order_id']} is left out")
        for vehicle, day in self.days(plan):
            checks = (self.check_shape, self.check_times, self.check_break, self.check_loads)
            broken += [f"vehicle {vehicle['id']}: {what}" for check in checks for what in check(vehicle, day)]
        return broken

    def cost_of(self, plan: list[Row], balance: float = 0) -> float:
        cost = 0.0
        hours: list[float] = []
        for vehicle, day in self.days(plan):
            hours.append((day[-1]["arrival"] - day[0]["departure"]) / timedelta(hours=1))
            kilometres = sum(row.get("length_m", 0) for row in day) / 1000
            cost += (float(vehicle.get("fixed_cost", 0)) + float(vehicle.get("cost_per_hour", 1)) * hours[-1]
                     + float(vehicle.get("cost_per_km", 0)) * kilometres)
        return cost + (balance * (max(hours) - sum(hours) / len(hours)) if hours else 0)

    def days(self, plan: list[Row]) -> Iterator[tuple[Row, list[Row]]]:
        used = [row for row in plan if "vehicle_id" in row]
        for number, day in itertools.groupby(used, lambda row: int(row["vehicle_id"])):
            yield self.vehicles[number], list(day)

    def travel_time(self, vehicle: Row, origin: Any, destination: Any, departure: datetime) -> Optional[timedelta]:
        call = "tch_geo_travel_time(%s, %s::geometry, %s::geometry, %s)" if self.kind == "geom" else \
               "tch_travel_time(%s, %s, %s, %s)"
        hierarchy = vehicle.get("hierarchy", self.hierarchy)
        self.cursor.execute(f"SELECT {call}", (hierarchy, origin, destination, departure))
        (seconds,) = self.cursor.fetchone()
        return None if seconds is None else timedelta(seconds=seconds)

    def stop_of(self, vehicle: Row, row: Row) -> tuple[Any, list[tuple[Any, Any]], timedelta]:
        """Its place or None, its windows, and how long it takes."""
        kind = row["kind"]
        if kind in ("order", "pickup"):
            order, prefix = self.orders[row["order_id"]], "pickup_" if kind == "pickup" else ""
            windows = [(order.get(f"{prefix}opens"), order.get(f"{prefix}closes"))]
            if kind == "order" and "windows" in order:
                self.cursor.execute("""SELECT lower(w) + (NOT lower_inc(w))::int * interval '1 microsecond',
                                              upper(w) - (NOT upper_inc(w))::int * interval '1 microsecond'
                                       FROM unnest(%s::tstzmultirange) AS w""", (order["windows"],))
                windows = self.cursor.fetchall()
            return order[prefix + self.kind], windows, order.get(f"{prefix}service", NO_TIME)
        if kind == "break":
            return None, [(vehicle.get("break_opens"), vehicle.get("break_closes"))], vehicle["break_duration"]
        if kind == "end":
            return vehicle.get(f"end_{self.kind}"), [(None, vehicle.get("closes"))], NO_TIME
        return vehicle[f"start_{self.kind}"], [(None, None)], vehicle["reload"] if kind == "reload" else NO_TIME

    def check_shape(self, vehicle: Row, day: list[Row]) -> Iterator[str]:
        kinds = [row["kind"] for row in day]
        if kinds[0] != "start" or kinds[-1] != "end" or {"start", "end"} & set(kinds[1:-1]) or "order" not in kinds:
            yield "it does not go from its start through orders to its end"
        if [row["seq"] for row in day] != list(range(1, len(day) + 1)):
            yield "its rows are not numbered from 1"
        if kinds.count("order") > vehicle.get("max_orders", len(day)):
            yield "it has too many orders"
        stops = [(row["kind"], row["order_id"]) for row in day if "order_id" in row]
        numbered = []
        for place, (kind, number) in enumerate(stops):
            order = self.orders[number]
            if not set(order.get("skills", ())) <= set(vehicle.get("skills", ())):
                yield f"it lacks a skill for order {number}"
            if order.get("vehicle_id", vehicle["id"]) != vehicle["id"]:
                yield f"order {number} is fixed to another"
            if kind == "pickup" and ("order", number) not in stops[place:]:
                yield f"order {number} is not delivered"
            if kind == "order" and stops[:place].count(("pickup", number)) != (f"pickup_{self.kind}" in order):
                yield f"order {number} is not picked up as it should be"
            numbered.append(order.get("seq") if kind == "order" else order.get("pickup_seq", order.get("seq")))
        fixed = sorted(seq for seq in numbered if seq is not None)
        if numbered[:len(fixed)] != fixed:
            yield "its numbered stops do not come first, in their order"

    def check_times(self, vehicle: Row, day: list[Row]) -> Iterator[str]:
        may_be_late = any("vehicle_id" in self.orders[row["order_id"]] for row in day if "order_id" in row)
        place, time = None, day[0]["departure"]
        if time < vehicle["opens"]:
            yield "it leaves before it opens"
        for row in day:
            there, windows, service = self.stop_of(vehicle, row)
            taken = NO_TIME if place is None or there is None else self.travel_time(vehicle, place, there, time)
            if taken is None or row["arrival"] != time + taken or timedelta(seconds=row["travel_time"]) != taken:
                yield f"the leg to stop {row['seq']} takes {taken}"
            opens, closes = next((w for w in windows if w[1] is None or row["arrival"] <= w[1]), windows[-1])
            if row["kind"] == "end" and "max_duration" in vehicle:
                limit = day[0]["departure"] + vehicle["max_duration"]
                closes = min(closes or limit, limit)
            start = max(row["arrival"], opens or row["arrival"])
            late = max(NO_TIME, start - (closes or start))
            if (row["service_start"], row["departure"]) != (start, start + service):
                yield f"stop {row['seq']} is served at the wrong time"
            if timedelta(seconds=row["late"]) != late or row.get("latest_start", start) < start:
                yield f"stop {row['seq']} is {late} late, and says otherwise"
            if late and not ("vehicle_id" in self.orders[row["order_id"]] if "order_id" in row else may_be_late):
                yield f"stop {row['seq']} is late"
            place, time = place if there is None else there, row["departure"]

    def check_break(self, vehicle: Row, day: list[Row]) -> Iterator[str]:
        breaks = [row["seq"] for row in day if row["kind"] == "break"]
        needless = (not vehicle.get("break_duration")
                    or "break_opens" in vehicle and day[-1]["arrival"] <= vehicle["break_opens"]
                    or "break_closes" in vehicle and day[0]["departure"] > vehicle["break_closes"])
        if len(breaks) != (0 if needless else 1) or 2 in breaks:
            yield f"its breaks are {breaks}"

    def check_loads(self, vehicle: Row, day: list[Row]) -> Iterator[str]:
        size = len(day[0].get("load", ()))
        capacity = amounts(vehicle.get("capacity", [float("inf")] * size))
        if len(capacity) != size:
            yield "its loads are missing"
        for i in range(size):
            def demand(row: Row) -> float:
                return amounts(self.orders[row["order_id"]].get("demand", [0] * size))[i]

            def is_direct(row: Row) -> bool:
                return row["kind"] == "order" and f"pickup_{self.kind}" not in self.orders[row["order_id"]]

            own = picked_up = 0.0
            for place, row in enumerate(day):
                if row["kind"] in ("start", "reload"):
                    ahead = itertools.takewhile(lambda later: later["kind"] != "reload", day[place + 1:])
                    own = sum(max(0, demand(later)) for later in ahead if is_direct(later))
                elif is_direct(row):
                    own -= demand(row)
                elif "order_id" in row:
                    picked_up += demand(row) if row["kind"] == "pickup" else -demand(row)
                if abs(row["load"][i] - own - picked_up) > 1e-6 or own + picked_up > capacity[i] + 1e-6:
                    yield f"it leaves stop {row['seq']} with {own + picked_up}"
