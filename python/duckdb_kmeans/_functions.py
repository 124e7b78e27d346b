"""The UDFs that the hosted macros call. Each passes its arguments on to the engine.

DuckDB would wrap an exception in a traceback. So a UDF that fails returns NULL, and the SQL around
it raises the message that `__km_error` then gives.
"""

import contextlib
import functools
import sys
import time
from collections.abc import Callable, Iterator
from types import FrameType
from typing import TYPE_CHECKING, Any

import duckdb

from . import _frames, _interrupts
from ._session import Session, sessions

if TYPE_CHECKING:
    import pyarrow as pa


@contextlib.contextmanager
def _keeping_error(session: Session) -> Iterator[None]:
    try:
        yield
    except (duckdb.Error, Warning) as error:
        session.error = str(error)


def _caller(udf: FrameType) -> FrameType | None:
    """The frame that ran the statement, past DuckDB's own Python. DuckDB's threads have none."""
    frame = udf.f_back
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] == "duckdb":
        frame = frame.f_back
    return frame


def _enter(session_id: int) -> Session:
    """Each UDF calls this first."""
    session = sessions[session_id]
    caller = _caller(sys._getframe(1))
    if caller:
        _interrupts.watch(session, caller)
    return session


def _call(session_id: int, name: str, args: str) -> Any:
    session = _enter(session_id)
    with _keeping_error(session):
        return session.request({"type": "call", "name": name, "args": args})[0]
    return None


def _prepare_source(session_id: int, name: str, is_table: bool, in_all_frames: bool) -> Any:
    session = _enter(session_id)
    cursor = session.database.cursor
    with _keeping_error(session):
        if is_table:
            layout = session.registered.get(name.lower(), _frames.Layout())
        else:
            source = _frames.variable(name, _caller(sys._getframe()), in_all_frames)
            _frames.check_dtypes(name, source, cursor)
            layout = _frames.Layout.of(source)
        layout.prepare(name, cursor)
        return True
    return None


def _sleep(milliseconds: int) -> None:
    time.sleep(milliseconds / 1000)


def _error(session_id: int) -> str:
    return sessions[session_id].error


# DuckDB keeps no reference to a UDF's function, so these must last as long as the process.
@functools.cache
def _chunk_function(name: str) -> "Callable[..., pa.Array]":
    import pyarrow as pa

    from ._arrow import stream_of

    def call(*columns: pa.ChunkedArray) -> pa.Array:
        session = _enter(columns[0][0].as_py())
        with _keeping_error(session):
            _, result = session.request({"type": "rows", "name": name}, stream_of(columns[1:]))
            return pa.ipc.open_stream(result).read_next_batch().to_struct_array()
        return pa.nulls(len(columns[0]))

    return call


def register(con: duckdb.DuckDBPyConnection, chunk_functions: dict[str, str]) -> None:
    """Adds the UDFs to a database, unless another of its connections already has."""
    create: Any = functools.partial(con.create_function, side_effects=True, null_handling="special")
    with contextlib.suppress(duckdb.CatalogException):
        create("__km_call", _call, [int, str, str], str)
        create("__km_prepare_source", _prepare_source, [int, str, bool, bool], bool)
        create("__km_sleep", _sleep, [int], bool)
        create("__km_error", _error, [int], str)
        for name, returns in chunk_functions.items():
            create(f"__km_{name}", _chunk_function(name), None, returns, type="arrow")
