"""A throwaway server for each test module, with a generated city in it."""
import subprocess
import time
import unittest
from pathlib import Path

import psycopg2

ROOT = Path(__file__).resolve().parents[2]
MONDAY = "timestamptz '2027-03-01 00:00 UTC'"
BUILD_CITY = ("SELECT tch_build('{}', 'TABLE roads', 'TABLE traffic', 'TABLE rush_hours', "
              "time_zone => 'UTC', replace => true)")


def cluster_script(*arguments):
    done = subprocess.run([ROOT / "scripts/cluster", *arguments], check=True, stdout=subprocess.PIPE, text=True)
    return done.stdout.strip()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError("it did not happen")
        time.sleep(0.005)


class Client:
    def __init__(self, folder, database="postgres"):
        self.connection = psycopg2.connect(host=folder, port=5432, user="postgres", dbname=database)
        self.connection.autocommit = True
        self.cursor = self.connection.cursor()
        self.pid = self.connection.get_backend_pid()

    def run(self, sql, *parameters):
        self.cursor.execute(sql, parameters or None)

    def value(self, sql, *parameters):
        self.run(sql, *parameters)
        return self.cursor.fetchone()[0]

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


class ServerTest(unittest.TestCase):
    city_size = 0

    @classmethod
    def setUpClass(cls):
        cls.folder = cluster_script("create", "fsync = off")
        cls.addClassCleanup(cluster_script, "destroy", cls.folder)
        setup = Client(cls.folder)
        setup.run("CREATE EXTENSION tch")
        if cls.city_size:
            setup.run((ROOT / "demo/city.sql").read_text().replace(":size", str(cls.city_size)))
            setup.run(BUILD_CITY.format("city"))
        setup.connection.close()

    def connect(self, folder=None, database="postgres"):
        client = Client(folder or self.folder, database)
        self.addCleanup(client.connection.close)
        return client

    def start_standby(self):
        folder = cluster_script("standby", self.folder)
        self.addCleanup(cluster_script, "destroy", folder)
        return self.connect(folder)

    def restore_dump(self):
        """Copies the database through pg_dump, and connects to the copy."""
        server = ("--host", self.folder, "--port", "5432", "--username", "postgres")
        self.connect().run("CREATE DATABASE restored")
        dump = subprocess.run(["pg_dump", *server, "--format=custom", "postgres"], check=True, stdout=subprocess.PIPE)
        subprocess.run(["pg_restore", *server, "--exit-on-error", "--dbname=restored"], check=True, input=dump.stdout)
        return self.connect(database="restored")

    def tearDown(self):
        log = Path(self.folder, "server.log").read_text(errors="replace")
        for sign in ("terminated by signal", "leak", "PANIC"):
            self.assertNotIn(sign, log)
