"""A hosted connection, as the engine in the child process knows it."""

import atexit
import contextlib
import itertools
import os
import threading
import warnings
import weakref
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import duckdb

from . import _progress
from ._child import Child, Header, Runners, first_value
from ._errors import KMeansError, KMeansWarning
from ._frames import Layout

engine = Child("udf/python/main.cjs")
atexit.register(engine.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=engine.disown)

_ids = itertools.count(1)
_closed: deque[int] = deque()

sessions: "dict[int, Session]" = {}


def ask_engine(
    header: Header, runners: Runners, body: Sequence[memoryview] = ()
) -> tuple[Header, bytes]:
    """Sends a request, with what the child cannot see for itself."""
    closed, cwd = [], None
    with contextlib.suppress(IndexError):
        while True:
            closed.append(_closed.popleft())
    with contextlib.suppress(OSError):
        cwd = os.getcwd()
    return engine.request({**header, "closed": closed, "cwd": cwd}, runners, body)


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
        runners = {"connection": first_value(con), "cursor": first_value(cursor)}
        reply, _ = ask_engine({"type": "install"}, runners)
        return cls(cursor, {**result_of(reply), "id": next(_ids)})


class Session:
    """Lasts as long as its connection, and does not keep the connection alive."""

    def __init__(self, con: duckdb.DuckDBPyConnection, database: Database) -> None:
        self.id = next(_ids)
        self.connection = weakref.ref(con)
        self.database = database
        # The message of the last call that failed, for SQL to raise.
        self.error = ""
        # The objects that `register` has made views of, by their names in lower case.
        self.registered: dict[str, Layout] = {}
        self._progress = ""
        self._must_stop = False
        self._stopping = threading.Lock()
        sessions[self.id] = self
        weakref.finalize(con, self._close)

    def request(self, header: Header, body: Sequence[memoryview] = ()) -> tuple[Any, bytes]:
        self._send_stop()
        return self._request(header, body)

    def stop_job(self) -> None:
        """Stops any fit. It returns at once, so a signal handler may call it."""
        self._must_stop = True
        # Python waits for this thread before it exits, so the child is not ended under it.
        threading.Thread(target=self._send_stop, daemon=False).start()

    def _send_stop(self) -> None:
        """Every request waits for this, so that a stop never reaches the next statement's fit."""
        with self._stopping, contextlib.suppress(KMeansError):
            if self._must_stop:
                self._must_stop = False
                self._request({"type": "stop"}, ())

    def _request(self, header: Header, body: Sequence[memoryview]) -> tuple[Any, bytes]:
        key = {"id": self.id, "database": self.database.info}
        runners = {"cursor": first_value(self.database.cursor)}
        reply, payload = ask_engine({**header, "session": key}, runners, body)
        self._show_progress(reply.get("progress", ""))
        for warning in reply.get("warnings", ()):
            # With no registry, a warning is shown for every fit, and not just for the first.
            warnings.warn_explicit(warning, KMeansWarning, "duckdb_kmeans", 0)
        return result_of(reply), payload

    def _show_progress(self, line: str) -> None:
        shown, self._progress = self._progress, line
        if self.database.shows_progress:
            _progress.redraw(shown, line)

    def _close(self) -> None:
        # The collector may run this in the middle of a request, so the child is told with the next.
        sessions.pop(self.id, None)
        _closed.append(self.id)
