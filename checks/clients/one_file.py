"""Takes one turn on a file that clients of several DuckDB versions share: one_file.py PATH.

It uses the macros that the last client left, and then runs the script again itself.
"""

import sys

import duckdb
from cases import SCRIPT

with duckdb.connect(sys.argv[1]) as connection:
    (turn,) = connection.execute("SELECT count(*) FROM kmeans_models").fetchone()
    connection.execute(f"INSERT INTO kmeans_models FROM kmeans_fit('t', k := 2, name := '{turn}')")
    for (name,) in connection.execute("SELECT DISTINCT name FROM kmeans_models").fetchall():
        query = f"SELECT cluster_distance FROM kmeans_predict('t', model := '{name}') ORDER BY x"
        assert connection.execute(query).fetchall() == [(1,), (1,), (4,), (4,)], name
    assert connection.execute("FROM kmeans_entities").fetchall() == []
    connection.execute(SCRIPT)

print(f"DuckDB {duckdb.__version__} fits, and predicts with the {turn} models of earlier clients")
