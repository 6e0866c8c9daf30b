"""The examples of docs/clients.md, each with its driver. JDBC needs TCP, so this server listens on loopback."""
import asyncio
import contextlib
import datetime
import io
import os
import runpy
import secrets
import socket
import subprocess
import tempfile
import time
import unittest.mock
from pathlib import Path

import asyncpg
import psycopg

from harness import ROOT, ServerTest

EXAMPLES = ROOT / "out/examples"
# The stops lie a half and a tenth of the road from the depot, and one is far away. At 08:30 it takes 200 s.
TRIP = ("h", (0.001, 0.0), [(0.006, 0.0), (5.0, 5.0), (0.002, 0.0)],
        datetime.datetime(2027, 3, 1, 9, 30, tzinfo=datetime.timezone(datetime.timedelta(hours=1))))
MAIN = """import java.sql.*; import java.time.*; import java.util.*;
class Main { %s
    public static void main(String[] arguments) throws SQLException {
        System.out.println(travelTimes(DriverManager.getConnection(arguments[0]), "h", 0.001, 0,
            new Double[] {0.006, 5.0, 0.002}, new Double[] {0.0, 5.0, 0.0},
                OffsetDateTime.parse("2027-03-01T09:30+01:00")));
    }
}"""


class Clients(ServerTest):
    has_postgis = True
    password = secrets.token_hex()

    @classmethod
    def setUpClass(cls):
        with socket.create_server(("127.0.0.1", 0)) as free:
            cls.port = free.getsockname()[1]
        rules = Path(cls.enterClassContext(tempfile.NamedTemporaryFile()).name)
        rules.write_text("local all all trust\nhost all app 127.0.0.1/32 scram-sha-256\n")
        rules.chmod(0o644)
        cls.settings = (f"port = {cls.port}", "listen_addresses = '127.0.0.1'", f"hba_file = '{rules}'")
        super().setUpClass()
        cls.set_up(f"""CREATE EXTENSION tch_postgis CASCADE; CREATE USER app PASSWORD '{cls.password}';
            SELECT tch_build('h', $$SELECT 1 id, 1 source, 2 target, 100 AS cost, 'SRID=4326;LINESTRING(0 0,
                0.01 0)' geom$$,
                             $$SELECT 1 edge_id, '08:00' time_of_day, 3600 duration, 2 time_factor$$,
                                 time_zone => 'UTC');
            GRANT SELECT ON h TO app""")

    def check(self, ask):
        """ask() returns the answers of some calls, each of which must print its warning once."""
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            answers = ask()
        for times in answers:
            self.assertEqual([seconds and round(seconds, 3) for seconds in times], [100, None, 20])
        self.assertEqual(printed.getvalue().count("from any road"), len(answers))

    def ask_psycopg(self, trip=TRIP):
        example = runpy.run_path(EXAMPLES / "with_psycopg.python")
        with psycopg.connect(host=self.folder, port=self.port, user="app", dbname="postgres") as connection:
            example["show_warnings"](connection)
            return [example["travel_times"](connection, *trip) for _ in range(3)]

    def ask_asyncpg(self, trip=TRIP):
        async def ask():
            example = runpy.run_path(EXAMPLES / "with_asyncpg.python")
            connection = await asyncpg.connect(host=self.folder, port=self.port, user="app", database="postgres")
            example["show_warnings"](connection)
            answers = [await example["travel_times"](connection, *trip) for _ in range(3)]
            await connection.close()
            return answers
        return asyncio.run(ask())

    def test_psycopg(self):
        self.check(self.ask_psycopg)

    def test_asyncpg(self):
        self.check(self.ask_asyncpg)

    def test_a_time_without_a_zone(self):
        """The session is on UTC, and this machine nine hours ahead."""
        self.addCleanup(time.tzset)
        self.enterContext(unittest.mock.patch.dict(os.environ, TZ="JST-9"))
        time.tzset()
        self.check(lambda: self.ask_psycopg((*TRIP[:3], datetime.datetime(2027, 3, 1, 8, 30))))
        self.check(lambda: self.ask_asyncpg((*TRIP[:3], datetime.datetime(2027, 3, 1, 17, 30))))

    def test_jdbc(self):
        def ask():
            source = Path(self.enterContext(tempfile.TemporaryDirectory()), "Main.java")
            source.write_text(MAIN % (EXAMPLES / "with_jdbc.java").read_text())
            url = f"jdbc:postgresql://127.0.0.1:{self.port}/postgres?user=app&password={self.password}"
            warning, times = subprocess.run(["java", "-cp", "/usr/share/java/postgresql.jar", source, url], check=True,
                                            stdout=subprocess.PIPE, text=True).stdout.splitlines()
            print(warning)
            return [[None if text == "null" else float(text) for text in times.strip("[]").split(", ")]]
        self.check(ask)
