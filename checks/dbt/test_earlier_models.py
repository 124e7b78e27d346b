"""Fits that follow an earlier one, and profiles that put things in other places."""

import json
import shutil

import duckdb
import pytest
from dbt_project import ROOT, Project
from test_package import LABELLED

POINTS = "source('raw', 'points')"
PLUGIN = {"plugins": [{"module": "duckdb_kmeans.dbt"}]}


def project_of(folder, profile, **models):
    """The project of hard cases, with another profile, and models written as `config; call`."""
    project = Project(ROOT / "checks/dbt/project", folder / "project", "shop.duckdb")
    shutil.copytree(ROOT / "dbt", project.folder / "dbt_packages/duckdb_kmeans")
    points = project.folder / "points.csv"
    project.rows(f"CREATE SCHEMA raw; CREATE TABLE raw.points AS FROM '{points}'")
    for model in (project.folder / "models").iterdir():
        model.unlink()
    source = {"name": "raw", "database": "shop", "tables": [{"name": "points"}]}
    (project.folder / "models/schema.yml").write_text(json.dumps({"sources": [source]}))
    for name, model in models.items():
        config, _, call = model.rpartition("; ")
        text = f"{{{{ config({config or 'enabled=true'}) }}}} {{{{ duckdb_kmeans.{call} }}}}"
        (project.folder / f"models/{name}.sql").write_text(text)
    output = {"type": "duckdb", "path": "shop.duckdb", "threads": 2, **profile}
    profiles = {"hard_cases": {"target": "dev", "outputs": {"dev": output}}}
    (project.folder / "profiles.yml").write_text(json.dumps(profiles))
    return project


def test_number_like_keeps_the_numbers_of_this_model_or_of_another(tmp_path):
    project = project_of(
        tmp_path,
        PLUGIN,
        steady=f"kmeans_fit({POINTS}, k=2, number_like=this)",
        backwards=f"kmeans_fit({POINTS}, centers=[[10, 1], [0, 2]], save=false)",
        follower=f"kmeans_fit({POINTS}, k=2, number_like=ref('backwards'))",
    )
    project.dbt("run", "--empty")
    project.dbt("run")
    assert project.rows("SELECT sizes FROM steady") == [([3, 2],)]
    assert project.rows("SELECT sizes FROM follower") == [([2, 3],)]

    project.rows("INSERT INTO raw.points VALUES (10, 1), (10, 1)")
    project.dbt("run", "--select", "steady", "follower")
    assert project.rows("SELECT sizes FROM steady") == [([3, 4],)]
    copies = "SELECT count(*) FROM kmeans_models WHERE name = 'shop.main.backwards'"
    assert project.rows(copies) == [(1,)]


@pytest.mark.parametrize("profile", [{}, PLUGIN], ids=["portable", "engine"])
def test_an_updated_model_gets_a_baseline_as_the_manual_says_under_a_search_path(tmp_path, profile):
    project = project_of(
        tmp_path,
        {**profile, "settings": {"search_path": "raw"}},
        fitted=f"kmeans_fit({POINTS}, k=2)",
        updated=f"kmeans_update({POINTS}, ref('fitted'))",
        usual=f"kmeans_fit({POINTS}, start_from=ref('updated'), max_iter=0, name='usual')",
        judged="kmeans_anomalies('points', ref('usual'), baseline='fit', contamination=0.4)",
    )
    project.dbt("run")
    assert project.rows("SELECT x, y FROM judged WHERE is_anomaly ORDER BY y") == [(0, 0), (0, 4)]
    installs = "SELECT schema_name FROM duckdb_tables() WHERE table_name = 'kmeans_models'"
    assert project.rows(installs) == [("main",)]


def test_a_view_in_an_attached_file_outlives_a_database_in_memory(tmp_path):
    attach = [{"path": "shop.duckdb"}]
    there = "database='shop'"
    project = project_of(
        tmp_path,
        {"path": ":memory:", "attach": attach, **PLUGIN},
        fitted=f"{there}; kmeans_fit({POINTS}, k=2)",
        labelled=f"{there}, materialized='view'; kmeans_predict({POINTS}, ref('fitted'))",
    )
    project.dbt("run")
    assert project.rows("FROM labelled ORDER BY x, y") == LABELLED
    with duckdb.connect() as con:
        con.execute(f"ATTACH '{project.database}'")
        assert con.execute("FROM shop.labelled ORDER BY x, y").fetchall() == LABELLED


def test_a_dictionary_may_have_a_key_that_a_relation_has_as_a_method(tmp_path):
    weighted = "kmeans_fit('jobs', k=1, feature_weights={'render': 4, 'keys': 9, 'values': 1})"
    project = project_of(tmp_path, {}, weighted=weighted)
    project.rows("CREATE TABLE jobs AS FROM (VALUES (0, 0, 0), (2, 2, 2)) v(render, keys, values)")
    project.dbt("run")
    assert project.rows("SELECT cost FROM weighted") == [(pytest.approx(2 * (4 + 9 + 1)),)]
