"""The SQL functions on a hosted connection."""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import duckdb
import duckdb_kmeans
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT / "checks/clients"))
from cases import fault

CASES = json.loads((ROOT / "test/edge-cases.json").read_text("utf-8"))
LABELS = [(0,), (0,), (0,), (1,), (1,)]

pytestmark = pytest.mark.filterwarnings("ignore::duckdb_kmeans.KMeansWarning")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_case_with_a_known_answer(case):
    assert fault(case, duckdb_kmeans.connect()) is None


@pytest.mark.parametrize("method", ["sql", "execute"])
def test_a_call_fits_and_saves_once_whether_or_not_it_is_fetched(con, method):
    # No two scans of this view are alike, so every fit of it would be saved.
    con.execute("CREATE VIEW noise AS SELECT random() AS x FROM range(50)")
    getattr(con, method)("CALL kmeans_fit('noise', k := 2)")
    assert con.sql("SELECT count(*) FROM kmeans_models").fetchall() == [(1,)]


def test_showing_a_result_again_does_not_fit_again(con):
    con.execute("CREATE VIEW noise AS SELECT random() AS x FROM range(50)")
    result = con.sql("CALL kmeans_fit('noise', k := 2)")
    shown = [str(result) for _ in range(2)]
    assert shown[0] == shown[1]
    assert result.fetchall() == con.sql("FROM kmeans_models").fetchall()


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_frame_is_a_source(con, make):
    frame = make({"x": [0, 2, 4, 20, 22], "note": list("abcde")})  # noqa: F841
    assert con.sql("CALL kmeans_fit('frame', k := 2)")["centers"].fetchall() == [([[2], [21]],)]
    assert con.sql("SELECT cluster FROM kmeans_predict('frame')").fetchall() == LABELS
    assert "Clusters in frame" in duckdb_kmeans.report(con, "frame").html


def test_a_cte_and_a_file_are_sources_and_options_may_be_parameters(con, tmp_path, monkeypatch):
    fit = "WITH few AS (FROM points) SELECT centers FROM kmeans_fit('few', k := $k, name := $name)"
    assert con.execute(fit, {"k": 2, "name": "it's"}).fetchall() == [([[2], [21]],)]
    monkeypatch.chdir(tmp_path)
    con.execute("COPY points TO 'new.csv'")
    labels = "SELECT cluster FROM kmeans_predict('new.csv', model := 'it''s')"
    assert con.sql(labels).fetchall() == LABELS


TYPED = """
    CREATE TABLE typed AS
    SELECT
        (i % 3 * 40 + i % 7)::TINYINT AS tiny, (hash(i) >> 3)::UBIGINT AS unsigned,
        -(i % 11)::BIGINT AS big, (i % 5 * 2 ** 70)::HUGEINT AS huge, (i % 4 - 2)::BIGNUM AS bignum,
        (i / 7)::DECIMAL(9, 3) AS cents, (i / 3 + 1e17)::DECIMAL(38, 10) AS long, i % 2 = 0 AS even,
        if(i % 50 = 0, NULL, sqrt(i))::FLOAT AS gaps, [i % 3, i % 4]::FLOAT[2] AS pair,
        if(i < 2100, NULL, [sin(i), cos(i), 1]) AS late, ['é', 'b', NULL][i % 3 + 1] AS kind,
        'x'::ENUM('x') AS other, {'a': i} AS nested, uuid() AS key, 1 + i % 3 AS w
    FROM range(5000) r(i);"""
FEATURES = (
    "'tiny', 'unsigned', 'big', 'huge', 'bignum', 'cents', 'long', 'even', 'gaps', 'pair', 'late'"
)
SAME_IN_NODE = [
    f"""SELECT * EXCLUDE (fitted_at) FROM kmeans_fit(
        'typed', k := 6, features := [{FEATURES}], categorical := 'kind', weight := 'w',
        scale := 'standard', missing := 'mean', pca := 5, refine := true)""",
    "SELECT cluster, cluster_distance FROM kmeans_predict('typed')",
    "SELECT k, centers FROM kmeans_fit('typed', k := 'auto', features := 'tiny', save := false)",
    "SELECT centers FROM kmeans_fit('typed', start_from := 'typed', save := false)",
    "FROM kmeans_sweep('typed', k := [1, 2, 3], features := 'pair', divergence := 'generalized_i')",
    "SELECT strategy FROM kmeans_explain('typed', k := 2)",
]
DIGESTS = [f"SELECT md5(list(result)::VARCHAR) FROM ({query}) result;" for query in SAME_IN_NODE]


@pytest.fixture(scope="module")
def printed_by_node():
    command = ["duckdb-kmeans", "sql", TYPED + "".join(DIGESTS)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("setting", [None, "arrow_lossless_conversion", "arrow_large_buffer_size"])
def test_every_type_gives_the_very_results_of_node(con, printed_by_node, setting):
    con.execute(TYPED + (f"SET {setting} = true" if setting else ""))
    for query in DIGESTS:
        assert con.execute(query).fetchall()[0][0] in printed_by_node, query


@pytest.mark.parametrize("is_large", [False, True])
def test_lists_and_categories_may_come_as_arrows_view_types(con, is_large):
    con.execute(f"""
        SET arrow_output_version = '1.4'; SET arrow_large_buffer_size = {is_large};
        SET arrow_output_list_view = true; SET produce_arrow_string_view = true;
        CREATE TABLE lists AS FROM (
            VALUES ([1, 10], 'a'), (NULL, 'a'), ([3, 30], 'longer than twelve bytes'), ([9, 9], NULL)
        ) v(x, kind)""")
    fit = "SELECT centers FROM kmeans_fit('lists', k := 1, categorical := 'kind')"
    assert con.execute(fit).fetchall() == [([[2, 20, 0.5, 0.5]],)]
    labels = con.execute("SELECT cluster_distance FROM kmeans_predict('lists')").fetchall()
    assert labels == [(101.5,), (None,), (101.5,), (None,)]


def test_rows_past_the_memory_limit_give_the_same_model():
    rows = "CREATE VIEW big AS SELECT [i % 3 * 9 + j / (i + 1) FOR j IN range(40)] FROM range(150000) r(i)"
    fit = "SELECT centers FROM kmeans_fit('big', k := 3, refine := false)"
    with duckdb_kmeans.connect(memory_limit="64MB") as small, duckdb_kmeans.connect() as large:
        assert (
            small.execute(f"{rows}; {fit}").fetchall() == large.execute(f"{rows}; {fit}").fetchall()
        )


def test_an_update_is_saved(con):
    con.execute("CALL kmeans_fit('points', k := 2); CALL kmeans_update('points')")
    assert con.sql("SELECT weight FROM kmeans_centers('points')").fetchall() == [(6,), (4,)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("kmeans_fit('points', k := 2, runs := 0)", "kmeans_fit: runs must be a whole number"),
        ("kmeans_fit('ragged', k := 1)", 'kmeans_fit: column "x" holds a vector of length 1'),
        (
            "kmeans_predict('ragged', model := 'points')",
            'kmeans_predict: column "x" holds a vector',
        ),
    ],
)
def test_an_error_has_no_traceback_and_leaves_the_connection_usable(con, call, message):
    con.execute("CALL kmeans_fit('points', k := 2)")
    con.execute("CREATE TABLE ragged AS FROM (VALUES ([1, 2]), ([3])) v(x)")
    with pytest.raises(duckdb.InvalidInputException) as raised:
        con.execute(f"FROM {call}").fetchall()
    assert str(raised.value).startswith(f"Invalid Input Error: {message}")
    assert ".py" not in str(raised.value)
    assert con.sql("SELECT cluster FROM kmeans_predict('points')").fetchall() == LABELS


@pytest.mark.parametrize("options", ["", ", save := false", ", strategy := 'crossjoin'"])
def test_each_warning_of_each_fit_is_a_python_warning(con, options):
    for _ in range(2):
        with pytest.warns(duckdb_kmeans.KMeansWarning, match="only 5 distinct rows") as caught:
            con.execute(f"CALL kmeans_fit('points', k := 9{options})")
        assert len(caught) == 1


def test_a_warning_that_is_made_an_error_fails_the_statement(con):
    with warnings.catch_warnings(), pytest.raises(duckdb.Error, match=r"Error: only 5 [^\n]*$"):
        warnings.simplefilter("error")
        con.execute("CALL kmeans_fit('points', k := 9)")


def test_a_report_draws_itself_and_saves(con, tmp_path):
    con.execute("CALL kmeans_fit('points', k := 2, name := 'two')")
    report = duckdb_kmeans.report(con, "points", model="two")
    report.save(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text("utf-8") == report.html
    assert "Clusters in points" in report._repr_html_()
    assert "<svg" in report.html
    with pytest.raises(
        duckdb_kmeans.KMeansError, match="^report: there is no model named 'points'"
    ):
        duckdb_kmeans.report(con, "points")


def test_a_report_has_the_rows_of_every_group_whatever_its_type(con):
    def dots(shop):
        rows = f"SELECT {shop} AS shop, x FROM points, (VALUES (1), (2)) v(g)"
        con.execute(f"CREATE OR REPLACE TABLE sales AS {rows}")
        con.execute("CALL kmeans_fit('sales', k := 2, group_by := 'shop')")
        return duckdb_kmeans.report(con, "sales").html.count("<circle")

    assert dots("(1::HUGEINT << 100) + g") == dots("to_microseconds(g)") == dots("g") >= 10


def test_groups_with_limits_are_fitted_saved_labelled_and_drawn(con):
    con.register("sales", pd.DataFrame({"shop": ["a"] * 4 + [None] * 4, "x": [0, 1, 2, 90] * 2}))
    fit = "kmeans_fit('sales', k := 2, group_by := 'shop', balance := 'size', {})"
    con.execute(
        "CALL " + fit.format("order_by := 'x DESC', feature_weights := $w"), {"w": {"x": 4}}
    )
    again = con.sql("SELECT sizes FROM " + fit.format("number_like := 'sales'")).fetchall()
    assert again == [([2, 2],)] * 2
    labels = con.sql("SELECT cluster FROM kmeans_predict('sales')").fetchall()
    assert labels == [(1,), (1,), (0,), (0,)] * 2
    assert "shop IS NULL" in duckdb_kmeans.report(con, "sales").html
