"""Makes Ctrl-C stop a fit, with DuckDB's InterruptException and no other error.

A fit is one long task to DuckDB, and while the main thread runs it, Python handles no signal. But
a signal is written to Python's wakeup socket as it arrives. So a thread listens there, and
interrupts the connection. The KeyboardInterrupt that Python raises later is then dropped: it would
be a second error, or be wrapped in a traceback if it came inside one of our UDFs.
"""

import contextlib
import functools
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from types import FrameType

import duckdb

from ._session import Session, sessions


def _call_site() -> tuple[int, int] | None:
    """The frame and instruction that the main thread has reached, outside this package."""
    innermost = sys._current_frames()[threading.main_thread().ident or 0]
    frames = [frame for frame, _ in traceback.walk_stack(innermost)]
    ours = [
        at for at, frame in enumerate(frames) if frame.f_globals.get("__package__") == __package__
    ]
    outside = frames[max(ours, default=-1) + 1 :]
    return (id(outside[0]), outside[0].f_lasti) if outside else None


@dataclass
class _Statement:
    """The last statement of the main thread that called one of our functions."""

    session_id: int = 0
    call_site: tuple[int, int] | None = None
    # Whether it was interrupted, and whether Python's handler has had that signal too.
    is_interrupted: bool = False
    is_handled: bool = False

    def interrupt(self) -> None:
        """Does nothing if the main thread has gone on to other work."""
        session = sessions.get(self.session_id)
        con = session.connection() if session else None
        if con is not None and self.call_site == _call_site():
            self.is_interrupted = True
            with contextlib.suppress(duckdb.Error):
                con.interrupt()


_statement = _Statement()


def watch(session: Session) -> None:
    """Has Ctrl-C interrupt this session's statement, if the main thread is running it."""
    global _statement
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        return
    _statement = _Statement(session.id, _call_site())
    # Notebooks put their own handler back before each cell, so this is done on each call.
    if not isinstance(handler, _Handler):
        signal.signal(signal.SIGINT, _Handler(handler))
    ours = _wakeup_socket().fileno()
    previous = signal.set_wakeup_fd(ours, warn_on_full_buffer=False)
    if previous not in (-1, ours):
        # An event loop owns it. Ctrl-C then waits until the main thread enters a UDF.
        signal.set_wakeup_fd(previous)


@dataclass
class _Handler:
    previous: Callable[[int, FrameType | None], object]

    def __call__(self, number: int, frame: FrameType | None) -> None:
        try:
            self.previous(number, frame)
        except KeyboardInterrupt:
            _statement.interrupt()
            if _statement.is_handled or not _statement.is_interrupted:
                raise
        finally:
            _statement.is_handled = _statement.is_interrupted


@functools.cache
def _wakeup_socket() -> socket.socket:
    reader, writer = socket.socketpair()
    writer.setblocking(False)

    def listen() -> None:
        while numbers := reader.recv(64):
            if signal.SIGINT in numbers:
                _statement.interrupt()

    threading.Thread(target=listen, name="duckdb-kmeans interrupts", daemon=True).start()
    return writer
