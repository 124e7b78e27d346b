"""A scratch copy of a dbt project, to run commands in and to query."""

import multiprocessing
import os
import shutil
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import duckdb
from dbt.cli.main import dbtRunner

ROOT = Path(__file__).resolve().parents[2]

# Each command gets a process of its own, as from a shell, without importing dbt again.
processes = multiprocessing.get_context("forkserver")
processes.set_forkserver_preload(["dbt.cli.main", "dbt.adapters.duckdb"])


@dataclass
class Outcome:
    success: bool
    log: str


def invoke(folder, arguments):
    os.chdir(folder)
    events = []
    result = dbtRunner(callbacks=[events.append]).invoke([*arguments, "--no-use-colors"])
    shown = [event.info.msg for event in events if event.info.level != "debug"]
    return Outcome(result.success, "\n".join(shown))


class Project:
    def __init__(self, original, folder, database):
        leftovers = shutil.ignore_patterns(
            "target", "dbt_packages", "logs", "package-lock.yml", "*.duckdb*"
        )
        self.folder = shutil.copytree(original, folder, ignore=leftovers)
        self.database = folder / database

    def attempt(self, *arguments):
        with ProcessPoolExecutor(1, processes) as process:
            return process.submit(invoke, self.folder, arguments).result()

    def dbt(self, *arguments):
        outcome = self.attempt(*arguments)
        assert outcome.success, outcome.log
        return outcome.log

    def rows(self, query):
        with closing(duckdb.connect(self.database)) as connection:
            return connection.execute(query).fetchall()
