"""A throwaway server for each test module, with a generated city in it."""
import os
import subprocess
import threading
import time
import unittest
from pathlib import Path

import psycopg2

ROOT = Path(__file__).resolve().parents[2]
VARIANT = os.environ.get("VARIANT", "")  # of the library and of osm2tch, as in scripts/cluster
SANITIZER_REPORT = r"Sanitizer|\d: runtime error"
MONDAY = "timestamptz '2027-03-01 00:00 UTC'"
BUILD_CITY = ("SELECT tch_build('{}', 'TABLE roads', 'TABLE traffic', 'TABLE rush_hours', "
              "time_zone => 'UTC', replace => true)")
FAR = "(SELECT vertex FROM places WHERE name = 'depot'), (SELECT vertex FROM places WHERE name = 'airport')"
TRIP = f"SELECT tch_travel_time('city', {FAR}, {MONDAY} + interval '8 hours')"


def cluster_script(*arguments, through=(), stderr=None):
    done = subprocess.run([*through, ROOT / "scripts/cluster", *arguments], check=True, stdout=subprocess.PIPE,
                          stderr=stderr, text=True)
    return done.stdout.strip()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError("it did not happen")
        time.sleep(0.005)


def replay(primary, standby):
    """Waits until the standby has all that the primary has logged."""
    primary.run("SELECT pg_switch_wal()")
    end = primary.value("SELECT pg_current_wal_lsn()")
    wait_until(lambda: standby.value("SELECT pg_last_wal_replay_lsn() >= %s", end))


class Client:
    def __init__(self, folder, database="postgres", user="postgres", port=5432):
        self.connection = psycopg2.connect(host=folder, port=port, user=user, dbname=database)
        self.connection.autocommit = True
        self.cursor = self.connection.cursor()
        self.pid = self.connection.get_backend_pid()

    def run(self, sql, *parameters):
        self.cursor.execute(sql, parameters or None)

    def value(self, sql, *parameters):
        self.run(sql, *parameters)
        return self.cursor.fetchone()[0]

    def rows(self, sql, *parameters):
        self.run(sql, *parameters)
        return self.cursor.fetchall()

    def warnings(self, sql, *parameters):
        """Runs a statement, and returns its warnings with their details and hints."""
        self.connection.notices.clear()
        self.run(sql, *parameters)
        return [notice for notice in self.connection.notices if notice.startswith("WARNING")]

    def build_edge(self, cost, name="edge"):
        """A hierarchy of one edge from 1 to 2."""
        self.run("SELECT tch_build(%s, %s, time_zone => 'UTC', replace => true)",
                 name, f"SELECT 1 id, 1 source, 2 target, {cost} AS cost")

    def edge_time(self, name="edge"):
        return self.value("SELECT tch_travel_time(%s, 1, 2)", name)

    def segments(self):
        """The names of the shared memory segments that the backend has mapped."""
        maps = self.value("SELECT pg_read_file('/proc/self/maps')")
        return {line.split()[5] for line in maps.splitlines() if "/PostgreSQL." in line}

    def segment_of(self, name="edge"):
        """Queries a hierarchy that this backend has not used, and returns the file that holds it."""
        before = self.segments()
        self.run("SELECT tch_load(%s)", name)
        (segment,) = self.segments() - before
        return Path(segment)

    def status(self, field):
        """A number from the backend's /proc status: kilobytes, for memory."""
        return int(Path(f"/proc/{self.pid}/status").read_text().split(f"\n{field}:")[1].split()[0])


class Call(threading.Thread):
    """A function that runs beside the test."""

    def __init__(self, function, *arguments):
        super().__init__(daemon=True)
        self.work = lambda: function(*arguments)
        self.value = self.error = None
        self.start()

    def run(self):
        try:
            self.value = self.work()
        except Exception as error:
            self.error = error

    def outcome(self):
        """Waits for it, and returns its error or None."""
        self.join(120)
        assert not self.is_alive(), "it hangs"
        return self.error

    def result(self):
        if self.outcome():
            raise self.error
        return self.value


class ServerTest(unittest.TestCase):
    city_size = 0
    more_roads = ""  # SQL that adds them
    port = 5432
    has_postgis = False
    settings = ()
    started_through = ()
    signs_of_harm = ("terminated by signal", "leak", "PANIC")

    @classmethod
    def setUpClass(cls):
        through = ("env", f"POSTGIS={'yes' if cls.has_postgis else ''}", *cls.started_through)
        cls.folder = cluster_script("create", "fsync = off", *cls.settings, through=through)
        cls.addClassCleanup(cluster_script, "destroy", cls.folder)
        cls.set_up("CREATE EXTENSION tch" + ("; CREATE EXTENSION IF NOT EXISTS postgis" if cls.has_postgis else ""))
        if cls.city_size:
            cls.set_up((ROOT / "demo/city.sql").read_text().replace(":size", str(cls.city_size)) + cls.more_roads)
            cls.set_up(BUILD_CITY.format("city"))

    @classmethod
    def set_up(cls, sql):
        client = Client(cls.folder, port=cls.port)
        client.run(sql)
        client.connection.close()

    def connect(self, folder=None, **options):
        client = Client(folder or self.folder, **options)
        self.addCleanup(client.connection.close)
        return client

    def reconnect_after_crash(self, client):
        """Waits until the crash has ended this client's backend and the server is back. Returns a new client."""
        clients = []

        def connected():
            try:
                clients.append(self.connect())
            except psycopg2.OperationalError:
                return False
            return True

        wait_until(lambda: not Path(f"/proc/{client.pid}").exists())
        wait_until(connected)
        return clients[0]

    def blocked(self, client, sql):
        """Starts a statement, and returns its Call once it waits for a lock."""
        watcher = self.connect()
        call = Call(client.run, sql)
        wait_until(lambda: watcher.value("SELECT pg_blocking_pids(%s)", client.pid) or not call.is_alive())
        self.assertTrue(call.is_alive(), call.error)
        return call

    def start_standby(self):
        folder = cluster_script("standby", self.folder)
        self.addCleanup(cluster_script, "destroy", folder)
        return folder

    def tool(self, name, *arguments, user="postgres", data=None):
        """Runs one of PostgreSQL's client programs, and returns its output."""
        return subprocess.run([name, "--host", self.folder, "--port", "5432", "--username", user, *arguments],
                              check=True, stdout=subprocess.PIPE, input=data).stdout

    def restore_dump(self, source="postgres", user="postgres"):
        """Copies a database through pg_dump, and connects to the copy."""
        copy = f"copy_of_{source}"
        self.tool("createdb", "--owner", user, copy)
        dump = self.tool("pg_dump", "--format=custom", source, user=user)
        self.tool("pg_restore", "--exit-on-error", "--dbname", copy, user=user, data=dump)
        return self.connect(database=copy, user=user)

    def log(self):
        return Path(self.folder, "server.log").read_text(errors="replace")

    def tearDown(self):
        for sign in self.signs_of_harm:
            self.assertNotIn(sign, self.log())
        self.assertNotRegex(self.log(), SANITIZER_REPORT)


class EdgeTest(ServerTest):
    """Each test starts with two connections, and a fresh hierarchy `edge` that takes 10 seconds."""

    def setUp(self):
        self.writer, self.reader = self.connect(), self.connect()
        self.writer.run("DROP TABLE IF EXISTS edge CASCADE")
        self.writer.build_edge(10)
