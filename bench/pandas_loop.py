"""Times scikit-learn's default on each group of a table, and prints the figures as JSON."""

import json
import sys
import time

import duckdb
from memory import peak, reset_peak
from sklearn.cluster import KMeans

job = json.loads(sys.argv[1])
connection = duckdb.connect(config={"threads": job["threads"]})
connection.execute(job["load"])
before = reset_peak()

began = time.perf_counter()
frame = connection.sql("FROM t").df()
exported = time.perf_counter()
cost = sum(
    KMeans(job["k"], random_state=0).fit(rows.drop(columns="shop")).inertia_
    for _, rows in frame.groupby("shop")
)
ended = time.perf_counter()

figures = {"seconds": ended - exported, "trip": ended - began, "bytes": peak() - before}
print(json.dumps({**figures, "cost": cost}))
