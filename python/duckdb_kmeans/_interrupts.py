"""Makes Ctrl-C stop a fit, with DuckDB's InterruptException and no other error.

A fit is one long task to DuckDB, and while the main thread runs it, Python handles no signal. But
a signal is written to Python's wakeup socket as it arrives. So a thread listens there, and
interrupts the connection. The KeyboardInterrupt that Python raises later is then dropped: it would
be a second error, or be wrapped in a traceback if it came inside one of our UDFs.

The handler and the socket are ours only until the statement returns. DuckDB tells nobody of that,
so a trace function waits for the next step of the frame that ran the statement.
"""

import contextlib
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

import duckdb

from ._session import Session

Handler = Callable[[int, FrameType | None], object]


def watch(session: Session, caller: FrameType) -> None:
    """Has Ctrl-C interrupt the statement that `caller` is running, if that is in the main thread."""
    # A trace function is ours, from earlier in this statement, or else a debugger's.
    if threading.current_thread() is not threading.main_thread() or sys.gettrace():
        return
    handler = signal.getsignal(signal.SIGINT)
    if callable(handler):
        _Statement(session, handler).watch(caller)


class _Statement:
    def __init__(self, session: Session, handler: Handler) -> None:
        self._connection = session.connection
        self._handler = handler
        # What the program's handler has raised, which is held back until the statement returns.
        self._raised: BaseException | None = None
        self._undo = contextlib.ExitStack()

    def watch(self, caller: FrameType) -> None:
        signal.signal(signal.SIGINT, self._on_signal)
        # Another handler may only set a flag, so the statement goes on until that one has run.
        if self._handler is signal.default_int_handler:
            self._undo.enter_context(_listening(self._interrupt))
        self._undo.enter_context(_tracing(caller, self._on_return))

    def _interrupt(self) -> None:
        con = self._connection()
        if con is not None:
            with contextlib.suppress(duckdb.Error):
                con.interrupt()

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        try:
            self._handler(number, frame)
        except BaseException as error:  # noqa: BLE001
            self._raised = error.with_traceback(None)
            self._interrupt()

    def _on_return(self, frame: FrameType, event: str, argument: Any) -> None:
        self._undo.close()
        # The program's handler may have put another in its place.
        if signal.getsignal(signal.SIGINT) == self._on_signal:
            signal.signal(signal.SIGINT, self._handler)
        was_stopped = event == "exception" and "interrupt" in str(argument[1]).lower()
        if self._raised and not (was_stopped and isinstance(self._raised, KeyboardInterrupt)):
            raise self._raised


@contextlib.contextmanager
def _tracing(frame: FrameType, on_step: Callable[[FrameType, str, Any], None]) -> Iterator[None]:
    """Calls back at each step of this one frame."""
    frame.f_trace, frame.f_trace_opcodes = on_step, True
    sys.settrace(lambda *_: None)
    yield
    sys.settrace(None)
    frame.f_trace, frame.f_trace_opcodes = None, False


@contextlib.contextmanager
def _listening(on_ctrl_c: Callable[[], None]) -> Iterator[None]:
    reader, writer = socket.socketpair()

    def listen() -> None:
        while numbers := reader.recv(64):
            if signal.SIGINT in numbers:
                on_ctrl_c()

    with reader, writer:
        writer.setblocking(False)
        previous = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
        if previous != -1:
            # An event loop owns it. Ctrl-C then waits until the main thread enters a UDF.
            signal.set_wakeup_fd(previous)
            yield
            return
        listener = threading.Thread(target=listen, name="duckdb-kmeans interrupts", daemon=True)
        listener.start()
        yield
        signal.set_wakeup_fd(-1)
        writer.shutdown(socket.SHUT_WR)
        listener.join()
