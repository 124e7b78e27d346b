"""Connections, cursors and files."""

import contextlib
import gc
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import duckdb_kmeans
import pytest

POINTS = "CREATE TABLE points AS FROM (VALUES (0), (2), (4), (20), (22)) v(x)"
FIT = "CALL kmeans_fit('points', k := 2, refine := true)"
LABELS = "SELECT list(cluster) FROM kmeans_predict('points')"
EXPECTED = [([0, 0, 0, 1, 1],)]


def command(*arguments):
    return subprocess.run(
        ["duckdb-kmeans", *arguments], capture_output=True, text=True, check=False
    )


def test_load_returns_the_same_real_connection_however_often_it_is_called():
    con = duckdb.connect()
    assert duckdb_kmeans.load(duckdb_kmeans.load(con)) is con
    assert type(duckdb_kmeans.connect()) is duckdb.DuckDBPyConnection
    assert con.execute(f"{POINTS}; {FIT}; {LABELS}").fetchall() == EXPECTED


def test_other_connections_and_their_cursors_stay_plain(con):
    with pytest.raises(duckdb.CatalogException):
        duckdb.connect().cursor().execute(f"{POINTS}; {FIT}")


def test_cursors_fit_at_once_and_each_model_is_saved(con):
    def fit(k):
        call = f"SELECT k FROM kmeans_fit('points', k := {k}, name := 'm{k}', refine := true)"
        return con.cursor().execute(call).fetchall()[0][0]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(fit, [1, 2, 3, 4])) == [1, 2, 3, 4]
    assert con.sql("SELECT count(DISTINCT name) FROM kmeans_models").fetchall() == [(4,)]


def test_a_transaction_sees_its_own_fit(con):
    assert con.execute(f"BEGIN; {FIT}; {LABELS}").fetchall() == EXPECTED


def test_a_connection_outlives_another_of_its_file(tmp_path):
    first, second = (duckdb_kmeans.connect(tmp_path / "shop.duckdb") for _ in range(2))
    first.close()
    assert second.execute(f"{POINTS}; {FIT}; {LABELS}").fetchall() == EXPECTED


def test_models_go_to_the_database_that_is_in_use(tmp_path):
    path = tmp_path / "shop.duckdb"
    with duckdb.connect() as con:
        duckdb_kmeans.load(con.execute(f"ATTACH '{path}'; USE shop")).execute(f"{POINTS}; {FIT}")
    assert duckdb.connect(path).execute(LABELS).fetchall() == EXPECTED


def test_a_read_only_file_keeps_its_models_in_memory(tmp_path):
    duckdb.connect(tmp_path / "shop.duckdb").execute(POINTS).close()
    con = duckdb_kmeans.connect(tmp_path / "shop.duckdb", read_only=True)
    assert con.execute(f"{FIT}; {LABELS}").fetchall() == EXPECTED


@pytest.fixture
def no_collection():
    gc.disable()
    yield
    gc.enable()


@pytest.mark.parametrize("closes", [True, False])
def test_a_file_passes_to_the_command_and_back_to_a_client_without_us(
    tmp_path, closes, no_collection
):
    path = tmp_path / "shop.duckdb"
    con = duckdb_kmeans.connect(path)
    con.execute(f"{POINTS}; {FIT}")
    if closes:
        con.close()
    del con

    refit = command("sql", "CALL kmeans_fit('points', k := 1, name := 'one')", "--db", path)
    assert refit.returncode == 0, refit.stderr
    program = f"""
import duckdb
con = duckdb.connect({str(path)!r})
print(con.execute({LABELS!r}).fetchall(), con.sql("SELECT size FROM kmeans_centers('one')").fetchall())
print(con.sql("SELECT tags['storage_version'] FROM duckdb_databases() WHERE path > ''").fetchall())"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed == f"{EXPECTED} [(5,)]\n[('v1.3.0+',)]\n"


def test_the_command_opens_a_file_that_was_only_loaded(tmp_path):
    """That is how dbt makes one, in the newest format of a DuckDB that may be later than Node's."""
    path = str(tmp_path / "loaded.duckdb")
    program = f"import duckdb, duckdb_kmeans; duckdb_kmeans.load(duckdb.connect({path!r})).close()"
    subprocess.run([sys.executable, "-c", program], check=True)
    done = command("sql", "--db", path, f"{POINTS}; {FIT}")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("last", [FIT, "CALL kmeans_fit('points', k := 2, runs := 0)"])
def test_a_function_that_returns_lets_go_of_its_file(tmp_path, last, no_collection):
    def work():
        con = duckdb_kmeans.connect(tmp_path / "shop.duckdb")
        con.execute(f"{POINTS}; {FIT}")
        duckdb_kmeans.report(con, "points")
        with contextlib.suppress(duckdb.InvalidInputException):
            con.execute(last)

    work()
    opened = command("sql", LABELS, "--db", tmp_path / "shop.duckdb")
    assert opened.returncode == 0, opened.stderr


def test_the_wheel_has_the_native_tile_though_it_was_built_with_no_compiler(con):
    [(reason,)] = con.sql("SELECT reason FROM kmeans_explain('points', k := 2)").fetchall()
    assert ("the avx" in reason) == ("avx2" in Path("/proc/cpuinfo").read_text().split())


def test_the_command_passes_on_its_exit_status():
    assert command("fit", "--no-such-flag").returncode == 2
