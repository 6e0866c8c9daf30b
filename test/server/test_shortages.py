"""Builds and loads that run out of memory, shared memory or threads."""
import psycopg2
import psycopg2.errors

from harness import BUILD_CITY, TRIP
from struck_city import BUILD, LOAD, FaultTest


class Shortages(FaultTest):
    def limit(self, client, resource, soft):
        """Through the server, since only a process's own user may."""
        self.watcher.run("COPY (SELECT WHERE false) TO PROGRAM %s", f"prlimit --pid {client.pid} --{resource}={soft}:")

    def warm_client(self):
        client = self.connect()
        client.run("SELECT tch_unload('city'); SET jit = off")
        return client

    def test_a_segment_that_cannot_be_allocated_or_mapped(self):
        for resource in ("fsize", "as"):
            client = self.warm_client()
            self.limit(client, resource, self.bytes // 2 + (client.status("VmSize") * 1024 if resource == "as" else 0))
            with self.assertRaisesRegex(psycopg2.Error, r"(?s)could not \w+ shared memory segment.*--shm-size"):
                client.run(LOAD)
            self.require_intact()
            self.limit(client, resource, "unlimited")
            self.assertEqual(client.value(TRIP), self.answer)
            client.run("SELECT tch_unload('city')")

    def test_a_build_that_the_system_refuses_memory_or_threads(self):
        for megabytes in (1, 3, 6, 12, 20):
            client = self.warm_client()
            self.limit(client, "as", (client.status("VmSize") + megabytes * 1024) * 1024)
            with self.assertRaisesRegex(psycopg2.Error, "out of memory|could not start a thread"):
                client.run(BUILD)
            self.assertEqual(client.status("Threads"), 1)
            self.require_intact()

    def test_a_build_past_its_budget(self):
        client = self.connect()
        for budget in ("1MB", "4MB", "8MB"):
            client.run("SET tch.build_memory = %s", budget)
            with self.assertRaisesRegex(psycopg2.errors.ConfigurationLimitExceeded,
                                        r"(?s)tch\.build_memory.*At least \d+ MB are needed"):
                client.run(BUILD_CITY.format("city"))
        self.require_intact()

    def test_a_load_past_its_budget(self):
        client = self.connect()
        client.run("SET tch.max_shared_memory = '1MB'")
        with self.assertRaisesRegex(psycopg2.errors.ConfigurationLimitExceeded,
                                    rf"(?s)tch\.max_shared_memory.*It needs {-(-self.bytes >> 20)} MB"):
            client.run(TRIP)
        self.require_intact()
