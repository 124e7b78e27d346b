"""Times one statement from Python, as bench/ours.ts does from Node, and prints the figures as JSON."""

import json
import sys
import time
from pathlib import Path

import duckdb_kmeans
from memory import peak, reset_peak

job = json.loads(sys.argv[1])


def processes():
    """This process and its children, of which the engine is the only one."""
    tasks = Path("/proc/self/task").glob("*/children")
    return ["self", *(pid for task in tasks for pid in task.read_text().split())]


def run(connection):
    began = time.perf_counter()
    connection.execute(job["text"])
    columns = [column[0] for column in connection.description]
    row = dict(zip(columns, connection.fetchall()[0], strict=True))
    return {**row, "seconds": time.perf_counter() - began}


began = time.perf_counter()
connection = duckdb_kmeans.connect(threads=job["threads"])
connecting = time.perf_counter() - began
connection.execute(job["setup"])
before = sum(map(reset_peak, processes()))

runs = [run(connection) for _ in range(job.get("warm", 1))]
later = sorted(runs[len(runs) // 2 :], key=lambda figures: figures["seconds"])
figures = later[len(later) // 2]
if job.get("withConnect"):
    figures["seconds"] += connecting
total = sum(map(peak, processes()))
print(json.dumps({**figures, "bytes": total - before, "peak": total}))
