"""32 clients at once, directly and through PgBouncer."""
import os
import random
import subprocess
import threading
from pathlib import Path

import psycopg2
import psycopg2.errors

from harness import Call, Client, ServerTest, wait_until

CLIENTS = 32
NAMES = ("first", "second", "third", "passing")
LINKS = 1000
# A hierarchy is a chain of equal edges, so a trip along it takes LINKS * cost / factor. Whoever changes either
# writes it down in the same transaction, so that one snapshot holds both an answer and the truth.
ASK = f"""SELECT tch_travel_time(name::regclass, 0, {LINKS}), {LINKS} * cost / factor, cost
          FROM costs JOIN factors USING (name) WHERE name = %s"""
# The catalogs know no snapshots: a statement can meet a table that is gone, or newer than itself.
WHILE_DROPPED = (psycopg2.errors.UndefinedTable, psycopg2.errors.WrongObjectType,
                 psycopg2.errors.ObjectNotInPrerequisiteState)


def build(client, name, cost):
    client.run("SELECT tch_build(%s, %s, time_zone => 'UTC', replace => true)", name,
               f"SELECT i AS id, i - 1 AS source, i AS target, {cost} AS cost FROM generate_series(1, {LINKS}) AS i")
    client.run("UPDATE costs SET cost = %s WHERE name = %s", cost, name)


def end(client, chance):
    client.run("ROLLBACK" if chance.random() < 0.3 else "COMMIT")


def replace(client, chance):
    client.run("BEGIN")
    name = chance.choice(NAMES[:3])
    build(client, name, chance.randint(1, 10000))
    client.run(ASK, name)
    end(client, chance)


def drop(client, chance):
    client.run("BEGIN; DROP TABLE passing")
    build(client, "passing", chance.randint(1, 10000))
    end(client, chance)


def jam(client, chance):
    name, factor = chance.choice(NAMES[:3]), chance.choice((1, 0.5, 0.25))
    client.run("BEGIN; SELECT tch_set_incidents(%s, %s); UPDATE factors SET factor = %s WHERE name = %s", name,
               f"SELECT i AS edge_id, {factor} AS speed_factor FROM generate_series(1, {LINKS}) AS i", factor, name)
    end(client, chance)


def unload(client, chance):
    client.run("SELECT tch_unload(%s), pg_sleep(0.01)", chance.choice(NAMES[:3]))


class Crowd(ServerTest):
    city_size = 100

    def setUp(self):
        self.admin = self.connect()
        self.admin.run("""DROP TABLE IF EXISTS costs, factors, first, second, third, passing;
                          CREATE TABLE costs AS SELECT unnest(%s) AS name, 0 AS cost;
                          CREATE TABLE factors AS SELECT name, 1::float8 AS factor FROM costs""", list(NAMES))
        for name in NAMES:
            build(self.admin, name, 1)

    def read(self, client, chance, stop, costs_seen):
        while not stop.is_set():
            name = chance.choice(NAMES)
            repeatable = chance.random() < 0.3
            client.run("BEGIN ISOLATION LEVEL " + ("REPEATABLE READ" if repeatable else "READ COMMITTED"))
            try:
                answers = [client.rows(ASK, name)[0] for _ in range(3)]
            except WHILE_DROPPED:
                self.assertEqual(name, "passing")
                answers = []
            client.run("ROLLBACK")
            for answer, truth, cost in answers:
                self.assertEqual(answer, truth)
                costs_seen.add((name, cost))
            self.assertTrue(not repeatable or len(set(answers)) <= 1)
            stop.wait(0.01)

    def storm(self, port):
        # Room for two and a half of the four.
        budget = self.admin.value("SELECT tch_load('first') * 5 / 2 / 1024")
        self.admin.run("ALTER DATABASE postgres SET tch.max_shared_memory = %s", budget)
        self.addCleanup(self.admin.run, "ALTER DATABASE postgres RESET ALL")
        stop, costs_seen = threading.Event(), set()
        self.addCleanup(stop.set)

        def write(action, seed):
            client, chance = self.connect(port=port), random.Random(seed)
            for _ in range(100):
                action(client, chance)

        readers = [Call(self.read, self.connect(port=port), random.Random(seed), stop, costs_seen)
                   for seed in range(CLIENTS)]
        for writer in [Call(write, action, seed) for seed, action in enumerate((replace, drop, jam, unload))]:
            writer.result()
        stop.set()
        for reader in readers:
            reader.result()
        self.assertGreater(len(costs_seen), 2 * len(NAMES), "the readers met several versions")
        self.assertLessEqual(self.admin.value("SELECT count(*) FROM tch_hierarchies WHERE loaded"), 2)

    def test_each_answer_matches_its_snapshot(self):
        self.storm(5432)

    def test_the_same_through_pgbouncer_in_transaction_mode(self):
        folder = Path(self.folder)
        (folder / "users.txt").write_text('"postgres" ""\n')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\npostgres = host={folder} port=5432\n[pgbouncer]\nlisten_addr =\nlisten_port = 6432\n"
            f"unix_socket_dir = {folder}\nauth_type = trust\nauth_file = {folder}/users.txt\n"
            "pool_mode = transaction\ndefault_pool_size = 8\n")
        # Like the server, it refuses to run as root.
        pooler = subprocess.Popen(["/usr/sbin/pgbouncer", "--quiet", folder / "pgbouncer.ini"],
                                  user="postgres" if os.geteuid() == 0 else None)
        self.addCleanup(pooler.wait)
        self.addCleanup(pooler.kill)
        wait_until((folder / ".s.PGSQL.6432").exists)
        self.storm(6432)

    def test_cold_clients_that_arrive_together_cause_one_load(self):
        def blocks_read():
            return self.admin.value("SELECT toast_blks_hit + toast_blks_read FROM pg_statio_user_tables "
                                    "WHERE relname = 'city'")

        def load_with(count):
            self.admin.run("SELECT tch_unload('city')")
            before, gate = blocks_read(), threading.Barrier(count)

            def arrive(client):
                gate.wait()
                segment = client.segment_of("city")
                client.run("SELECT pg_stat_force_next_flush()")
                client.run("SELECT 1")
                client.connection.close()
                return segment

            calls = [Call(arrive, Client(self.folder)) for _ in range(count)]
            return {call.result() for call in calls}, blocks_read() - before

        load_with(1)
        _, one_load = load_with(1)
        segments, blocks = load_with(CLIENTS)
        self.assertEqual(len(segments), 1)
        self.assertTrue(one_load <= blocks < 1.5 * one_load, (one_load, blocks))
