"""A closure that ends just as something else starts, on a standby and after a restart."""
from harness import MONDAY, ServerTest, cluster_script, wait_until

AT = f"{MONDAY} + interval '14:30'"
VAN = f"SELECT 1 id, 1 start_node, {AT} opens"
ANSWERS = f"""SELECT tch_travel_time('gate', 1, 2, {AT}), (SELECT max(agg_cost) FROM tch_route('gate', 1, 2, {AT})),
                     (SELECT travel_time FROM tch_matrix('gate', '{{1}}', '{{2}}', {AT})),
                     (SELECT travel_time FROM tch_profile('gate', 1, 2, {AT}, '1 hour') LIMIT 1),
                     (SELECT travel_times[1] FROM tch_matrices('gate', '{{1}}', '{{2}}', ARRAY[{AT}])),
                     (SELECT max(travel_time) FROM tch_catchments('gate', '{{1, 1}}', '9 h', {AT})),
                     (SELECT extract(epoch FROM min(within)) FROM tch_accessibility('gate', '{{1}}', '{{2}}', NULL,
                          '{{2799 s, 2800 s, 9299 s, 9300 s}}', {AT}) WHERE total = 1),
                     (SELECT extract(epoch FROM max(arrival) - ({AT}))
                      FROM tch_plan('gate', 'SELECT 1 id, 2 node', $${VAN}$$)),
                     (SELECT extract(epoch FROM service_start - ({AT})) FROM tch_slots('gate', 'SELECT 1 id, 2 node',
                          $${VAN}$$, 1, '{{"(,)"}}')),
                     (SELECT trips FROM tch_flows('gate', $$SELECT 1 source, 2 target, {AT} departure$$))"""


class Instants(ServerTest):
    def require_answer(self, client, seconds):
        for _ in ("without an overlay", "with one"):
            self.assertEqual(client.rows(ANSWERS), [(seconds,) * 9 + (1,)])
            client.run("SELECT tch_load('gate')")
        self.assertTrue(client.value("SELECT tch_verify('gate')"))

    def test_a_wait_ends_in_the_live_window_that_starts_then(self):
        """It waits from 14:30 to 15:00, and then takes the live 1,000 s."""
        writer = self.connect()
        writer.run(f"""
            SELECT tch_build('gate', 'SELECT 1 id, 1 source, 2 target, 300 AS cost',
                             $$SELECT 1 edge_id, true closed, '14:00' time_of_day, '1 hour' duration$$,
                             time_zone => 'UTC');
            SELECT tch_set_live('gate', 'SELECT 1 edge_id, 1000 travel_time', {MONDAY} + interval '15:00')""")
        self.require_answer(writer, 2800)
        standby = self.connect(self.start_standby())
        self.require_answer(standby, 2800)

        writer.run(f"""SELECT tch_set_incidents('gate', $$SELECT 1 edge_id, true closed,
                           tstzrange({MONDAY} + interval '15:00', {MONDAY} + interval '17:00') during$$)""")
        wait_until(lambda: standby.rows("SELECT FROM tch_incidents('gate')"))
        self.require_answer(standby, 9300)
        cluster_script("control", self.folder, "restart")
        self.require_answer(self.connect(), 9300)
