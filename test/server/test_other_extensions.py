"""Living beside other things in a server: event triggers, DDL hooks, other libraries, logical replication."""
import re
import subprocess
from pathlib import Path

import psycopg2.errors

from harness import ROOT, EdgeTest, wait_until

THROWER = """
extern "C" {
#include <postgres.h>
#include <fmgr.h>
PG_MODULE_MAGIC;
PG_FUNCTION_INFO_V1(throw_number);
Datum throw_number(PG_FUNCTION_ARGS) { throw 7; }
}
"""


class Neighbours(EdgeTest):
    settings = ("shared_preload_libraries = 'pg_stat_statements'", "pg_stat_statements.track = all",
                "wal_level = logical")

    def test_an_event_trigger_that_spoils_the_table_fails_the_build_and_the_hint_works(self):
        self.writer.run("""
            CREATE FUNCTION secure() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
                EXECUTE (SELECT 'ALTER TABLE ' || objid::regclass || ' ENABLE ROW LEVEL SECURITY'
                         FROM pg_event_trigger_ddl_commands() WHERE command_tag = 'CREATE TABLE'); END $$;
            CREATE EVENT TRIGGER secure ON ddl_command_end WHEN TAG IN ('CREATE TABLE') EXECUTE FUNCTION secure()""")
        self.addCleanup(self.writer.run, "DROP FUNCTION secure CASCADE")
        with self.assertRaisesRegex(psycopg2.errors.WrongObjectType, "(?s)event trigger.*row-level") as caught:
            self.writer.build_edge(5, "guarded")
        self.assertIsNone(self.writer.value("SELECT to_regclass('guarded')"))
        self.writer.run(re.search('"(CREATE.*)"', caught.exception.diag.message_hint)[1])
        self.writer.run("ALTER TABLE guarded DISABLE ROW LEVEL SECURITY")
        self.writer.build_edge(5, "guarded")
        self.assertEqual(self.reader.edge_time("guarded"), 5)

    def test_ddl_hooks_see_the_tables_name(self):
        self.writer.run("CREATE EXTENSION pg_stat_statements; SELECT pg_stat_statements_reset()")
        self.writer.build_edge(5, '"Old town"')
        seen = self.writer.rows("SELECT query FROM pg_stat_statements WHERE query ~ '^(CREATE|ALTER) TABLE'")
        self.assertEqual({query.split(" TABLE ")[1][:17] for (query,) in seen}, {'public."Old town"'})

    def test_another_librarys_exception_is_an_error(self):
        library = Path(self.folder, "thrower.so")
        headers = subprocess.check_output(["pg_config", "--includedir-server"], text=True).strip()
        fallback = ROOT / "src/pg/fallback"
        subprocess.run(["g++", "-shared", "-fPIC", "-D_GNU_SOURCE", "-isystem", headers, "-idirafter", fallback,
                        "-o", library, "-x", "c++", "-"], input=THROWER, text=True, check=True)
        self.writer.run("CREATE FUNCTION throw_number() RETURNS int AS %s LANGUAGE c", str(library))
        with self.assertRaisesRegex(psycopg2.errors.InternalError_, "unknown type"):
            self.writer.build_edge("throw_number()")
        self.writer.build_edge(7)
        self.assertEqual(self.writer.edge_time(), 7)

    def test_logical_replication_carries_builds_and_incidents(self):
        self.tool("createdb", "subscriber")
        subscriber = self.connect(database="subscriber")
        subscriber.run("CREATE EXTENSION tch; CREATE TABLE edge OF tch_storage (PRIMARY KEY (part, seq));"
                       "ALTER TABLE edge ALTER data SET STORAGE EXTERNAL")
        self.writer.run("CREATE PUBLICATION routing FOR TABLE edge")
        # Within one server, a subscription cannot make its own slot.
        self.writer.run("SELECT pg_create_logical_replication_slot('routing', 'pgoutput')")
        subscriber.run("CREATE SUBSCRIPTION routing CONNECTION %s PUBLICATION routing WITH (create_slot = false)",
                       f"host={self.folder} port=5432 user=postgres dbname=postgres")
        self.addCleanup(subscriber.run, "DROP SUBSCRIPTION routing")
        wait_until(lambda: subscriber.value("SELECT count(*) FROM edge"))
        self.assertEqual(subscriber.edge_time(), 10)
        self.writer.build_edge(20)
        wait_until(lambda: subscriber.edge_time() == 20)
        for factor in (0.5, 0.25):
            self.writer.run(f"SELECT tch_set_incidents('edge', 'SELECT 1 AS edge_id, {factor} AS speed_factor')")
            wait_until(lambda: subscriber.edge_time() == 20 / factor)
