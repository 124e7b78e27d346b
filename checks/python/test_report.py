"""The options of report()."""

import duckdb_kmeans
import pytest


@pytest.fixture
def members(con):
    con.execute("""
        CREATE TABLE members AS
        SELECT 'no. ' || i AS note, DATE '2020-01-01' + (900 * (i >= 200)::INT + i % 3)::INT AS day,
            (i % 100 < if(i < 200, 2, 30))::INT AS response
        FROM range(300) t(i);
        CALL kmeans_fit('members', k := 2, features := 'day');
        CALL kmeans_name('members', names := ['Old', 'New'])""")
    return con


def test_it_takes_the_options_that_node_does(members):
    members.execute("CREATE TABLE earlier AS FROM members WHERE day < '2021-01-01' OR response = 1")
    page = duckdb_kmeans.report(
        members, "members", title="Q3", columns=["response"], typical=1, reference="earlier"
    ).html
    assert "<h1>Q3</h1>" in page
    assert "<b>30%</b> in <bdi>New</bdi>, against <b>2%</b> in <bdi>Old</bdi>" in page
    assert "<td><bdi>2020-01-02</bdi></td>" in page
    assert "drifted from the reference" in page


def test_it_shows_an_earlier_sweep_and_can_leave_out_stability(members):
    sweep = members.sql("FROM kmeans_sweep('members', features := 'day', k := [2])")
    page = duckdb_kmeans.report(members, "members", sweep=sweep, stability=False).html
    assert "recommends 2" in page
    assert 'id="stability"' not in page


def test_a_bad_option_is_named(members):
    with pytest.raises(duckdb_kmeans.KMeansError, match="typical must be a whole number"):
        duckdb_kmeans.report(members, "members", typical=-1)
