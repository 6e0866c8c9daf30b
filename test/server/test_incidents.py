"""Incidents between connections, and over a long feed."""
from harness import Call, EdgeTest, replay, wait_until

JAM = "SELECT tch_set_incidents('edge', 'SELECT 1 AS edge_id, {} AS speed_factor FROM generate_series(1, {})')"


class Incidents(EdgeTest):
    def test_they_follow_snapshots_without_blocking_or_reloading(self):
        segment = self.reader.segment_of()
        old = self.connect()
        old.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        self.writer.run("BEGIN; " + JAM.format(0.5, 1))
        self.assertEqual((self.writer.edge_time(), self.reader.edge_time()), (20, 10))
        self.writer.run("COMMIT")
        self.assertEqual((self.reader.edge_time(), old.edge_time()), (20, 10))
        self.assertIn(str(segment), self.reader.segments())

    def test_two_writers_do_not_mix_their_sets(self):
        other = self.connect()
        self.writer.run("BEGIN; " + JAM.format(0.25, 3))
        second = Call(other.run, JAM.format(0.5, 2))
        wait_until(lambda: self.reader.value("SELECT pg_blocking_pids(%s)", other.pid))
        self.writer.run("COMMIT")
        second.result()
        self.assertEqual(self.reader.value("SELECT array_agg(speed_factor) FROM tch_incidents('edge')"), [0.5, 0.5])

    def test_a_rebuild_does_not_hold_up_the_feed(self):
        self.writer.run("BEGIN")
        self.writer.build_edge(30)
        self.reader.run("SET lock_timeout = '10s'; " + JAM.format(0.5, 1))
        self.writer.run("COMMIT")
        self.assertEqual(self.reader.edge_time(), 60)

    def test_ten_thousand_sets_leave_memory_flat(self):
        def feed(count):
            for i in range(count):
                self.writer.run(JAM.format(0.5 if i % 2 else 0.25, 20))
                self.assertEqual(self.reader.edge_time(), 20 if i % 2 else 40)
            during = [(c.status("RssAnon"), c.segments()) for c in clients]
            # Whether a worker has built the last set's overlay yet is chance. An empty set has none.
            self.writer.run(JAM.format(0.5, 0))
            self.assertEqual([c.edge_time() for c in clients], [10, 10])
            for client, (_, segments) in zip(clients, during):
                self.assertLessEqual(len(segments - client.segments()), 1)
            return [(memory, client.segments()) for client, (memory, _) in zip(clients, during)]

        clients = (self.writer, self.reader)
        before = feed(500)
        for (memory, segments), (later_memory, later_segments) in zip(before, feed(10000)):
            self.assertLess(later_memory - memory, 512)
            self.assertEqual(later_segments, segments)
        self.assertLess(self.reader.value("SELECT pg_total_relation_size('edge')"), 1 << 20)

    def test_a_feed_of_large_sets_reuses_the_space_that_vacuum_frees(self):
        """Such a set lies in the TOAST table. Twenty of them take 8 MB."""
        sizes = []
        for _ in range(4):
            for _ in range(20):
                self.writer.run(JAM.format(0.5, 10000))
            self.writer.run("VACUUM edge")
            sizes.append(self.reader.value("SELECT pg_total_relation_size('edge')"))
        self.assertGreater(sizes[0], 7 << 20)
        self.assertLess(sizes[-1], sizes[0] + (2 << 20))


class BriefSnapshots(EdgeTest):
    # So that the only snapshots are the test's.
    settings = ("autovacuum = off", "tch.auto_load = off")

    def feed_under_a_snapshot(self, seconds):
        """Such a set is just under a kilobyte, and lies in the table itself. So the snapshot keeps ten pages or so."""
        old = self.connect()
        old.run("BEGIN ISOLATION LEVEL REPEATABLE READ")
        before = old.edge_time()
        for _ in range(90):
            self.writer.run(JAM.format(10 / seconds, 20))
        self.assertEqual((old.edge_time(), self.reader.edge_time()), (before, seconds))
        old.run("COMMIT")
        return self.reader.value("SELECT pg_relation_size('edge') / 8192")

    def test_a_feed_reuses_their_pages_without_a_vacuum(self):
        standby = self.connect(self.start_standby())
        pages = []
        for seconds in (20, 40, 80, 160) * 3:
            pages.append(self.feed_under_a_snapshot(seconds))
            # Both readers have passed over pages as spent that now hold the row.
            replay(self.writer, standby)
            self.assertEqual(standby.edge_time(), seconds)
        self.assertGreaterEqual(pages[0], 9)
        # Each snapshot keeps as many rows as the first, but they may start and end in the middle of a page.
        self.assertLessEqual(pages[-1], pages[0] + 2, pages)
