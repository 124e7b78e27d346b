"""What the package leaves of the program that uses it, and the places where that may run."""

import os
import resource
import subprocess
import sys

import pytest

START = """
import os, signal, sys, threading, duckdb, duckdb_kmeans
from duckdb_kmeans._session import sessions
# A check that runs in the background inherits a Ctrl-C that is ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
con = duckdb_kmeans.connect()
con.execute("SET enable_progress_bar = false")
con.execute("CREATE TABLE t AS SELECT sin(i) AS x, sin(i * i) AS y FROM range(50000) r(i)")
SMALL = "SELECT k FROM kmeans_fit('t', k := 2, max_iter := 0, refine := false)"
ENDLESS = "CALL kmeans_fit('t', k := 500, runs := 1000, refine := false, max_iter := 100000)"

def once_it_has_progress(action):
    def wait():
        while not any(session._progress for session in list(sessions.values())):
            threading.Event().wait(0.05)
        action()
    threading.Thread(target=wait, daemon=True).start()

def ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)
"""


def run(program, **options):
    command = [sys.executable, "-W", "ignore", "-c", program]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=120, check=False, **options
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_signals_and_threads_are_as_they_were_after_each_statement():
    run(f"""{START}
def state():
    handler, threads = signal.getsignal(signal.SIGINT), threading.active_count()
    return handler, signal.set_wakeup_fd(-1), sys.gettrace(), threads

before = state()
for query in [SMALL, "FROM kmeans_predict('t')", "FROM kmeans_fit('t', k := 2, runs := 0)"]:
    for method in [con.execute, con.sql]:
        try:
            method(query).fetchall()
        except duckdb.InvalidInputException:
            pass
        assert state() == before, query
""")


def test_asyncio_still_cancels_its_task_on_ctrl_c():
    printed = run(f"""{START}
import asyncio
con.execute(SMALL)
async def main():
    con.execute(SMALL)
    ctrl_c()
    try:
        await asyncio.sleep(100)
    except asyncio.CancelledError:
        print("cancelled")
asyncio.run(main())
assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
""")
    assert printed == "cancelled\n"


def test_ctrl_c_reaches_another_connections_query_on_the_same_line():
    printed = run(f"""{START}
other = duckdb.connect()
other.create_function("ctrl_c", lambda: signal.raise_signal(signal.SIGINT) or 1, [], int)
try:
    for connection, query in [(con, SMALL), (other, "SELECT ctrl_c()")]:
        connection.execute(query)
except BaseException as error:
    print(repr(error))
""")
    # DuckDB itself raises the second, if the UDF ran on one of its threads.
    assert "KeyboardInterrupt" in printed or printed == "RuntimeError('Query interrupted')\n"


def test_ctrl_c_stops_a_fit_that_runs_when_its_relation_is_read():
    printed = run(f"""{START}
fit = con.sql(ENDLESS.replace("CALL", "FROM"))
once_it_has_progress(ctrl_c)
try:
    fit.fetchall()
except duckdb.Error as error:
    print(error, signal.getsignal(signal.SIGINT) is signal.default_int_handler)
""")
    assert "interrupt" in printed.lower()
    assert printed.endswith("True\n")


def test_a_handler_that_only_sets_a_flag_lets_the_fit_go_on():
    """The fit goes on for a second after the handler has run, and then the program stops it."""
    printed = run(f"""{START}
stopped = []
def stop():
    stopped.append(True)
    con.interrupt()
signal.signal(signal.SIGINT, lambda *_: threading.Timer(1, stop).start())
once_it_has_progress(ctrl_c)
try:
    con.execute(ENDLESS)
except duckdb.Error:
    print(stopped)
""")
    assert printed == "[True]\n"


def test_what_a_handler_raises_stops_the_fit_and_reaches_the_program():
    printed = run(f"""{START}
signal.signal(signal.SIGINT, lambda *_: sys.exit("bye"))
once_it_has_progress(ctrl_c)
try:
    con.execute(ENDLESS)
except SystemExit as error:
    print(error, con.execute(SMALL).fetchall())
""")
    assert printed == "bye [(2,)]\n"


def test_a_program_that_ends_just_after_an_interrupt_ends_quietly():
    """The reply to the request that stops a fit is held back until the program is on its way out."""
    run(f"""{START}
from duckdb_kmeans import _child
read, is_reading = _child._read, threading.Event()
def read_late(*arguments):
    is_reading.set()
    threading.Event().wait(0.5)
    return read(*arguments)
_child._read = read_late
import atexit
atexit.unregister(duckdb_kmeans._session.engine.close)
atexit.register(threading.Event().wait, 1)
atexit.register(duckdb_kmeans._session.engine.close)
con.interrupt()
is_reading.wait()
""")


def test_a_late_interrupt_does_not_reach_the_next_fit():
    """The thread that an interrupt starts is held back until the next fit is under way."""
    printed = run(f"""{START}
held, start = [], threading.Thread.start
threading.Thread.start = lambda thread: held.append(thread)
con.interrupt()
threading.Thread.start = start
stopped = []
def stop():
    held[0].run()
    threading.Event().wait(1)
    stopped.append(True)
    con.interrupt()
once_it_has_progress(stop)
try:
    con.execute(ENDLESS)
except duckdb.Error:
    print(stopped)
""")
    assert printed == "[True]\n"


def test_the_command_on_windows_waits_for_its_clean_up():
    command = """
import os, signal, time
signal.signal(signal.SIGINT, lambda *_: None)
os.killpg(0, signal.SIGINT)
time.sleep(1)
raise SystemExit(130)"""
    program = f"""
import signal, sys
from duckdb_kmeans.__main__ import run_to_its_end
signal.signal(signal.SIGINT, signal.default_int_handler)
print(run_to_its_end([sys.executable, "-c", {command!r}]))"""
    assert run(program, start_new_session=True) == "130\n"


def limit_addresses():
    resource.setrlimit(resource.RLIMIT_AS, (16 * 2**30,) * 2)


def test_a_fit_runs_under_a_limit_on_virtual_memory():
    assert run(f"{START}print(con.sql(SMALL).fetchall())", preexec_fn=limit_addresses) == "[(2,)]\n"


def test_the_command_does_too():
    fit = "CREATE TABLE t AS SELECT sin(range) FROM range(50000); CALL kmeans_fit('t', k := 2)"
    subprocess.run(["duckdb-kmeans", "sql", fit], preexec_fn=limit_addresses, check=True)


ODD_DIRECTORIES = {
    "not UTF-8": "os.mkdir(b'caf\\xe9'); os.chdir(b'caf\\xe9')",
    "removed": "os.mkdir('gone'); os.chdir('gone'); os.rmdir('../gone')",
    "closed": "os.mkdir('closed'); os.chdir('closed'); os.chmod('.', 0)",
}


@pytest.mark.parametrize("kind", ODD_DIRECTORIES)
def test_any_working_directory_will_do(tmp_path, kind):
    program = f"""
import os, duckdb_kmeans
{ODD_DIRECTORIES[kind]}
{START}
print(con.sql(SMALL).fetchall(), "Clusters in t" in duckdb_kmeans.report(con, "t").html)"""
    assert run(program, cwd=tmp_path) == "[(2,)] True\n"
    os.chmod(next(tmp_path.iterdir(), tmp_path), 0o700)


def test_a_relative_path_never_names_a_file_of_the_directory_before(tmp_path):
    program = f"""{START}
for step, x in [("pass", 1), ({ODD_DIRECTORIES["not UTF-8"]!r}, 7)]:
    exec(step)
    with open("rows.csv", "w") as file:
        print("x", x, sep="\\n", file=file)
    print(con.sql("SELECT centers FROM kmeans_fit('rows.csv', k := 1)").fetchall()[0][0])"""
    assert run(program, cwd=tmp_path) == "[[1.0]]\n[[7.0]]\n"
