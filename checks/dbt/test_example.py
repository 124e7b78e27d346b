"""examples/dbt without its plugin. The tests share one database, and run in order."""

import json
import shutil

import pytest
from dbt_project import ROOT, Project

# The seed deals its three kinds of shopper out by id: five, three and two in every ten.
KIND = "[0, 0, 0, 0, 0, 1, 1, 1, 2, 2][(customer_id - 1) % 10 + 1]"
STAMP = "SELECT comment FROM duckdb_tables() WHERE table_name = 'kmeans_migrations'"


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    clone = tmp_path_factory.mktemp("clone")
    shutil.copytree(ROOT / "dbt", clone / "dbt")
    project = Project(ROOT / "examples/dbt", clone / "examples/dbt", "shop.duckdb")
    profile = project.folder / "profiles.yml"
    profile.write_text(profile.read_text().partition("      plugins:")[0])
    project.dbt("deps")
    return project


def test_compiling_installs_nothing(shop):
    shop.dbt("compile")
    assert shop.rows(STAMP) == []


def test_a_build_finds_the_three_kinds_of_shopper(shop):
    assert "WARN=0 ERROR=0 SKIP=0" in shop.dbt("build", "--warn-error")
    labels = f"SELECT count(*), bool_and(cluster = {KIND}) FROM main_marts.labelled_customers"
    assert shop.rows(labels) == [(113, True)]

    means = shop.rows(f"""
        SELECT [avg(orders_per_year), avg(average_basket), avg(days_since_order)]
        FROM customers WHERE joined_on < '2025-07-01' GROUP BY {KIND} ORDER BY {KIND}""")
    centers = shop.rows("SELECT center FROM main_marts.segment_centers ORDER BY cluster")
    assert [center for (center,) in centers] == [pytest.approx(mean) for (mean,) in means]


def test_a_second_build_labels_only_the_new_customers(shop):
    fitted = shop.rows("FROM main_marts.segments")
    shop.dbt("build", "--vars", "as_of: '2025-12-31'")
    assert shop.rows("FROM main_marts.segments") == fitted
    assert shop.rows(f"""
        SELECT DISTINCT {KIND}, cluster, segment
        FROM kmeans_predict(
            'customers', model_table := 'main_marts.current_segments', name_col := 'segment')
        ORDER BY ALL
    """) == [(0, 0, "Occasional"), (1, 1, "Regular"), (2, 2, "Big basket")]
    assert shop.rows(f"""
        SELECT labelled_on::VARCHAR, count(*), bool_and(segment = {KIND})
        FROM main_marts.first_segments GROUP BY ALL ORDER BY ALL
    """) == [("2025-09-30", 113, True), ("2025-12-31", 37, True)]


def test_running_one_model_upgrades_an_older_install_and_keeps_its_models(shop):
    current = shop.rows(STAMP)
    shop.rows("""
        INSERT INTO kmeans_models FROM main_marts.segments;
        DROP MACRO TABLE kmeans_centers;
        COMMENT ON TABLE kmeans_migrations IS 'duckdb-kmeans 0.0.1, script 0'""")
    shop.dbt("run", "--select", "segment_centers")
    assert shop.rows(STAMP) == current
    assert ("founding_customers", 3) in shop.rows("SELECT name, k FROM kmeans_models")


def test_the_docs_list_the_predicted_columns(shop):
    shop.dbt("docs", "generate")
    catalog = json.loads((shop.folder / "target/catalog.json").read_text())
    columns = catalog["nodes"]["model.shop.labelled_customers"]["columns"]
    assert list(columns)[-3:] == ["cluster", "cluster_distance", "segment"]


def test_an_empty_build_makes_the_tables_without_fitting(shop):
    shop.dbt("run", "--empty", "--full-refresh")
    assert shop.rows("SELECT count(centers) FROM main_marts.segments") == [(0,)]
    assert shop.rows("SELECT count(cluster) FROM main_marts.labelled_customers") == [(0,)]
