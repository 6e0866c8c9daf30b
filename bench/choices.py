"""Matrices with lengths, the nearest few, the cheapest route and alternatives."""
from .database import Database
from .report import Figures, number
from .sets import RUSH
from .workload import Workload

TRIPS = 1000
# Lengths follow the times, at 50 km/h, but for their last digits. The tolls are from 1 to 5.
LENGTHS = "SELECT *, greatest(cost, reverse_cost) * 13.9 + id % 997 / 997.0 AS length_m"
TOLL = "1 + abs(hashint8(id + 1)) % 401 / 100.0"
SCATTERED = f"{LENGTHS}, CASE WHEN abs(hashint8(id)) % 50 = 0 THEN {TOLL} END AS extra_cost FROM edges"
BUSIEST = f"{LENGTHS}, CASE WHEN id IN (TABLE busiest) THEN ({TOLL}) / 20 END AS extra_cost FROM edges"


def compare_matrices(db: Database, figures: Figures) -> None:
    """The two take turns, so that the machine's drift touches both alike."""
    for sources, targets, options in ((100, 100, ""), (100, 100, ", true"), (1000, 1000, ""), (1, 1000, ""),
                                      (1000, 1, "")):
        query = f"""SELECT sum(travel_time) FROM {{}}('h', ARRAY(SELECT source FROM trips WHERE n <= {sources}),
                    ARRAY(SELECT target FROM trips WHERE n <= {targets}), {RUSH}{options})"""
        runs = [[db.best_seconds(query.format(name), runs=1) for name in ("tch_matrix", "tch_cost_matrix")]
                for _ in range(5 if sources * targets > 10_000 else 9)]
        plain, measured = (min(column) for column in zip(*runs))
        figures.add(f"`tch_cost_matrix`, {sources:,} × {targets:,}{', arrive-by' if options else ''}: "
                    f"{measured / plain:.2f} times `tch_matrix`", measured)


def time_nearest(db: Database, figures: Figures) -> None:
    db.run("CREATE TABLE fleet AS SELECT ARRAY(SELECT source FROM trips) AS vehicles")
    for title, options in (("", "departure"), (", at rush hour", RUSH), (", outbound", "departure, false")):
        figures.add(f"the nearest 5 of 1,000{title}", db.best_seconds(
            f"SELECT count(*) FROM trips, fleet, tch_nearest('h', target, vehicles, 5, {options}) "
            "WHERE n <= 200") / 200)


def time_cheapest(db: Database, figures: Figures, tolls: str, count: int) -> None:
    """Each trip's time is the least of two runs."""
    db.run("""CREATE OR REPLACE FUNCTION timed(t trips, price float8) RETURNS float8 LANGUAGE plpgsql AS $$
              DECLARE
                  start timestamptz := clock_timestamp();
              BEGIN
                  PERFORM tch_cheapest('h', t.source, t.target, price, t.departure);
                  RETURN extract(epoch FROM clock_timestamp() - start);
              END $$""")
    for price in ("60", "Infinity"):
        runs = [db.value("SELECT array_agg(timed(trips, %s) ORDER BY n) FROM trips WHERE n <= %s", price, count)
                for _ in range(2)]
        times = [min(pair) for pair in zip(*runs)]
        figures.add(f"`tch_cheapest`, {tolls}, {price} s a unit", sum(times) / len(times))
        figures.add(f"its slowest of {count:,}", max(times))
        figures.add("the slowest of the first run, which makes the bounds for this price", max(runs[0]))


def time_alternatives(db: Database, figures: Figures) -> None:
    routes = """SELECT count(*) AS found, min(travel_time) AS quickest
                FROM trips, tch_alternatives('h', source, target, departure) GROUP BY n"""
    figures.add("`tch_alternatives`, three routes", db.best_seconds(routes, runs=2) / TRIPS)
    two, three = db.rows(f"SELECT avg((found > 1)::int), avg((found > 2)::int) FROM ({routes}) AS r "
                         "WHERE quickest > 300")[0]
    figures.add("trips over five minutes with an alternative, and with two",
                f"{100 * two:.1f} %, {100 * three:.1f} %")


def measure_choices(workload: Workload) -> bool:
    db = workload.db
    workload.make_trips(TRIPS)
    figures = Figures(workload)
    plain = workload.build().bytes
    with_lengths = workload.build(edges=f"{LENGTHS} FROM edges").bytes
    with_both = workload.build(edges=SCATTERED).bytes
    figures.add("what lengths add to the image, and tolls",
                f"{number(100 * (with_lengths / plain - 1))} %, {number(100 * (with_both - with_lengths) / plain)} %")
    compare_matrices(db, figures)
    time_nearest(db, figures)
    time_alternatives(db, figures)
    time_cheapest(db, figures, "tolls on a random 2 % of the roads", TRIPS)
    db.run("""CREATE TABLE busiest AS
              SELECT edge FROM trips, tch_route('h', source, target, departure) WHERE edge <> -1
              GROUP BY edge ORDER BY count(*) DESC, edge LIMIT (SELECT count(*) / 50 FROM edges)""")
    workload.build(edges=BUSIEST)
    time_cheapest(db, figures, "tolls on the busiest 2 %", TRIPS // 10)
    figures.print()
    return True
