"""Executes the notebook from top to bottom, then asks its kernel for what it found."""

import ast
import re
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path
from threading import Thread

import duckdb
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


def read_cells():
    return {cell.id: cell for cell in nbformat.read(NOTEBOOK, as_version=4).cells}


@pytest.fixture(scope="module")
def cells():
    question = nbformat.v4.new_code_cell(f"print({FINDINGS})", id="findings")
    cells = {**read_cells(), "findings": question}
    notebook = nbformat.v4.new_notebook(cells=list(cells.values()))
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": NOTEBOOK.parent}}).execute()
    return {cell.id: cell for cell in notebook.cells}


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


def test_the_line_for_a_raw_url_installs_too():
    line = re.search(r"```python\n(.+?)```", read_cells()["title"].source, re.DOTALL)[1]
    handler = partial(SimpleHTTPRequestHandler, directory=ROOT)
    with HTTPServer(("127.0.0.1", 0), handler) as server, duckdb.connect() as con:
        Thread(target=server.handle_request, daemon=True).start()
        exec(line.replace("<raw-url>", f"http://127.0.0.1:{server.server_port}"), {"con": con})
        assert con.sql("SELECT kmeans_divergence([1, 2], [4, 6])").fetchall() == [(25,)]
