"""Runs examples/marimo_notebook.py in marimo's own kernel."""

import json
import shutil
import subprocess
from pathlib import Path

NOTEBOOK = Path(__file__).resolve().parents[2] / "examples/marimo_notebook.py"

QUESTION = """
@app.cell
def _(labelled, model):
    print(model["k"][0], labelled["cluster"].value_counts()["count"].to_list())
    return


if __name__"""


def test_marimo_finds_three_kinds_of_customer_and_draws_the_report(tmp_path):
    notebook = Path(shutil.copy(NOTEBOOK, tmp_path))
    notebook.write_text(notebook.read_text("utf-8").replace("\nif __name__", QUESTION), "utf-8")
    command = ["marimo", "export", "ipynb", "--include-outputs", "--sort", "top-down", notebook]
    exported = json.loads(subprocess.check_output(command))
    *_, report, question = [json.dumps(cell["outputs"]) for cell in exported["cells"]]
    assert "3 [300, 300, 300]" in question
    assert "Clusters in customers" in report
