"""Executes examples/notebook.ipynb in Jupyter, then asks its kernel for what it found."""

import ast
import os
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOK = ROOT / "examples/notebook.ipynb"

FINDINGS = """{
    "kinds": labelled.groupby(["cluster", "kind"]).size().to_dict(),
    "means": labelled.groupby("kind")[["visits", "basket"]].mean().T.to_dict("list"),
    "centers": centers[["visits", "basket"]].values.tolist(),
    "scores": scores.iloc[0].to_dict(),
    "newcomers": newcomers.cluster.fillna(-1).tolist(),
    "shoppers": shoppers.cluster.tolist(),
}"""
KINDS = {"occasional": 400, "regular": 300, "bulk": 200, "devoted": 100}


def execute(cells):
    notebook = nbformat.v4.new_notebook(cells=cells)
    resources = {"metadata": {"path": NOTEBOOK.parent}}
    NotebookClient(notebook, timeout=300, resources=resources).execute()
    return {cell.id: cell for cell in notebook.cells}


@pytest.fixture(scope="module")
def cells():
    question = nbformat.v4.new_code_cell(f"print({FINDINGS})", id="findings")
    return execute([*nbformat.read(NOTEBOOK, as_version=4).cells, question])


@pytest.fixture(scope="module")
def found(cells):
    return ast.literal_eval(cells["findings"].outputs[0].text)


def test_each_kind_of_customer_is_one_cluster_largest_first(found):
    assert found["kinds"] == {(cluster, kind): KINDS[kind] for cluster, kind in enumerate(KINDS)}


def test_the_centres_are_the_means_that_pandas_finds(found):
    assert found["centers"] == [pytest.approx(found["means"][kind]) for kind in KINDS]


def test_the_scores_show_a_clean_split(found):
    assert found["scores"]["adjusted_rand_index"] == pytest.approx(1)
    assert found["scores"]["silhouette"] > 0.7


def test_the_plot_is_drawn(cells):
    assert "image/png" in cells["plot"].outputs[0].data


def test_newcomers_are_labelled_unless_a_value_is_missing(found):
    assert found["newcomers"] == [0, 3, -1]


def test_the_frame_is_grouped_by_its_mix_of_aisles(found):
    assert found["shoppers"] == [0] * 150 + [1] * 100 + [2] * 50


def test_the_report_is_drawn(cells):
    assert "Clusters in customers" in cells["report"].outputs[0].data["text/html"]


@pytest.mark.skipif("KMEANS_DATA" not in os.environ, reason="KMEANS_DATA is not set")
def test_california_is_clustered_on_the_kernel_labelled_and_reported():
    housing = Path(os.environ["KMEANS_DATA"], "housing.csv").resolve()
    sources = {
        "connect": "import duckdb_kmeans\ncon = duckdb_kmeans.connect()\n%load_ext sql\n%sql con",
        "fit": f"%%sql\nCALL kmeans_fit('{housing}', k := 6, scale := 'standard', name := 'blocks')",
        "check": f"""
labels = con.sql("FROM kmeans_predict('{housing}', model := 'blocks')").df().cluster
strategy, sizes = con.sql("SELECT options['strategy'], sizes FROM kmeans_models").fetchall()[0]
print(strategy, labels.isna().sum(), labels.value_counts().sort_index().tolist() == sizes)""",
        "report": f"duckdb_kmeans.report(con, '{housing}', model='blocks')",
    }
    cells = execute([nbformat.v4.new_code_cell(text, id=name) for name, text in sources.items()])
    printed = "".join(output.get("text", "") for output in cells["fit"].outputs)
    assert "KMeansWarning: skipped 207 rows" in printed
    assert cells["check"].outputs[-1].text == "broadcast 207 True\n"
    assert "Clusters in housing.csv" in cells["report"].outputs[-1].data["text/html"]


@pytest.mark.parametrize("mode", ["autopandas", "autopolars"])
def test_jupysql_runs_an_update_once_and_shows_what_a_call_gives(mode):
    sources = {
        "connect": f"""
import duckdb_kmeans, pandas
con = duckdb_kmeans.connect()
%load_ext sql
%sql con
%config SqlMagic.{mode} = True
points = pandas.DataFrame(dict(x=[0, 2, 4, 20, 22]))""",
        "run": """
fit = %sql CALL kmeans_fit('points', k := 2)
first = %sql SELECT * FROM kmeans_update('points')
second = %sql CALL kmeans_update('points')
centers = %sql CALL kmeans_centers('points')
labels = %sql FROM kmeans_predict('points')""",
        "check": """
print([[int(weight) for weight in frame["weights"][0]] for frame in (fit, first, second)])
print(centers["weight"].to_list(), labels["cluster"].to_list())""",
    }
    cells = execute([nbformat.v4.new_code_cell(text, id=name) for name, text in sources.items()])
    printed = "".join(output.text for output in cells["check"].outputs)
    assert printed == "[[3, 2], [6, 4], [9, 6]]\n[9.0, 6.0] [0, 0, 0, 1, 1]\n"


def test_a_notebook_is_shown_progress():
    source = """
import duckdb, duckdb_kmeans, sys
con = duckdb_kmeans.connect()
con.execute("CREATE TABLE t AS SELECT random() AS x, random() AS y FROM range(50000)")
write = sys.stderr.write
sys.stderr.write = lambda text: (write(text), con.interrupt())
try:
    con.execute("CALL kmeans_fit('t', k := 500, runs := 1000, max_iter := 100000)")
except duckdb.Error:
    sys.stderr.write = write"""
    cell = execute([nbformat.v4.new_code_cell(source, id="fit")])["fit"]
    assert any(re.search(r"  \d+ s", output.get("text", "")) for output in cell.outputs)
