"""Statements that would each run for many seconds in the generated city."""
from harness import FAR

VERTICES = "ARRAY(SELECT source FROM roads ORDER BY id LIMIT {})"
# Each would run for many seconds.
LONG_CALLS = {
    "matrix": f"SELECT count(*) FROM tch_matrix('city', {VERTICES.format(20000)}, {VERTICES.format(20000)})",
    "arrive-by matrix": f"SELECT count(*) FROM tch_matrix('city', {VERTICES.format(20000)}, {VERTICES.format(20000)}, "
                        "arrive_by => true)",
    "cost matrix": f"SELECT count(*) FROM tch_cost_matrix('city', {VERTICES.format(20000)}, {VERTICES.format(20000)})",
    "nearest": f"SELECT count(*) FROM roads, tch_nearest('city', source, {VERTICES.format(20000)}, 20000)",
    "matrices": f"SELECT count(*) FROM tch_matrices('city', {VERTICES.format(9000)}, {VERTICES.format(9000)}, "
                "array_fill(now(), '{9}'))",
    "accessibility": f"SELECT count(*) FROM tch_accessibility('city', {VERTICES.format(20000)}, "
                     f"{VERTICES.format(20000)}, NULL, '{{1 h}}')",
    "flows": "SELECT count(*) FROM tch_flows('city', 'SELECT a.id AS source, b.id AS target, now() AS departure "
             "FROM junctions AS a, junctions AS b WHERE a.id <= 9 AND b.id % 2 = 0')",
    "tour": "SELECT count(*) FROM tch_tour('city', 'SELECT id, id AS node FROM junctions WHERE id % 23 = 1', 1)",
    "plan": "SELECT count(*) FROM tch_plan('city', 'SELECT id, id AS node FROM junctions ORDER BY id LIMIT 200', "
            "'SELECT id, id AS start_node, now() AS opens, 30 AS max_orders FROM junctions WHERE id < 9', 1000)",
    "via": "SELECT count(*) FROM tch_via('city', ARRAY(SELECT vertex FROM generate_series(1, 50000) AS i, places "
            "ORDER BY i, name))",
    "route changes": f"SELECT count(*) FROM generate_series(360, 365) AS d, "
                     f"tch_route_changes('city', {FAR}, span => d * interval '1 day')",
    "profile search": f"SELECT count(*) FROM generate_series(1, 99) AS i, "
                      f"tch_explain('city', {FAR}, now() + i * interval '1 s', 'profile search')",
    "verify": "SELECT tch_verify('city', 1000000)",
    **{name: f"SELECT count(*) FROM roads, {call}" for name, call in (
        ("profile", "tch_profile('city', source, 1000, span => '300 days')"),
        ("best departure", "tch_best_departure('city', source, 1000)"),
        ("alternatives", "tch_alternatives('city', source, 1000, routes => 100, stretch => 9)"),
        ("reach", "tch_reach('city', source, '1 day')"),
        ("route", "generate_series(1000, 1100) AS t, tch_route('city', source, t)"),
        ("latest departure", "generate_series(1000, 1100) AS t, tch_latest_departure('city', source, t, now()) AS d "
                             "WHERE d < now()"))},
}

# These need the city's lines, and a trace in `laps`.
POINTS = "ARRAY(SELECT geom FROM junctions ORDER BY id LIMIT 5000)"
REAL_TRIPS = ("'SELECT a.geom AS origin, b.geom AS destination, now() AS departure, 200 + a.id % 99 AS seconds "
              "FROM junctions AS a JOIN junctions AS b ON b.id = a.id + 9'")
LONG_CALLS_WITH_POINTS = {
    "matrix of points": f"SELECT count(*) FROM tch_geo_matrix('city', {POINTS}, {POINTS})",
    "tour of points": "SELECT count(*) FROM tch_geo_tour('city', "
                      "'SELECT id, geom FROM junctions WHERE id % 23 = 1', 1)",
    "directions": f"SELECT count(*) FROM generate_series(1, 999) AS i, "
                  f"tch_geo_directions('city', {POINTS}, now() + i * interval '1 s')",
    **{name: f"SELECT count(*) FROM junctions AS j, places AS p, {call}" for name, call in (
        ("isochrone", "tch_isochrone('city', j.geom, '{1 hour}')"),
        ("profile of points", "tch_geo_profile('city', j.geom, p.geom)"),
        ("cheapest", "tch_geo_cheapest('city', j.geom, p.geom, 60)"),
        ("match", "laps, tch_match('city', laps.geom, 10 + j.id / 1e6)"))},
    **{name: f"SELECT count(*) FROM generate_series(1, 999) AS i, {call}" for name, call in (
        ("learning from trips", f"tch_learn_trips('city', {REAL_TRIPS}, 'fleet', replace => i > 0)"),
        ("calibration", f"tch_calibrate('city', {REAL_TRIPS} || ' LIMIT ' || 100000 + i)"))},
    "live feed": "SELECT tch_set_live('city', 'SELECT id AS edge_id, i AS travel_time "
                 "FROM roads, generate_series(1, 1000) AS i')",
    "incidents": "SELECT tch_set_incidents('city', 'SELECT id AS edge_id, true AS closed FROM roads') "
                 "FROM generate_series(1, 1000)",
}
