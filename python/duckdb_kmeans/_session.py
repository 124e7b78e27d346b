"""A hosted connection, as the engine in the child process knows it."""

import atexit
import contextlib
import itertools
import os
import sys
import threading
import warnings
import weakref
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import duckdb

from ._child import Child, Connections, Header
from ._errors import KMeansError, KMeansWarning

engine = Child("hosts/python/main.cjs")
atexit.register(engine.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=engine.disown)

_ids = itertools.count(1)
_closed: deque[int] = deque()

sessions: "dict[int, Session]" = {}


def ask_engine(
    header: Header, connections: Connections, body: Sequence[memoryview] = ()
) -> tuple[Header, bytes]:
    """Sends a request, with what the child cannot see for itself."""
    closed, cwd = [], None
    with contextlib.suppress(IndexError):
        while True:
            closed.append(_closed.popleft())
    with contextlib.suppress(FileNotFoundError):
        cwd = os.getcwd()
    return engine.request({**header, "closed": closed, "cwd": cwd}, connections, body)


def result_of(reply: Header) -> Any:
    if "error" in reply:
        raise KMeansError(reply["error"])
    return reply.get("result")


@dataclass
class Database:
    """What a connection shares with its cursors."""

    # Models are saved on this cursor, since the user's connection is busy with the fit.
    cursor: duckdb.DuckDBPyConnection
    # The child's description of the database, which Python only hands back.
    info: Header
    shows_progress: bool = True

    @classmethod
    def install(
        cls, con: duckdb.DuckDBPyConnection, cursor: duckdb.DuckDBPyConnection
    ) -> "Database":
        reply, _ = ask_engine({"type": "install"}, {"connection": con, "cursor": cursor})
        return cls(cursor, {**result_of(reply), "id": next(_ids)})


class Session:
    """Lasts as long as its connection, and does not keep the connection alive."""

    def __init__(self, con: duckdb.DuckDBPyConnection, database: Database) -> None:
        self.id = next(_ids)
        self.connection = weakref.ref(con)
        self.database = database
        # The message of the last call that failed, for SQL to raise.
        self.error = ""
        self._progress = ""
        sessions[self.id] = self
        weakref.finalize(con, self._close)

    def request(self, header: Header, body: Sequence[memoryview] = ()) -> tuple[Any, bytes]:
        key = {"id": self.id, "database": self.database.info}
        cursors = {"cursor": self.database.cursor}
        reply, payload = ask_engine({**header, "session": key}, cursors, body)
        self._show_progress(reply.get("progress", ""))
        for warning in reply.get("warnings", ()):
            # With no registry, a warning is shown for every fit, and not just for the first.
            warnings.warn_explicit(warning, KMeansWarning, "duckdb_kmeans", 0)
        return result_of(reply), payload

    def stop_job(self) -> None:
        """Stops any fit. It returns at once, so a signal handler may call it."""

        def stop() -> None:
            with contextlib.suppress(KMeansError):
                self.request({"type": "stop"})

        threading.Thread(target=stop, daemon=True).start()

    def _show_progress(self, line: str) -> None:
        shown, self._progress = self._progress, line
        if line != shown and self.database.shows_progress and sys.stderr:
            sys.stderr.write(f"\r{line.ljust(len(shown))}" + ("" if line else "\r"))
            sys.stderr.flush()

    def _close(self) -> None:
        # The collector may run this in the middle of a request, so the child is told with the next.
        sessions.pop(self.id, None)
        _closed.append(self.id)
