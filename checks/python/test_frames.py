"""Sources that are Python objects, which DuckDB alone would misread or refuse."""

from decimal import Decimal

import duckdb
import duckdb_kmeans
import numpy as np
import pandas as pd
import pytest

# More rows than DuckDB samples. Its sample misses row 7.
ROWS = 5000
CALLS = [
    "kmeans_fit('source', k := 1)",
    "kmeans_sweep('source', k := [1, 2])",
    "kmeans_predict('source', model := 'points')",
    "kmeans_evaluate('source', model := 'points')",
    "kmeans_update('source', model := 'points')",
]

pytestmark = pytest.mark.filterwarnings("ignore::duckdb_kmeans.KMeansWarning")


def with_one(rare, common):
    return pd.Series([rare if row == 7 else common for row in range(ROWS)], dtype=object)


@pytest.mark.parametrize("is_registered", [False, True])
@pytest.mark.parametrize("call", CALLS)
def test_a_matrix_is_refused_with_the_way_out(con, call, is_registered):
    con.execute("CALL kmeans_fit('points', k := 2)")
    if is_registered:
        con.register("source", np.ones((6, 2)))
    else:
        source = np.ones((6, 2))  # noqa: F841
    with pytest.raises(duckdb.Error, match=r"NumPy matrix.*pandas.DataFrame\(source\)"):
        con.execute(f"FROM {call}")


def test_a_list_of_rows_is_refused_and_a_list_of_columns_is_fitted(con):
    rows = [np.array([0.0, 10]), np.array([2.0, 20]), np.array([4.0, 30])]
    columns = list(np.transpose(rows))  # noqa: F841
    with pytest.raises(duckdb.Error, match="NumPy matrix"):
        con.execute("CALL kmeans_fit('rows', k := 1)")
    assert con.sql("SELECT centers FROM kmeans_fit('columns', k := 1)").fetchall() == [([[2, 20]],)]


def test_a_table_hides_a_matrix_of_its_name(con):
    points = np.ones((6, 2))
    con.register("copy", points).unregister("copy").execute("CREATE TEMP TABLE copy AS FROM points")
    for name in ["points", "copy"]:
        fit = f"SELECT centers FROM kmeans_fit('{name}', k := 2)"
        assert con.execute(fit).fetchall() == [([[2], [21]],)]


@pytest.mark.parametrize("is_registered", [False, True])
@pytest.mark.parametrize(("rare", "common"), [(1.4, 1), ([1.4], [1]), (Decimal("1.4"), Decimal(1))])
def test_a_rare_fraction_in_an_object_column_is_not_rounded(con, rare, common, is_registered):
    source = pd.DataFrame({"x": with_one(rare, common)})
    if is_registered:
        con.register("source", source.copy())
    [(centers,)] = con.sql("SELECT centers FROM kmeans_fit('source', k := 1)").fetchall()
    assert centers == [[pytest.approx(1 + 0.4 / ROWS, abs=1e-12)]]


@pytest.mark.parametrize("function", ["kmeans_predict", "kmeans_anomalies"])
def test_nor_is_it_rounded_when_it_is_labelled(con, function):
    con.execute("CALL kmeans_fit('points', k := 2)")
    source = pd.DataFrame({"x": with_one(2.25, 2)})  # noqa: F841
    farthest = f"SELECT max(cluster_distance) FROM {function}('source', model := 'points')"
    assert con.sql(farthest).fetchall() == [(0.0625,)]


def test_with_the_configuration_locked_that_column_is_named(con):
    con.execute("SET lock_configuration = true")
    source = pd.DataFrame({"x": with_one(1.4, 1)})  # noqa: F841
    with pytest.raises(duckdb.Error, match='column "x" of the frame .* astype'):
        con.execute("CALL kmeans_fit('source', k := 1)")


def test_an_unused_column_may_hold_a_rare_large_decimal(con):
    source = pd.DataFrame({"x": 3.0, "paid": with_one(Decimal("123456789.25"), Decimal("1.5"))})
    con.execute("CALL kmeans_fit('source', k := 1, features := 'x')")
    paid = con.sql("SELECT sum(paid) FROM kmeans_predict('source')").fetchall()
    assert paid == [(source.paid.sum(),)]


def test_each_column_that_duckdb_cannot_read_is_named(con):
    source = pd.DataFrame({"x": [0.0, 2, 4, 10], "month": pd.period_range("2024-01", periods=4)})
    source["band"] = pd.qcut(source.x, 2)
    fit = "SELECT centers FROM kmeans_fit('source', k := 1, features := 'x')"
    with pytest.raises(duckdb.Error, match=r"source.drop\(columns=\['month', 'band'\]\)"):
        con.execute(fit)
    source = source.drop(columns=["month", "band"])
    assert con.execute(fit).fetchall() == [([[4]],)]


@pytest.mark.parametrize("setting", ["lock_configuration = true", "enable_external_access = false"])
def test_a_report_needs_no_setting_and_no_file_of_the_connection(con, setting):
    con.execute(f"CALL kmeans_fit('points', k := 2); SET {setting}")
    assert "Clusters in points" in duckdb_kmeans.report(con, "points").html


def test_a_report_finds_a_frame_with_the_configuration_locked(con):
    frame = pd.DataFrame({"x": [0, 2, 4, 20, 22]})  # noqa: F841
    con.execute("SET lock_configuration = true; CALL kmeans_fit('frame', k := 2)")
    assert "Clusters in frame" in duckdb_kmeans.report(con, "frame").html
