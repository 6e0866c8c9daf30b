"""The examples of docs/clients.md, each with its driver. JDBC needs TCP, so this server listens on loopback."""
import asyncio
import contextlib
import datetime
import io
import runpy
import secrets
import socket
import subprocess
import tempfile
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
        subprocess.run([ROOT / "scripts/examples"], check=True)
        cls.set_up(f"""CREATE EXTENSION tch_postgis CASCADE; CREATE USER app PASSWORD '{cls.password}';
            SELECT tch_build('h', $$SELECT 1 id, 1 source, 2 target, 100 AS cost, 'SRID=4326;LINESTRING(0 0,
                0.01 0)' geom$$,
                             $$SELECT 1 edge_id, '08:00' time_of_day, 3600 duration, 2 time_factor$$,
                                 time_zone => 'UTC');
            GRANT SELECT ON h TO app""")

    def check(self, call):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            self.assertEqual([seconds and round(seconds, 3) for seconds in call()], [100, None, 20])
        self.assertIn("from any road", printed.getvalue())

    def test_psycopg(self):
        travel_times = runpy.run_path(EXAMPLES / "with_psycopg.python")["travel_times"]
        with psycopg.connect(host=self.folder, port=self.port, user="app", dbname="postgres") as connection:
            self.check(lambda: travel_times(connection, *TRIP))

    def test_asyncpg(self):
        async def ask():
            connection = await asyncpg.connect(host=self.folder, port=self.port, user="app", database="postgres")
            times = await runpy.run_path(EXAMPLES / "with_asyncpg.python")["travel_times"](connection, *TRIP)
            await connection.close()
            return times
        self.check(lambda: asyncio.run(ask()))

    def test_jdbc(self):
        def ask():
            source = Path(self.enterContext(tempfile.TemporaryDirectory()), "Main.java")
            source.write_text(MAIN % (EXAMPLES / "with_jdbc.java").read_text())
            url = f"jdbc:postgresql://127.0.0.1:{self.port}/postgres?user=app&password={self.password}"
            warning, times = subprocess.run(["java", "-cp", "/usr/share/java/postgresql.jar", source, url], check=True,
                                            stdout=subprocess.PIPE, text=True).stdout.splitlines()
            print(warning)
            return [None if time == "null" else float(time) for time in times.strip("[]").split(", ")]
        self.check(ask)
