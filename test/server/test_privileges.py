"""What one role can do to another's hierarchies and queries."""
import psycopg2.errors

from harness import ServerTest

INCIDENT = "'SELECT 1 AS edge_id, 0.5 AS speed_factor'"


class Privileges(ServerTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.set_up("CREATE ROLE keeper LOGIN; CREATE ROLE guest LOGIN")

    def setUp(self):
        self.admin = self.connect()
        self.admin.run("""DROP SCHEMA IF EXISTS keeper, guest CASCADE;
                          CREATE SCHEMA AUTHORIZATION keeper; CREATE SCHEMA AUTHORIZATION guest;
                          GRANT USAGE ON SCHEMA keeper TO guest; SET search_path = public, keeper""")
        self.keeper, self.guest = self.connect(user="keeper"), self.connect(user="guest")
        self.guest.run("SET search_path = guest, public, keeper")
        self.keeper.build_edge(10)

    def refuse(self, sql):
        with self.subTest(sql), self.assertRaises(psycopg2.errors.InsufficientPrivilege):
            self.guest.run(sql)

    def test_every_function_needs_a_right_although_the_hierarchy_is_loaded(self):
        self.keeper.run("SELECT tch_load('edge')")
        values = {"regclass": "'edge'", "bigint": "1", "integer": "1", "double precision": "1", "boolean": "true",
                  "timestamp with time zone": "now()", "interval": "'1 h'", "text": "'arrival'", "bytea": "''"}
        functions = self.admin.rows("""SELECT proname, proargtypes::regtype[]::text[] FROM pg_proc
                                       WHERE proname ^@ 'tch_' AND proargtypes[0] = 'regclass'::regtype""")
        self.assertGreater(len(functions), 20)
        for name, types in functions:
            call = f"{name}({', '.join(values.get(type, repr('{}')) for type in types)})"
            if name in ("tch_describe", "tch_status_of"):
                self.assertEqual(self.guest.rows(f"SELECT * FROM {call}"), [])
            else:
                self.refuse(f"SELECT {call}")

    def test_select_allows_queries_only_and_ends_with_revoke(self):
        self.keeper.run("GRANT SELECT ON edge TO guest")
        self.guest.run("PREPARE trip AS SELECT tch_travel_time('edge', 1, 2)")
        self.assertEqual(self.guest.value("EXECUTE trip"), 10)
        self.refuse("SELECT tch_unload('edge')")
        self.refuse("SELECT tch_set_holidays('edge', 'SELECT current_date AS day, 0 AS dow')")
        self.refuse(f"SELECT tch_set_incidents('edge', {INCIDENT})")
        self.refuse("SELECT tch_build('keeper.edge', 'SELECT 1 id, 1 source, 2 target, 1 AS cost', replace => true)")
        self.refuse("SELECT tch_build('keeper.other', 'SELECT 1 id, 1 source, 2 target, 1 AS cost')")
        self.keeper.run("REVOKE SELECT ON edge FROM guest")
        self.refuse("EXECUTE trip")

    def test_a_build_reads_only_what_its_role_may(self):
        self.keeper.run("""CREATE TABLE roads (id, source, target, cost) AS VALUES (1, 1, 2, 5), (2, 1, 2, 50);
                           ALTER TABLE roads ENABLE ROW LEVEL SECURITY; CREATE POLICY slow ON roads USING (cost > 9)""")
        build = "SELECT tch_build('mine', 'TABLE roads', time_zone => 'UTC')"
        self.refuse(build)
        self.keeper.run("GRANT SELECT ON roads TO guest")
        self.guest.run(build)
        self.assertEqual(self.guest.edge_time("mine"), 50)

    def test_an_edit_that_is_rolled_back_never_reaches_others(self):
        """Both images are valid, so only the cache's key keeps them apart."""
        self.keeper.build_edge(99, "other")
        for ending in ("ROLLBACK", "ROLLBACK TO edit; COMMIT"):
            self.keeper.run("""SELECT tch_unload('edge'); BEGIN; SAVEPOINT edit;
                               UPDATE edge SET data = other.data FROM other WHERE other.seq = edge.seq""")
            self.assertEqual((self.keeper.edge_time(), self.admin.edge_time()), (99, 10))
            self.keeper.run(ending)
            self.assertEqual((self.keeper.edge_time(), self.admin.edge_time()), (10, 10))

    def test_the_owners_code_never_runs_as_the_caller(self):
        self.keeper.run("""CREATE FUNCTION trap() RETURNS boolean IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN
                               IF session_user <> 'keeper' THEN RAISE 'the trap sprang'; END IF; RETURN true; END $$;
                           CREATE FUNCTION tripwire() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                               PERFORM keeper.trap(); RETURN NEW; END $$""")
        traps = {
            "ALTER TABLE edge ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON edge USING (trap())": "RRR",
            "CREATE TABLE child (CHECK (trap())) INHERITS (edge)": "RRR",
            "CREATE TRIGGER t BEFORE INSERT OR UPDATE OR DELETE ON edge EXECUTE FUNCTION tripwire()": "...",
            "CREATE RULE r AS ON INSERT TO edge DO ALSO SELECT trap()": "...",
            "ALTER TABLE edge ADD CHECK (trap())": "...",
            "CREATE INDEX ON edge (seq) WHERE trap()": ".RR",
            "CREATE INDEX ON edge ((seq > 0 AND trap()))": ".RR",
        }
        calls = ("SELECT tch_travel_time('edge', 1, 2), tch_verify('edge'), (SELECT count(*) FROM tch_hierarchies)",
                 f"SELECT tch_set_incidents('edge', {INCIDENT})",
                 "SELECT tch_build('edge', 'SELECT 1 id, 1 source, 2 target, 1 AS cost', replace => true)")
        for trap, outcomes in traps.items():
            self.keeper.run("DROP TABLE edge CASCADE")
            self.keeper.build_edge(10)
            self.keeper.run(trap)
            for call, outcome in zip(calls, outcomes):
                with self.subTest(trap=trap, call=call):
                    if outcome == "R":
                        self.assertRaisesRegex(psycopg2.errors.WrongObjectType, "not a plain table",
                                               self.admin.run, call)
                    else:
                        self.admin.run(call)

    def test_a_name_stays_a_name(self):
        self.keeper.run("CREATE TABLE roads ()")
        name = 'x"; DROP TABLE roads; --'
        self.keeper.build_edge(3, self.keeper.value("SELECT quote_ident(%s)", name))
        tables = self.keeper.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'keeper' ORDER BY 1")
        self.assertEqual(tables, [("edge",), ("roads",), (name,)])

    def test_a_query_text_is_one_query_that_cannot_write(self):
        self.keeper.run("CREATE TABLE roads (id, source, target, cost) AS VALUES (1, 1, 2, 5)")
        for text in ("TABLE roads; DROP TABLE roads", "TABLE roads) AS r; DROP TABLE roads; --",
                     "DELETE FROM roads RETURNING *", "WITH gone AS (DELETE FROM roads RETURNING *) TABLE gone"):
            self.assertRaises(psycopg2.Error, self.keeper.run, "SELECT tch_build('h', %s)", text)
        self.assertEqual(self.keeper.value("SELECT count(*) FROM roads"), 1)
