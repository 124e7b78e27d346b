"""The functions that read a model give through Python's engine what they give in plain SQL."""

import duckdb
import duckdb_kmeans
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::duckdb_kmeans.KMeansWarning")


@pytest.fixture(scope="module")
def tiers(tmp_path_factory):
    path = str(tmp_path_factory.mktemp("readers") / "shop.duckdb")
    with duckdb.connect(path) as portable, duckdb.connect(path) as hosted:
        duckdb_kmeans.load(hosted)
        hosted.execute("""
            CREATE TABLE t AS
            SELECT i AS id, if(i % 9 = 0, NULL, sin(i)) AS a, cos(3 * i) AS b, 'p' || i % 3 AS plan,
                i % 4 AS w
            FROM range(2500) AS r(i);
            CALL kmeans_fit('t', k := 4, weight := 'w', categorical := 'plan', scale := 'standard')
        """)
        yield hosted, portable


@pytest.mark.parametrize(
    "query",
    [
        "FROM kmeans_profile('t', columns := 'id', top := 4)",
        "FROM kmeans_evaluate('t', label := 'plan')",
        "FROM kmeans_memberships('t', top := 2)",
        "FROM kmeans_silhouettes('t')",
        "FROM kmeans_anomalies('t')",
        "FROM kmeans_coreset('t', size := 50)",
        "SELECT unnest(flatten(centers)) AS value, cost FROM kmeans_update('t')",
    ],
)
def test_both_tiers_give_the_same_rows(tiers, query):
    hosted, portable = tiers
    expected = portable.execute(query).df()
    assert len(expected) > 0
    pd.testing.assert_frame_equal(hosted.execute(query).df(), expected, rtol=1e-8)


def test_a_source_without_usable_rows_names_its_emptiest_column(tiers):
    hosted, _ = tiers
    hosted.execute("CREATE VIEW gaps AS FROM t WHERE a IS NULL")
    with pytest.raises(duckdb.Error, match='column "a" has no value in 278 of them'):
        hosted.execute("FROM kmeans_evaluate('gaps', 't')").fetchall()


def test_text_and_maps_are_fitted_and_read(con):
    con.execute("""
        CREATE TABLE notes AS
        SELECT i % 2 AS topic, ['Goal, striker', '北京银行'][i % 2 + 1] || ' n' || i % 5 AS body,
            MAP {i % 2: 9.5, 2 + i % 5: 1} AS counts
        FROM range(3000) r(i)""")
    for given, top in [("text := 'body'", "body=goal"), ("features := 'counts'", "counts=0")]:
        con.execute(f"CALL kmeans_fit('notes', k := 2, {given})")
        scores = "SELECT adjusted_rand_index FROM kmeans_evaluate('notes', label := 'topic')"
        assert con.sql(scores).fetchall() == [(1,)]
        assert (top,) in con.sql("SELECT feature FROM kmeans_profile('notes', top := 1)").fetchall()
        studied = "SELECT min(jaccard), sum(n_rows) FROM kmeans_stability('notes') JOIN kmeans_describe('notes') USING (cluster)"
        assert con.sql(studied).fetchall() == [(1, 3000)]
