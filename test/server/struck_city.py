"""A city whose builds and loads are made to fail, and the check that nothing of them is left."""
import itertools
import socket
from pathlib import Path

from harness import TRIP, ServerTest, wait_until

# Another answer than the city's, so that a build that got through would show. The pauses stretch the short phases.
BUILD = """SELECT tch_build('city', 'SELECT id, source, target, 2 * cost AS cost, reverse_cost FROM roads WHERE id > 9',
                            'TABLE traffic', 'SELECT r.* FROM rush_hours AS r, pg_sleep(0.02)',
                            'SELECT ARRAY[20, 22] AS path FROM pg_sleep(0.02)', 'UTC', replace => true)"""
LOAD = "SELECT tch_load('city')"


class FaultTest(ServerTest):
    city_size = 90

    @classmethod
    def setUpClass(cls):
        """All servers share /dev/shm, and a segment is known by its size. So each test that runs gets its own."""
        for number in itertools.count(1):
            try:
                claim = cls.enterClassContext(socket.socket(socket.AF_UNIX))
                claim.bind(f"\0pg_tch city {number}")
                break
            except OSError:
                continue
        cls.more_roads = f"""INSERT INTO roads (id, source, target, cost, reverse_cost, class)
                             SELECT id + 10000000, source, target, 10 * cost, -1, class FROM roads ORDER BY id
                             LIMIT {20 * number}"""
        super().setUpClass()

    def setUp(self):
        self.watcher = self.connect()
        self.answer = self.watcher.value(TRIP)
        self.bytes = self.watcher.value("SELECT tch_unload('city')")
        self.strangers = set()
        self.strangers = self.segments()

    def segments(self):
        """Those of the city's size. Other servers keep theirs in the same folder."""
        found = set()
        for path in Path("/dev/shm").glob("PostgreSQL.*"):
            try:
                if path.stat().st_size == self.bytes:
                    found.add(path)
            except FileNotFoundError:
                pass
        return found - self.strangers

    def require_intact(self):
        wait_until(lambda: not self.segments())
        wait_until(lambda: not self.watcher.rows("TABLE tch_progress"))
        self.assertEqual(self.watcher.value(TRIP), self.answer)
        self.assertEqual(len(self.segments()), 1)
        self.assertTrue(self.watcher.value("SELECT tch_verify('city', 1)"))
        self.watcher.run("SELECT tch_unload('city')")
