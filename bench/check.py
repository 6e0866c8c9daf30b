"""Compares what SQL returns with a workload's known answers."""
from .workload import Workload

TOLERANCE = 0.001

# Each is the travel time for a row `a` of answers, found another way.
METHODS = {
    "tch_travel_time": "tch_travel_time('h', a.source, a.target, a.departure)",
    "tch_earliest_arrival":
        "extract(epoch FROM tch_earliest_arrival('h', a.source, a.target, a.departure) - a.departure)",
    # A route that is not a chain of real edges from source to target counts as infinitely wrong.
    "tch_route": """(
        SELECT CASE WHEN bool_and(coalesce(joins, false)) THEN sum(cost) WHEN count(*) > 0 THEN 'Infinity' END
        FROM (SELECT r.cost, (r.seq > 1 OR r.node = a.source) AND
                     CASE WHEN r.edge = -1 THEN r.node = a.target AND r.next IS NULL
                          WHEN r.reverse THEN (r.node, r.next) = (e.target, e.source) AND e.reverse_cost >= 0
                          ELSE (r.node, r.next) = (e.source, e.target) AND e.cost >= 0 END AS joins
              FROM (SELECT *, lead(node) OVER (ORDER BY seq) AS next
                    FROM tch_route('h', a.source, a.target, a.departure)) AS r
              LEFT JOIN LATERAL (SELECT * FROM edges WHERE id = r.edge LIMIT 1) AS e ON true) AS legs)""",
    "tch_profile": """(
        SELECT min(travel_time + (next_time - travel_time) * extract(epoch FROM a.departure - departure)
                                 / extract(epoch FROM next_departure - departure))
        FROM (SELECT *, lead(departure) OVER () AS next_departure, lead(travel_time) OVER () AS next_time
              FROM tch_profile('h', a.source, a.target, date_trunc('day', a.departure, 'UTC'), '1 day')) AS p
        WHERE a.departure BETWEEN departure AND next_departure)""",
}


def build_and_check(workload: Workload) -> bool:
    workload.build()
    return check(workload)


def check(workload: Workload) -> bool:
    """The hierarchy h must be built."""
    sound = True
    for name, expression in METHODS.items():
        count, wrong, worst = workload.db.rows(f"""
            WITH found AS MATERIALIZED (SELECT a.travel_time, {expression}::float8 AS time FROM answers AS a)
            SELECT count(*),
                   count(*) FILTER (WHERE (time IS NULL) <> (travel_time IS NULL) OR abs(time - travel_time) > %s),
                   coalesce(max(abs(time - travel_time)), 0)
            FROM found""", TOLERANCE)[0]
        print(f"{workload.name}: {name}: {wrong} of {count} answers wrong, largest error {worst:.1e} s")
        sound = sound and count > 0 and wrong == 0
    return sound
