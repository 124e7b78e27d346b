"""Runs the built command on a database of the test's own."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
COMMAND = ["node", str(HERE / "../../dist/cli/main.js")]
ENGINE = str(HERE / "engine.json")
KEY_VARIABLE = "DUCKDB_KMEANS_ACCESS_KEY"
TIMEOUT = 120


class Server:
    """A `serve` process on free ports of loopback. Without a key, it generates one."""

    def __init__(self, db, key):
        environment = {name: value for name, value in os.environ.items() if name != KEY_VARIABLE}
        if key:
            environment[KEY_VARIABLE] = key
        self.process = subprocess.Popen(
            [*COMMAND, "serve", "--db", db, "--engine", ENGINE, "--port=0", "--event-port=0"],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.event_url = self.read("events")
        self.engine_url = self.read("queries")
        self.model = self.read("model")
        self.key = key or self.read("access key")

    def read(self, label):
        line = self.process.stdout.readline()
        assert line.startswith(f"{label}: "), line or self.process.stderr.read()
        return line.removeprefix(f"{label}: ").strip()

    def stop(self, signal):
        """Returns the exit code, and what was printed after the start."""
        self.process.send_signal(signal)
        printed = self.process.communicate(timeout=TIMEOUT)
        return self.process.returncode, "".join(printed)


class ServiceTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.db = str(self.folder / "app.duckdb")

    def serve(self, key=None):
        server = Server(self.db, key)
        self.addCleanup(server.process.kill)
        return server

    def command(self, *arguments, exit_code=0):
        done = subprocess.run(
            [*COMMAND, *arguments, "--db", self.db],
            capture_output=True,
            text=True,
            timeout=TIMEOUT,
            check=False,
        )
        self.assertEqual(done.returncode, exit_code, done.stderr)
        return done

    def sql(self, query):
        return json.loads(self.command("sql", "--json", query).stdout)
