"""The background worker that builds overlays, and tch_status."""
import os
import signal
import time

from harness import FAR, MONDAY, TRIP, Call, ServerTest, cluster_script, replay, wait_until

EIGHT = f"{MONDAY} + interval '8 hours'"
JAM = """SELECT tch_set_incidents('city',
         $$SELECT id AS edge_id, {} AS speed_factor, {}::tstzrange AS during FROM roads$$)"""
WORKERS = "SELECT pid FROM pg_stat_activity WHERE backend_type = 'tch overlay worker'"


def status(client, columns="overlays"):
    return client.rows(f"SELECT {columns} FROM tch_status WHERE hierarchy = 'city'::regclass")[0]


class WorkerTest(ServerTest):
    city_size = 60
    settings = ("tch.auto_load = on", "tch.build_threads = 1", "log_min_messages = debug1")

    def setUp(self):
        self.client = self.connect()
        self.client.run(JAM.format(1, "NULL") + "; SELECT tch_unload('city')")
        wait_until(lambda: not self.client.rows(WORKERS))
        self.log_before = len(self.log())

    def new_log(self):
        return self.log()[self.log_before:]

    def require_recovery(self, client):
        """Queries until the overlay is there. All give one answer, and the last needs no search of the roads."""
        first = client.value(TRIP)
        wait_until(lambda: abs(client.value(TRIP) - first) < 1e-3 and status(client) == ("ready",))
        before = status(client, "road_searches")
        self.assertAlmostEqual(client.value(TRIP), first, delta=1e-3)
        self.assertEqual(status(client, "road_searches"), before)
        wait_until(lambda: not client.rows(WORKERS))

    def stopped_worker(self, client):
        """Returns the pid of one that is frozen in its build."""
        for attempt in range(20):
            self.client.run(JAM.format(0.5 + attempt / 100, "NULL"))
            building = f"SELECT pid FROM tch_progress WHERE pid IN ({WORKERS}) AND phase NOT IN ('loading', 'checking')"
            wait_until(
                lambda: client.value("SELECT max(speed_factor) FROM tch_incidents('city')") == 0.5 + attempt / 100)
            found = []
            wait_until(lambda: client.run(TRIP) or found.extend(client.rows(building)) or found
                       or status(client) == ("ready",))
            if found:
                os.kill(found[0][0], signal.SIGSTOP)
                if client.rows(building):
                    return found[0][0]
                os.kill(found[0][0], signal.SIGCONT)
        raise AssertionError("no worker was caught")


class Worker(WorkerTest):
    def test_status_tells_without_loading_or_asking(self):
        every = "loaded, shared_bytes > 0, overlays, observed_at IS NULL, incidents, road_searches"
        self.client.run("SET tch.auto_load = off")
        count = self.client.value(JAM.format(0.5, "NULL"))
        self.client.run("SELECT tch_unload('city')")
        self.assertEqual(status(self.client, every), (False, False, "missing", True, count, 0))
        self.client.run(f"{TRIP}; {TRIP}; SELECT tch_matrix('city', ARRAY[{FAR}], ARRAY[{FAR}])")
        self.assertEqual(status(self.client, every), (True, True, "missing", True, count, 3))
        self.assertNotIn("tch overlay worker", self.new_log())
        self.client.run("SELECT tch_load('city')")
        self.assertEqual(status(self.client), ("ready",))
        self.assertEqual(self.client.rows("SELECT used FROM tch_budgets WHERE setting = 'tch.max_shared_memory'"),
                         [status(self.client, "shared_bytes")])
        self.client.run(JAM.format(0.5, "'[2020-01-01, 2020-01-02)'"))
        self.assertEqual(status(self.client), ("none needed",))

    def test_queries_recover_after_a_set_a_rebuild_a_restart_and_on_a_standby(self):
        for sql in (JAM.format(0.5, "NULL"), "SELECT tch_rebuild('city')",
                    f"SELECT tch_set_live('city', 'SELECT id AS edge_id, 3 AS time_factor FROM roads', {EIGHT})"):
            self.client.run(sql)
            self.require_recovery(self.client)
        cluster_script("control", self.folder, "restart")
        self.client = self.connect()
        self.require_recovery(self.client)
        self.require_recovery(self.connect(self.start_standby()))
        self.client.run("SELECT tch_set_live('city', 'SELECT 1 AS edge_id, 1 AS travel_time WHERE false')")

    def test_incidents_that_start_later_get_theirs_in_time(self):
        """The second spell becomes the next lasting one once the first has under 12 hours left."""
        change = self.client.value("SELECT (now() + '12:00:03')::text")
        self.client.run(f"""SELECT tch_set_incidents('city', $$SELECT id AS edge_id, *
                            FROM roads, (VALUES (0.5, tstzrange(NULL, '{change}')),
                            (0.4, tstzrange('{change}', NULL))) AS v (speed_factor, during)$$), tch_load('city')""")
        self.client.run("SET tch.auto_load = off")
        wait_until(lambda: status(self.client) == ("missing",))
        self.client.run("RESET tch.auto_load")
        self.require_recovery(self.client)

    def test_one_build_serves_all_and_no_query_waits(self):
        worker = self.stopped_worker(self.client)
        started = self.new_log().count("starting background worker")
        for other in [self.connect() for _ in range(4)]:
            other.run(TRIP)
        self.assertEqual(status(self.client), ("building",))
        loader = self.connect()
        load = self.blocked(loader, "SELECT tch_load('city')")
        self.assertEqual(self.client.value("SELECT pg_blocking_pids(%s)", loader.pid), [worker])
        os.kill(worker, signal.SIGCONT)
        load.result()
        self.assertEqual((status(self.client), self.new_log().count("starting background worker")),
                         (("ready",), started))

    def test_it_holds_no_snapshot_and_no_table_and_can_be_ended(self):
        standby = self.connect(self.start_standby())
        for client in (self.client, standby):
            worker = self.stopped_worker(client)
            self.assertEqual(client.rows("SELECT backend_xmin, (SELECT count(*) FROM pg_locks WHERE pid = a.pid "
                                         "AND relation IS NOT NULL) "
                                         "FROM pg_stat_activity AS a WHERE pid = %s", worker), [(None, 0)])
            self.client.run("BEGIN; SET LOCAL lock_timeout = '20 s'; LOCK city; COMMIT")
            replay(self.client, standby)
            client.run("SELECT pg_terminate_backend(%s)", worker)
            os.kill(worker, signal.SIGCONT)
            self.require_recovery(client)

    def test_it_leaves_for_drop_database_and_for_a_shutdown(self):
        own = self.client
        self.client = self.restore_dump()
        worker = self.stopped_worker(self.client)
        self.client.connection.close()
        drop = Call(own.run, "DROP DATABASE copy_of_postgres")
        watcher = self.connect()
        wait_until(lambda: watcher.rows("SELECT FROM pg_locks WHERE pid = %s AND classid = 'pg_database'::regclass",
                                        own.pid))
        time.sleep(0.06)  # between two of its looks
        used = watcher.value("SELECT used FROM tch_budgets LIMIT 1")
        os.kill(worker, signal.SIGCONT)
        wait_until(lambda: not watcher.rows(WORKERS))
        drop.result()
        self.assertLess(watcher.value("SELECT used FROM tch_budgets LIMIT 1"), used)
        self.client = own
        worker = self.stopped_worker(own)
        cluster_script("control", self.folder, "stop", "--no-wait")
        os.kill(worker, signal.SIGCONT)
        wait_until(lambda: "database system is shut down" in self.new_log())
        cluster_script("control", self.folder, "start")

    def test_a_failure_is_logged_once_and_answers_stay_right(self):
        plain = self.client.value(TRIP)
        self.client.run("SET tch.build_memory = '2MB'")
        for factor in (0.5, 0.25):
            self.client.run(JAM.format(factor, "NULL"))
            started = self.new_log().count("starting background worker")
            wait_until(lambda: self.client.run(TRIP) or self.new_log().count("starting background worker") > started)
            wait_until(lambda: status(self.client) == ("missing",))
            self.assertGreater(self.client.value(TRIP), 1.5 * plain)
        self.assertEqual(self.new_log().count("stay slow"), 1)
        self.assertIn("tch.build_memory", self.new_log())
        self.client.run("RESET tch.build_memory")
        self.require_recovery(self.client)


class NoFreeSlot(WorkerTest):
    city_size = 10
    settings = (*WorkerTest.settings, "max_worker_processes = 0")

    def test_the_log_says_so_once(self):
        for factor in (0.5, 0.25):
            self.client.run(JAM.format(factor, "NULL"))
            slow = self.client.value(TRIP)
            self.assertEqual(status(self.client), ("missing",))
            self.client.run("SELECT tch_load('city')")
            self.assertAlmostEqual(self.client.value(TRIP), slow, delta=1e-3)
        self.assertEqual(self.new_log().count("no background worker is free"), 1)
