"""Edited tables, graphs that are not roads, and sizes past the limits. test/fuzz goes deeper."""
import random
import struct

import psycopg2
import psycopg2.errors
import xxhash

from harness import FAR, MONDAY, TRIP, ServerTest

CHECKSUM_AT, SUMMARY_AT = 24, 32
QUESTIONS = [TRIP, f"SELECT count(*) FROM tch_route('city', {FAR}, {MONDAY}, true)",
             f"SELECT count(*) FROM tch_profile('city', {FAR}, {MONDAY})",
             "SELECT count(*) FROM tch_matrix('city', '{1, 9, 30, 60, 81}', '{2, 8, 40, 70, 80}')",
             "SELECT count(*) FROM tch_reach('city', 1, '1 h')", "TABLE tch_hierarchies",
             "SELECT tch_verify('city', 2)"]


def seal(image):
    """Sets the checksum of an image under 16 MB, as src/base/hash.cpp works it out."""
    own = xxhash.xxh3_128_intdigest(bytes(image[SUMMARY_AT:]))
    chained = xxhash.xxh3_128_intdigest(struct.pack("=4Q", 0, 0, own % 2 ** 64, own >> 64))
    struct.pack_into("=Q", image, CHECKSUM_AT, chained % 2 ** 64)


class Hostile(ServerTest):
    city_size = 8

    def setUp(self):
        self.client = self.connect()
        self.client.run("SET statement_timeout = '60 s'")

    def test_edits_with_a_new_checksum_give_an_error_or_an_answer(self):
        header, body = (bytes(data) for (data,) in self.client.rows("SELECT data FROM city ORDER BY seq"))
        chance = random.Random(1)
        outcomes = []
        for _ in range(600):
            image = bytearray(header + body)
            for _ in range(chance.randint(1, 3)):
                at = chance.randrange(SUMMARY_AT, len(image) - 4, 4)
                (word,) = struct.unpack_from("=I", image, at)
                changed = chance.choice((0, -1, word + 1, word - 4, word ^ 1 << chance.randrange(32), 0x7FF00000))
                struct.pack_into("=I", image, at, changed % 2 ** 32)
            seal(image)
            self.client.run("BEGIN; UPDATE city SET data = CASE seq WHEN 0 THEN %s ELSE %s END; SAVEPOINT edited",
                            image[:len(header)], image[len(header):])
            for question in QUESTIONS:
                try:
                    self.client.run(question)
                    outcomes.append("answer" if question == TRIP else None)
                except psycopg2.Error as error:
                    # Damage, an unknown time zone, a limit or a budget, or an arrival past the end of time.
                    # Damage that passes every check looks like a bug.
                    if "tch contradicts itself" not in str(error):
                        self.assertIn(error.pgcode, ("XX001", "0A000", "54000", "53400", "22008"), error)
                    self.assertNotIn("checksum", str(error))
                    outcomes.append("error" if question == TRIP else None)
                    self.client.run("ROLLBACK TO edited")
            self.client.run("ROLLBACK")
        self.assertGreater(min(outcomes.count("answer"), outcomes.count("error")), 100)

    def test_edited_incidents_give_an_error_or_an_answer(self):
        chance = random.Random(2)
        extremes = (-2 ** 63, -2 ** 63 + 1, -2 ** 62, 0, 857_000_000_000_000, 2 ** 62, 2 ** 63 - 1)
        answers = 0
        for _ in range(200):
            factor = chance.choice((0, 0.5, 0.5, 1e-300, 5e-324, 2, -1, float("nan"), float("inf")))
            start, end = chance.choice(extremes), chance.choice(extremes)
            data = b"".join(struct.pack("=3qd2I", edge, start, end, factor, chance.randrange(5), chance.randrange(9))
                            for edge in range(170))
            self.client.run("BEGIN; INSERT INTO city VALUES (1, 0, %s); SAVEPOINT edited", data)
            for question in QUESTIONS[:5] + ["SELECT count(during::text) FROM tch_incidents('city')"]:
                try:
                    self.client.run(question)
                    answers += 1
                except psycopg2.Error as error:
                    self.assertIn(error.pgcode, ("XX001", "54000", "53400", "22008"), error)
                    self.client.run("ROLLBACK TO edited")
            self.client.run("ROLLBACK")
        self.assertGreater(answers, 100)

    def test_a_random_graph_is_refused_within_the_budget(self):
        self.client.run("SET tch.build_memory = '200MB'")
        for vertices in (10_000, 100_000):
            with self.assertRaisesRegex(psycopg2.errors.ProgramLimitExceeded, "too tightly knit"):
                self.client.run("SELECT tch_build('knot', %s, time_zone => 'UTC')",
                                f"SELECT i AS id, i / 4 AS source, abs(hashint4(i) % {vertices}) AS target, 1 AS cost "
                                f"FROM generate_series(1, 4 * {vertices}) AS i")

    def test_sizes_past_a_limit_are_refused(self):
        edge = "'SELECT 1 id, 1 source, 2 target, 5 AS cost'"
        for call, limit in (
                ("tch_matrix('city', array_fill(1, '{40000}'), array_fill(1, '{40000}'))", "1000000000"),
                ("tch_via('city', array_fill(1::bigint, '{10000001}'))", "10000000"),
                ("tch_profile('city', 1, 2, span => '368 days')", "367 days"),
                ("tch_set_incidents('city', 'SELECT generate_series(1, 1e12) AS edge_id, true AS closed')", "1000000"),
                (f"tch_build('x', {edge}, 'SELECT 1 AS edge_id, array_fill(1, ''{{604801}}'') AS time_factor')",
                 "604800")):
            with self.subTest(call), self.assertRaisesRegex(psycopg2.Error, rf"\b{limit}\b"):
                self.client.run(f"SELECT * FROM {call}")
