"""k-means that runs inside DuckDB.

>>> import duckdb_kmeans
>>> con = duckdb_kmeans.connect()
>>> _ = con.sql("CREATE TABLE points AS FROM (VALUES (1), (2), (9)) v(x)")
>>> _ = con.sql("CALL kmeans_fit('points', k := 2)")
>>> con.sql("SELECT cluster FROM kmeans_predict('points')").fetchall()
[(0,), (0,), (1,)]
"""

from ._connection import connect, load
from ._errors import KMeansError, KMeansWarning
from ._report import Report, report

__all__ = ["KMeansError", "KMeansWarning", "Report", "connect", "load", "report"]
