import duckdb_kmeans
import pytest


@pytest.fixture
def con():
    """A hosted connection, whose table `points` has two groups with means of 2 and 21."""
    with duckdb_kmeans.connect() as connection:
        connection.execute("CREATE TABLE points AS FROM (VALUES (0), (2), (4), (20), (22)) v(x)")
        yield connection
