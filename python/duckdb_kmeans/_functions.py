"""The UDFs that the hosted macros call. Each passes its arguments on to the engine.

DuckDB would wrap an exception in a traceback. So a UDF that fails returns NULL, and the SQL around
it raises the message that `__km_error` then gives.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import duckdb

from . import _interrupts
from ._session import Session, sessions

if TYPE_CHECKING:
    import pyarrow as pa


@contextlib.contextmanager
def _keeping_error(session: Session) -> Iterator[None]:
    try:
        yield
    except (duckdb.Error, Warning) as error:
        session.error = str(error)


def _call(session_id: int, name: str, args: str) -> Any:
    session = sessions[session_id]
    _interrupts.watch(session)
    with _keeping_error(session):
        return session.request({"type": "call", "name": name, "args": args})[0]
    return None


def _error(session_id: int) -> str:
    return sessions[session_id].error


# DuckDB keeps no reference to a UDF's function, so these must last as long as the process.
@functools.cache
def _chunk_function(name: str) -> "Callable[..., pa.Array]":
    import pyarrow as pa

    def call(*columns: pa.ChunkedArray) -> pa.Array:
        session = sessions[columns[0][0].as_py()]
        count = len(columns[0])
        # The columns that the engine does not use hold only NULL, and need not cross the pipe.
        arrays = [pa.nulls(count) if c.null_count == count else c.chunk(0) for c in columns[1:]]
        batch = pa.record_batch(arrays, names=[""] * len(arrays))
        stream = [memoryview(batch.schema.serialize()), memoryview(batch.serialize())]
        with _keeping_error(session):
            _, result = session.request({"type": "rows", "name": name}, stream)
            return pa.ipc.open_stream(result).read_next_batch().to_struct_array()
        return pa.nulls(count)

    return call


def register(con: duckdb.DuckDBPyConnection, chunk_functions: dict[str, str]) -> None:
    """Adds the UDFs to a database, unless another of its connections already has."""
    create: Any = functools.partial(con.create_function, side_effects=True, null_handling="special")
    with contextlib.suppress(duckdb.CatalogException):
        create("__km_call", _call, [int, str, str], str)
        create("__km_error", _error, [int], str)
        for name, returns in chunk_functions.items():
            create(f"__km_{name}", _chunk_function(name), None, returns, type="arrow")
