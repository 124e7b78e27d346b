"""Makes Ctrl-C stop a fit.

A fit is one long task to DuckDB. While the main thread runs it, Python handles no signal, except
inside one of our UDFs, where DuckDB would wrap the KeyboardInterrupt in a traceback. So a thread
listens on Python's wakeup socket, which is written to as a signal arrives, and interrupts the
connection; and the signal's handler keeps the KeyboardInterrupt out of our UDFs.
"""

import contextlib
import functools
import signal
import socket
import threading
import traceback
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from types import FrameType

import duckdb

from ._session import Session

# The session on which the main thread last ran one of our functions.
_current: "weakref.ref[Session] | None" = None


def watch(session: Session) -> None:
    """Has Ctrl-C interrupt this session, if the main thread is running its statement."""
    global _current
    if threading.current_thread() is not threading.main_thread():
        return
    # Notebooks put their own handler back before each cell, so this is done on each call.
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler):
        return
    _current = weakref.ref(session)
    if not isinstance(handler, _Handler):
        signal.signal(signal.SIGINT, _Handler(handler))
    ours = _wakeup_socket().fileno()
    previous = signal.set_wakeup_fd(ours, warn_on_full_buffer=False)
    if previous not in (-1, ours):
        # An event loop owns it. Ctrl-C then waits until the main thread enters a UDF.
        signal.set_wakeup_fd(previous)


def _interrupt() -> None:
    session = _current() if _current else None
    con = session.connection() if session else None
    if con is not None:
        with contextlib.suppress(duckdb.Error):
            con.interrupt()


@dataclass
class _Handler:
    previous: Callable[[int, FrameType | None], object]

    def __call__(self, number: int, frame: FrameType | None) -> None:
        try:
            self.previous(number, frame)
        except KeyboardInterrupt:
            modules = [caller.f_globals.get("__name__") for caller, _ in traceback.walk_stack(frame)]
            if f"{__package__}._functions" not in modules:
                raise
            _interrupt()


@functools.cache
def _wakeup_socket() -> socket.socket:
    reader, writer = socket.socketpair()
    writer.setblocking(False)

    def listen() -> None:
        while numbers := reader.recv(64):
            if signal.SIGINT in numbers:
                _interrupt()

    threading.Thread(target=listen, name="duckdb-kmeans interrupts", daemon=True).start()
    return writer
