"""examples/dbt with its plugin, on four threads, as its README runs it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from dbt_project import ROOT, Project
from test_example import KIND


@pytest.fixture
def shop(tmp_path):
    shutil.copytree(ROOT / "dbt", tmp_path / "dbt")
    project = Project(ROOT / "examples/dbt", tmp_path / "examples/dbt", "shop.duckdb")
    project.dbt("deps")
    return project


def add_macro_calls(project, **calls):
    for name, call in calls.items():
        (project.folder / f"models/{name}.sql").write_text(f"{{{{ duckdb_kmeans.{call} }}}}")


def build_without_node(project, *arguments):
    environment = {**os.environ, "PATH": str(Path(sys.executable).parent)}
    command = ["dbt", "build", *arguments]
    done = subprocess.run(
        command, cwd=project.folder, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout
    return done.stdout + done.stderr


def test_the_macros_have_all_that_the_engine_offers(shop):
    customers = "ref('founding_customers'), scale='standard'"
    weights = "feature_weights=dict(average_basket=0.5)"
    add_macro_calls(
        shop,
        automatic=f"kmeans_fit({customers}, k='auto', name='automatic')",
        flat=f"kmeans_fit({customers}, k=3, pca=2, refine=true, name='flat')",
        even=f"kmeans_fit({customers}, k=2, name='even', balance='size', {weights})",
        near="kmeans_memberships(ref('founding_customers'), ref('even'), top=1)",
        swept=f"kmeans_sweep({customers}, k=[2, 3, 4])",
    )
    build_without_node(shop, "--warn-error")
    labels = f"SELECT count(*), bool_and(cluster = {KIND}) FROM main_marts.labelled_customers"
    assert shop.rows(labels) == [(113, True)]
    assert shop.rows("SELECT name, k, len(centers[1]) FROM kmeans_models ORDER BY name") == [
        ("automatic", 3, 3),
        ("even", 2, 3),
        ("flat", 3, 2),
        ("founding_customers", 3, 3),
        ("shop.main_marts.named_segments", 3, 3),
    ]
    halves = "SELECT count(*) FROM main_marts.near GROUP BY cluster ORDER BY 1"
    assert shop.rows(halves) == [(37,), (38,)]
    assert shop.rows("SELECT k FROM main_marts.swept WHERE recommended") == [(3,)]


@pytest.mark.skipif("KMEANS_DATA" not in os.environ, reason="KMEANS_DATA is not set")
def test_california_is_clustered_on_the_kernel_and_labelled(shop):
    housing = repr(str(Path(os.environ["KMEANS_DATA"], "housing.csv").resolve()))
    add_macro_calls(
        shop,
        regions=f"kmeans_fit({housing}, k=6, scale='standard')",
        blocks=f"kmeans_predict({housing}, ref('regions'))",
    )
    assert "skipped 207 rows" in build_without_node(shop, "--select", "+blocks")
    sizes = shop.rows(
        "SELECT count(cluster) FROM main_marts.blocks GROUP BY cluster ORDER BY cluster"
    )
    assert shop.rows("SELECT options['strategy'], sizes || [0] FROM main_marts.regions") == [
        ("broadcast", [size for (size,) in sizes])
    ]
