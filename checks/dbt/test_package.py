"""The package, fetched from a git URL, on the hard cases in project/."""

import json
import shutil
import subprocess

import pytest
from dbt_project import ROOT, Project

# Two plain groups, whose means are (0, 2) and (10, 1): x, y, cluster, distance.
LABELLED = [(0, 0, 0, 4), (0, 2, 0, 0), (0, 4, 0, 4), (10, 0, 1, 1), (10, 2, 1, 1)]


def publish(folder):
    shutil.copytree(ROOT / "dbt", folder / "dbt")
    git = ["git", "-C", folder, "-c", "user.name=check", "-c", "user.email=check@example.com"]
    for command in ["init", "add .", "commit --no-gpg-sign -m package", "branch release"]:
        subprocess.run([*git, *command.split()], check=True, capture_output=True)
    return {"git": folder.as_uri(), "subdirectory": "dbt", "revision": "release"}


def hard_cases(folder):
    project = Project(ROOT / "checks/dbt/project", folder / "project", "hard-cases.duckdb")
    packages = {"packages": [publish(folder / "repository")]}
    (project.folder / "packages.yml").write_text(json.dumps(packages))
    project.dbt("deps")
    project.rows(f'''
        CREATE SCHEMA raw;
        CREATE TABLE raw.points AS FROM '{project.folder / "points.csv"}';
        CREATE TABLE raw."say ""when""" AS FROM raw.points''')
    return project


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return hard_cases(tmp_path_factory.mktemp("package"))


@pytest.fixture(scope="module")
def build_log(project):
    return project.dbt("build")


@pytest.fixture(scope="module", params=["portable", "engine"])
def rows(request, tmp_path_factory, project, build_log):
    """Queries what each tier has built. The client that reads it has no engine."""
    if request.param == "portable":
        return project.rows
    hosted = hard_cases(tmp_path_factory.mktemp("engine"))
    hosted.dbt("build", "--target", "engine")
    strategies = "SELECT DISTINCT options['strategy'] FROM kmeans_models"
    assert hosted.rows(strategies) == [("broadcast",)]
    return hosted.rows


def test_show_installs_the_functions_itself(project):
    call = "duckdb_kmeans.kmeans_divergence([1, 2], [4, 6])"
    log = project.dbt("show", "--output", "json", "--inline", f"select {{{{ {call} }}}} as d")
    assert '"d": 25.0' in log


@pytest.mark.parametrize(
    "model",
    [
        "lab.from_view",
        "lab.from_ephemeral_model",
        "lab.from_reader",
        "lab.from_quoted",
        "lab.by_name",
        "lab_elsewhere.as_view",
    ],
)
def test_every_kind_of_relation_is_labelled(rows, model):
    assert rows(f"FROM {model} ORDER BY x, y") == LABELLED


def test_a_unit_test_can_mock_the_parents(build_log):
    assert "PASS from_view::a_mocked_parent_is_labelled" in build_log


def test_text_and_numbers_reach_sql_unchanged(rows):
    assert rows("SELECT name, features, centers, options['seed'] FROM lab.odd_text") == [
        ("'); -- {{ x }} \\ ; ?", ['it\'s "größe"', "a, b"], [[-0.1, 1e-300], [10, 1 / 3]], "-1")
    ]


def test_only_a_fit_that_is_a_view_gets_a_warning(build_log):
    assert "odd_text is a view, so every query fits again" in build_log
    assert build_log.count("is a view, so") == 1


def test_scalar_functions_take_expressions_and_lists(rows):
    expected = [(x, y, cluster, (x - 1) ** 2 + y**2) for x, y, cluster, _ in LABELLED]
    assert rows("FROM lab.scalars ORDER BY x, y") == expected


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT arg_max(cost, iteration) FROM lab.history", [(10,)]),
        ("SELECT cost, round(adjusted_rand_index, 9) FROM lab.scores", [(10, 1)]),
        ("SELECT mean FROM lab.profile ORDER BY cluster, feature", [(0,), (2,), (10,), (1,)]),
        ("SELECT x, y FROM lab.anomalies WHERE is_anomaly ORDER BY y", [(0, 0), (0, 4)]),
        ("SELECT count(*), sum(coreset_weight) FROM lab.coreset", [(5, 5)]),
    ],
)
def test_the_other_functions_give_the_known_answer(rows, query, expected):
    assert rows(query) == expected


def test_an_incremental_model_can_update_itself(project, build_log):
    project.dbt("run", "--select", "stream")
    assert project.rows("SELECT weights FROM lab.stream ORDER BY fitted_at") == [
        ([3, 2],),
        ([4.5, 3],),
    ]


def test_a_read_only_target_can_use_an_installed_database(project, build_log):
    assert "PASS=2" in project.dbt("test", "--target", "read_only")


MISTAKES = {
    "kmeans_fit(ref('a_view'), clusters=2)": 'no option "clusters". The options are: k, features',
    "kmeans_fit(k=2)": "kmeans_fit: source is required",
    "kmeans_fit(a_view, k=2)": "kmeans_fit: source is undefined",
    "kmeans_fit(['a_view'], k=2)": "source must be a ref(), a source() or a name",
    "kmeans_fit(ref('a_view'), k=2, features=[x])": "kmeans_fit: features is undefined",
    "kmeans_fit(ref('a_view'), centers=ref('fitted'))": "centers must be text, a number",
    "kmeans_fit(ref('a_view'), k=0)": "k must be a whole number from 1",
    "kmeans_fit(ref('a_view'), k=2, pca=1)": "hosted",
    "kmeans_centers(ref('fitted'), ref('fitted'))": "model and model_table are both tables",
    "kmeans_predict(ref('a_view'))": "there is no model named 'select'",
}


@pytest.mark.parametrize("call", MISTAKES)
def test_a_mistake_is_explained(project, build_log, call):
    outcome = project.attempt("show", "--inline", f"{{{{ duckdb_kmeans.{call} }}}}")
    assert not outcome.success
    assert MISTAKES[call] in outcome.log
