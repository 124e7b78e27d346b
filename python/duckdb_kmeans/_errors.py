import duckdb


class KMeansError(duckdb.Error):
    """An expected failure outside a SQL statement. Its message is the whole story."""

    __module__ = "duckdb_kmeans"


class KMeansWarning(UserWarning):
    """One of the `warnings` of a model that was just fitted."""

    __module__ = "duckdb_kmeans"
