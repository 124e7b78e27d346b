"""Measures kmeans_describe's F1 against scikit-learn's trees, and the times of describe and stability.

PYTHONPATH=python python bench/understanding.py ROWS [FILE...]
"""

import statistics
import sys
import time

import duckdb_kmeans
import pandas as pd
from sklearn.tree import DecisionTreeClassifier

rows, *files = sys.argv[1:]
db = duckdb_kmeans.connect()


def best_node(table, is_member):
    """The F1 of the best node of a tree of depth 3."""
    tree = DecisionTreeClassifier(max_depth=3, random_state=0).fit(table, is_member)
    paths = tree.decision_path(table).toarray()
    return (2 * paths[is_member].sum(0) / (paths.sum(0) + is_member.sum())).max()


def seconds(query):
    def once():
        began = time.perf_counter()
        db.execute(query).fetchall()
        return time.perf_counter() - began

    return statistics.median(once() for _ in range(3))


for file in files:
    db.execute(f"CREATE OR REPLACE TABLE t AS FROM '{file}'")
    fit = "SELECT features FROM kmeans_fit('t', k := 5, prepare := 'auto')"
    (features,) = db.execute(fit).fetchone()
    labelled = db.execute("FROM kmeans_predict('t')").df()
    table = labelled[features].apply(lambda c: c.astype("int64") if c.dtype.kind == "M" else c)
    table = pd.get_dummies(table).astype(float)
    theirs = [best_node(table, (labelled.cluster == j).to_numpy()) for j in range(5)]
    f1 = "2 * rule_precision * rule_recall / (rule_precision + rule_recall)"
    (ours,) = db.execute(f"SELECT avg({f1}) FROM kmeans_describe('t')").fetchone()
    print(f"{file}: rules {ours:.3f}, trees {statistics.mean(theirs):.3f}")

value = "(2 * hash(hash(i % 8, {0}))::DOUBLE + hash(hash(i, {0}))) / 2 ** 64 AS c{0}"
columns = ", ".join(value.format(c) for c in range(10))
db.execute(f"CREATE OR REPLACE TABLE t AS SELECT {columns} FROM range({int(rows)}) r(i)")
fit = seconds("FROM kmeans_fit('t', k := 8)")
label = seconds("SELECT sum(cluster) FROM kmeans_predict('t')")
describe = seconds("FROM kmeans_describe('t')")
stability = seconds("FROM kmeans_stability('t')")
print(f"describe {describe:.2f} s, {describe / label:.1f} times labelling")
print(f"stability {stability:.2f} s, {stability / fit:.1f} times a fit")
