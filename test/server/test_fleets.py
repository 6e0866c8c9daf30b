"""Plans with every rule at once in the generated city, each checked by bench/plan_rules.py."""
import sys

import psycopg2

from harness import MONDAY, ROOT, Call, ServerTest, wait_until

sys.path.append(str(ROOT))
from bench.plan_rules import PlanRules, rows_of  # noqa: E402


def at(hours):
    return f"{MONDAY} + ({hours}) * interval '1 h'"


TABLES = f"""
    CREATE EXTENSION tch_postgis CASCADE;
    CREATE TABLE spots AS SELECT id, ST_Point(13.4 + x / 68000.0, 52.5 + y / 111000.0, 4326) AS geom FROM junctions;
    CREATE TABLE lines AS SELECT r.*, ST_MakeLine(a.geom, b.geom) AS geom FROM roads AS r, spots AS a, spots AS b
    WHERE (a.id, b.id) = (r.source, r.target);
    SELECT tch_build('city', 'lines', 'traffic', 'rush_hours', time_zone => 'UTC', replace => true);
    SELECT tch_build('truck', 'SELECT id, source, target, 1.3 * cost AS cost, 1.3 * reverse_cost AS reverse_cost, geom
                               FROM lines', time_zone => 'UTC');
    CREATE TABLE homes AS SELECT row_number() OVER (ORDER BY hashint8(id)) AS i, id AS node, geom FROM spots;
    CREATE TABLE orders AS
    SELECT a.i AS id, a.node, a.geom, b.node AS pickup_node, b.geom AS pickup_geom, interval '4 min' AS service,
           CASE WHEN a.i % 3 = 0 THEN {at('7 + a.i % 7')} END AS opens,
           CASE WHEN a.i % 3 = 0 THEN {at('8 + a.i % 7')} END AS closes,
           CASE WHEN a.i % 6 = 1 THEN tstzmultirange(tstzrange({at(7)}, {at(8)}), tstzrange({at(13)}, {at(14)}))
           END AS windows,
           ARRAY[CASE WHEN a.i % 10 = 3 THEN -2 ELSE 2 END, a.i % 4 / 10.0] AS demand, 1 + a.i % 2 AS priority,
           CASE WHEN a.i % 11 = 0 THEN ARRAY['ice'] END AS skills, NULL::bigint AS vehicle_id, NULL::int AS seq,
           NULL::int AS pickup_seq
    FROM homes AS a LEFT JOIN homes AS b ON b.i = a.i + 1 AND a.i % 10 = 0 WHERE a.i <= 200;
    CREATE TABLE vans AS
    SELECT i AS id, node AS start_node, geom AS start_geom, CASE WHEN i % 4 > 0 THEN node END AS end_node,
           CASE WHEN i % 4 > 0 THEN geom END AS end_geom, {at(6.5)} AS opens, {at(15)} AS closes,
           ARRAY[16 + i % 2 * 10, 2] AS capacity, CASE WHEN i % 2 = 0 THEN ARRAY['ice'] END AS skills,
           0.1 AS fixed_cost, i % 2 * 0.01 AS cost_per_km, interval '7 h' AS max_duration, 16 AS max_orders,
           {at(10)} AS break_opens, {at(11)} AS break_closes, interval '20 min' AS break_duration,
           CASE WHEN i % 3 > 0 THEN interval '5 min' END AS reload, CASE WHEN i % 5 = 0 THEN 'truck' END AS hierarchy
    FROM homes WHERE i <= 16"""


class Fleets(ServerTest):
    has_postgis = True
    city_size = 24
    settings = ("tch.auto_load = off",)

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.set_up(TABLES)

    def setUp(self):
        self.client = self.connect()

    def queries(self, points=False):
        other = "node" if points else "geom"
        columns = self.client.rows("""SELECT string_agg(attname, ', ') FROM pg_attribute
                                      WHERE attrelid IN ('orders'::regclass, 'vans'::regclass) AND attnum > 0
                                            AND attname NOT LIKE %s GROUP BY attrelid ORDER BY attrelid""", f"%{other}")
        return f"SELECT {columns[0][0]} FROM orders", f"SELECT {columns[1][0]} FROM vans"

    def plan(self, client=None, points=False, tail=""):
        cursor = (client or self.client).cursor
        orders, vans = self.queries(points)
        plan = rows_of(cursor, f"SELECT * FROM tch_{'geo_' if points else ''}plan('city', %s, %s, 0.01)",
                       orders + tail, vans + tail)
        self.assertEqual(PlanRules(cursor, "city", orders, vans).broken_by(plan), [])
        return plan

    def fix(self, plan, column, kind, chosen):
        for row in plan:
            if row["kind"] == kind and chosen(row):
                self.client.run(f"UPDATE orders SET vehicle_id = %s, {column} = %s WHERE id = %s",
                                row["vehicle_id"], row["seq"], row["order_id"])

    def test_the_same_plan_whatever_the_threads_the_rows_order_and_the_server(self):
        plan = self.plan()
        self.assertEqual(len({row["kind"] for row in plan}), 7, "it has every kind of row")
        self.client.run("SET tch.query_threads = 1")
        self.assertEqual(self.plan(tail=" ORDER BY id DESC"), plan)
        standby = self.connect(self.start_standby())
        standby.run("SET tch.query_threads = 3")
        self.assertEqual(self.plan(standby), plan)

    def test_the_checker_sees_each_fault(self):
        plan = self.plan()
        rules = PlanRules(self.client.cursor, "city", *self.queries())
        for kind, column, value in (("order", "late", 1), ("order", "load", [0, 99]), ("order", "travel_time", 1),
                                    ("order", "service_start", plan[0]["departure"]), ("reload", "seq", 99)):
            changed = [dict(row) for row in plan]
            next(row for row in changed if row["kind"] == kind)[column] = value
            self.assertNotEqual(rules.broken_by(changed), [], column)
        for kind in ("order", "pickup", "break", "reload"):
            self.assertNotEqual(rules.broken_by([row for row in plan if row["kind"] != kind]), [], kind)

    def test_points_have_their_lines(self):
        self.client.run("BEGIN; CREATE TEMP TABLE legs (geom geometry, length_m float8, travel_time float8)")
        for row in self.plan(points=True):
            if row.get("edges"):
                self.client.run("INSERT INTO legs VALUES (%s, %s, %s)",
                                row["geom"], row["length_m"], row["travel_time"])
        self.assertEqual(self.client.rows("""
            SELECT count(*) > 200, bool_and(abs(ST_Length(geom::geography) - length_m) < 0.01 * length_m + 1),
                   bool_and(abs(ST_M(ST_EndPoint(geom)) - ST_M(ST_StartPoint(geom)) - travel_time) < 0.001)
            FROM legs"""), [(True, True, True)])

    def test_each_slot_that_is_offered_can_be_taken(self):
        self.client.run("BEGIN")
        plan = self.plan()
        for column, kind in (("seq", "order"), ("pickup_seq", "pickup")):
            self.fix(plan, column, kind, lambda row: True)
        self.client.run("INSERT INTO orders (id, node, geom, service) SELECT 0, node, geom, '5 min' FROM homes "
                        "WHERE i = 300")
        call = f"""slots('city', %s, %s, 0, ARRAY(SELECT tstzrange({at('i')}, {at('i + 1')})
                                                  FROM generate_series(5, 15, 2) AS i))"""
        offers = self.client.rows(f"SELECT slot::text, vehicle_id, seq FROM tch_{call}", *self.queries())
        self.assertEqual(len(offers), 4, "all but those before the vans open and after they close")
        self.assertEqual(len(self.client.rows(f"SELECT FROM tch_geo_{call}", *self.queries(True))), len(offers))
        for slot, van, seq in offers:
            self.client.run("""SAVEPOINT offer;
                UPDATE orders SET seq = seq + (seq >= %(seq)s)::int,
                                  pickup_seq = pickup_seq + (pickup_seq >= %(seq)s)::int
                WHERE vehicle_id = %(van)s;
                UPDATE orders SET vehicle_id = %(van)s, seq = %(seq)s, windows = multirange('%(slot)s'::tstzrange)
                WHERE id = 0""" % {"slot": slot, "van": van, "seq": seq})
            self.assertEqual([row for row in self.plan() if row.get("late")], [], slot)
            self.client.run("ROLLBACK TO offer")

    def test_planning_again_after_a_jam_and_a_closure_for_good(self):
        self.client.run("BEGIN")
        plan = self.plan()
        ten = self.client.value(f"SELECT {at(10)}")
        for column, kind in (("seq", "order"), ("pickup_seq", "pickup")):
            self.fix(plan, column, kind, lambda row: row["service_start"] < ten)
        self.client.run("SELECT tch_set_incidents('city', %s)", f"""
            SELECT id AS edge_id, 0.1 AS speed_factor, false AS closed, tstzrange({at(7)}, {at(10)}) AS during
            FROM roads
            UNION ALL SELECT id, NULL, true, tstzrange({at(12)}, NULL) FROM roads WHERE id % 40 = 0""")
        self.assertTrue(any(row.get("late") for row in self.plan()))

    def test_a_plan_keeps_to_its_memory_shows_its_progress_and_can_be_cancelled(self):
        self.client.run("SET tch.query_memory = '24MB'")
        self.plan()
        self.client.run("SET tch.query_memory = '1MB'")
        with self.assertRaisesRegex(psycopg2.errors.ConfigurationLimitExceeded, "tch.query_memory"):
            self.plan()
        planner = self.connect()
        call = Call(planner.run, "SELECT FROM tch_plan('city', %s, %s, 1000)", *self.queries())
        wait_until(lambda: self.client.rows("SELECT pg_cancel_backend(pid) FROM tch_progress "
                                            "WHERE phase = 'planning' AND total > 0"))
        self.assertIsInstance(call.outcome(), psycopg2.errors.QueryCanceled)
        self.assertEqual(self.client.rows("TABLE tch_progress"), [])

    def test_a_spreadsheets_date_draws_a_warning(self):
        (warning,) = self.client.warnings("SELECT FROM tch_plan('city', 'SELECT 7 id, 1 node, 46447.4 closes', %s)",
                                          self.queries()[1])
        self.assertIn("order 7 closes 20878 days before the vehicles open", warning)

    def test_a_vehicles_own_hierarchy_needs_its_right(self):
        self.client.run("BEGIN; CREATE ROLE clerk; GRANT SELECT ON city, orders, vans TO clerk; SET ROLE clerk")
        with self.assertRaisesRegex(psycopg2.errors.InsufficientPrivilege, "truck"):
            self.plan()
