"""tch_progress, and the messages of a long build."""
import re

from harness import BUILD_CITY, Call, ServerTest, wait_until

# It stops at its 2,000th row for as long as another connection holds the lock.
HELD_BUILD = """SELECT tch_build(%s, 'SELECT i AS id, i AS source, i + 1 AS target, 1 AS cost
                                      FROM generate_series(1, 3000) AS i
                                      WHERE i <> 2000 OR pg_advisory_xact_lock_shared(1) IS NOT NULL',
                                 time_zone => 'UTC', replace => true)"""


class Progress(ServerTest):
    city_size = 100

    def setUp(self):
        self.admin = self.connect()

    def hold_build(self, builder, name):
        self.admin.run("SELECT pg_advisory_lock(1)")
        call = Call(builder.run, HELD_BUILD, name)
        wait_until(lambda: self.admin.value("SELECT pg_blocking_pids(%s)", builder.pid))
        return call

    def finish(self, call):
        self.admin.run("SELECT pg_advisory_unlock(1)")
        call.result()
        self.assertEqual(self.admin.rows("TABLE tch_progress"), [])

    def test_a_first_build_shows_by_name(self):
        builder = self.connect()
        self.admin.run('CREATE SCHEMA "Far away"')
        for name in ("fresh", '"Far away"."Fresh"'):
            call = self.hold_build(builder, name)
            ((pid, hierarchy, phase, done, total, size),) = self.admin.rows("TABLE tch_progress")
            self.assertEqual((pid, hierarchy, phase, total), (builder.pid, name, "reading edges", None))
            self.assertTrue(0 < done < 2000 and size > 0)
            self.finish(call)

    def test_only_those_with_a_right_watch(self):
        self.admin.run("""CREATE ROLE builder LOGIN; CREATE ROLE stranger LOGIN; CREATE ROLE reader LOGIN;
                          CREATE ROLE colleague LOGIN IN ROLE builder; CREATE ROLE monitor LOGIN IN ROLE pg_monitor;
                          CREATE SCHEMA AUTHORIZATION builder""")
        self.admin.run("CREATE DATABASE elsewhere")
        builder, elsewhere = self.connect(user="builder"), self.connect(database="elsewhere")
        elsewhere.run("CREATE EXTENSION tch")
        roles = {name: self.connect(user=name) for name in ("stranger", "reader", "colleague", "monitor")}
        for allowed in (["colleague", "monitor"], ["reader", "colleague", "monitor"]):
            call = self.hold_build(builder, "secret")
            self.assertEqual([name for name, client in roles.items() if client.rows("TABLE tch_progress")], allowed)
            self.assertEqual(elsewhere.rows("TABLE tch_progress"), [])
            self.finish(call)
            builder.run("GRANT SELECT ON secret TO reader")

    def test_contraction_counts_up_to_its_total(self):
        seen = []
        # A sample need not fall near the end, so it may take some builds.
        for _ in range(30):
            call = Call(self.connect().run, BUILD_CITY.format("city"))
            seen = []
            while call.is_alive():
                seen += self.admin.rows("SELECT done, total FROM tch_progress "
                                        "WHERE phase = 'contracting' AND total > 0")
            call.result()
            if len(set(seen)) > 2 and seen[0][0] < seen[0][1] / 2 and seen[-1][0] > seen[-1][1] * 0.8:
                break
        else:
            self.fail(f"done never went from under half of the total to near it: {seen}")
        # The view holds done to the total, so a count that ran ahead would stand there for long.
        self.assertLess(sum(done == total for done, total in seen), len(seen) / 3)
        self.assertEqual(seen, sorted(seen))
        self.assertEqual(len({total for _, total in seen}), 1)

    def test_only_a_long_build_announces_its_phases(self):
        def phases(pause):
            client = self.connect()
            client.run("SELECT tch_build('slow', %s, time_zone => 'UTC', replace => true)",
                       f"SELECT 1 id, 1 source, 2 target, 5 AS cost FROM pg_sleep({pause})")
            return re.findall(r'building "slow": ([a-z ]+) \(\d+ s so far\)', "".join(client.connection.notices))

        self.assertEqual(phases(3.1), ["reading edges", "preparing", "ordering", "pruning", "contracting",
                                       "assembling", "storing"])
        self.assertEqual(phases(0), [])
