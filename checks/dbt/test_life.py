"""A model's life: fitted once, named, tested and refitted."""

import json

import pytest
from test_earlier_models import PLUGIN, POINTS, project_of


def statuses(project):
    results = json.loads((project.folder / "target/run_results.json").read_text())["results"]
    return {result["unique_id"].split(".")[2]: result["status"] for result in results}


@pytest.mark.parametrize("profile", [{}, PLUGIN], ids=["portable", "engine"])
def test_each_generic_test_passes_and_fails_when_it_should(tmp_path, profile):
    project = project_of(
        tmp_path,
        profile,
        clean="kmeans_fit('may', k=2)",
        gappy="kmeans_fit('gaps', k=2)",
        usual="kmeans_predict('may', ref('clean'))",
        shifted="materialized='view'; kmeans_predict('june', ref('clean'))",
        earlier="materialized='ephemeral'; kmeans_predict('june', ref('clean'))",
    )
    project.rows("""
        CREATE TABLE may AS SELECT i % 10 + 100 * (i >= 160)::INT AS x FROM range(200) r(i);
        CREATE TABLE june AS SELECT i % 10 + 100 * (i >= 100)::INT AS x FROM range(200) r(i);
        CREATE TABLE gaps AS FROM may UNION ALL SELECT NULL""")
    fit = {"fit": "ref('clean')"}
    cases = [
        ("pass", "clean", "no_warnings", {}),
        ("fail", "gappy", "no_warnings", {}),
        ("pass", "gappy", "no_warnings", {"ignore": ["skipped"]}),
        ("pass", "clean", "min_cluster_size", {"rows": 40, "share": 0.2}),
        ("fail", "clean", "min_cluster_size", {"rows": 41}),
        ("fail", "clean", "min_cluster_size", {"share": 0.21}),
        ("error", "clean", "min_cluster_size", {"share": 5}),
        ("pass", "usual", "no_drift", fit),
        ("fail", "shifted", "no_drift", fit),
        ("pass", "shifted", "no_drift", {**fit, "reference": "ref('earlier')"}),
    ]
    tests = {}
    for i, (_, model, test, arguments) in enumerate(cases):
        entry = {f"duckdb_kmeans.{test}": {"name": f"case_{i}", "arguments": arguments}}
        tests.setdefault(model, []).append(entry)
    models = [{"name": name, "data_tests": entries} for name, entries in tests.items()]
    (project.folder / "models/tests.yml").write_text(json.dumps({"models": models}))
    project.dbt("run")
    log = project.attempt("test").log
    found = statuses(project)
    assert [found[f"case_{i}"] for i in range(len(cases))] == [case[0] for case in cases], log


def test_a_fit_is_kept_until_a_full_refresh_which_keeps_numbers_and_names(tmp_path):
    fit = f"duckdb_kmeans.kmeans_fit({POINTS}, k=2, number_like=this)"
    project = project_of(
        tmp_path,
        PLUGIN,
        kept=f"materialized='incremental'; fit_once({fit})",
        named="""kmeans_name(ref('kept'), names={1: "it's east"})""",
        refit=f"kmeans_fit({POINTS}, k=2, number_like=ref('named'), name='refit')",
        labelled=f"kmeans_predict({POINTS}, ref('refit'), name_col='side')",
    )
    project.dbt("run", "--empty", "--select", "kept")
    project.dbt("run", "--select", "kept")
    project.rows("INSERT INTO raw.points VALUES (10, 1), (10, 1)")
    project.dbt("run")
    assert project.rows("SELECT sizes FROM kept") == [([3, 2],)]
    assert project.rows(
        "SELECT x, cluster, side, count(*) FROM labelled GROUP BY ALL ORDER BY x"
    ) == [
        (0, 0, "Cluster 0", 3),
        (10, 1, "it's east", 4),
    ]
    project.dbt("run", "--full-refresh", "--select", "kept")
    assert project.rows("SELECT sizes FROM kept") == [([3, 4],)]


def test_the_macros_take_any_table_and_text_and_explain_them(tmp_path):
    project = project_of(
        tmp_path,
        PLUGIN,
        prepared="kmeans_fit('tickets', k=[2, 3], prepare='auto', exclude='body')",
        topics="kmeans_fit('tickets', k=2, text='body', stop_words=['refund'], name='topics')",
        terms="kmeans_profile('tickets', ref('topics'), top=1)",
        rules="kmeans_describe('tickets', ref('prepared'), columns=['hours'], max_conditions=1)",
        steady="kmeans_stability('tickets', ref('prepared'), resamples=5)",
    )
    project.rows("""
        CREATE TABLE tickets AS
        SELECT i AS id, i % 2 * 50 + i % 3 AS hours, ['web', 'phone'][i % 2 + 1] AS channel,
          ['refund invoice', 'login'][i % 2 + 1] AS body
        FROM range(60) r(i)""")
    project.dbt("run")
    assert project.rows("SELECT k, features FROM prepared") == [(2, ["hours", "channel"])]
    assert project.rows("SELECT feature FROM terms ORDER BY 1") == [
        ("body=invoice",),
        ("body=login",),
    ]
    assert project.rows("SELECT rule LIKE 'hours %', rule_recall FROM rules") == [(True, 1)] * 2
    assert project.rows("SELECT verdict FROM steady") == [("stable",)] * 2
