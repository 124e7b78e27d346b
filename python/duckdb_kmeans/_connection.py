"""Gives the hosted tier to DuckDB's own connections, and to their cursors."""

import functools
import os
import sys
import threading
import weakref
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from . import _functions, _jupysql
from ._frames import Layout
from ._session import Database, Session, ask_engine, engine, result_of

_sessions: "weakref.WeakKeyDictionary[DuckDBPyConnection, Session]" = weakref.WeakKeyDictionary()
_loading = threading.Lock()

_plain_cursor = DuckDBPyConnection.cursor
_plain_interrupt = DuckDBPyConnection.interrupt
_plain_register = DuckDBPyConnection.register
_plain_unregister = DuckDBPyConnection.unregister


def connect(
    database: str | os.PathLike[str] = ":memory:",
    read_only: bool = False,
    config: dict[str, Any] | None = None,
    **settings: Any,
) -> DuckDBPyConnection:
    """Opens a database as `duckdb.connect` does, and loads the hosted tier.

    DuckDB's settings, such as `threads`, go in `config` or are given by name.
    """
    config = {**(config or {}), **settings}
    path = os.fspath(database)
    # Node starts while DuckDB opens the database.
    engine.start()
    if not read_only and _is_new_file(path):
        # A file is created in a format that every DuckDB reads. It is then opened anew, since DuckDB
        # refuses a second connection whose settings differ from those of the first.
        duckdb.connect(path, config={**_description()["newFileConfig"], **config}).close()
    con = duckdb.connect(path, read_only=read_only, config=config)
    try:
        return load(con)
    except BaseException:
        con.close()
        raise


def load(con: DuckDBPyConnection) -> DuckDBPyConnection:
    """Adds the hosted tier to a connection, and returns it. It is safe to call twice.

    A writable database also gets the portable tier, so that any client can use its models.
    """
    with _loading:
        if con not in _sessions:
            _extend_connections()
            chunk_functions = _description()["chunkFunctions"]
            cursor = _plain_cursor(con)
            try:
                _functions.register(cursor, chunk_functions)
                _start_session(con, Database.install(con, cursor))
            except BaseException:
                cursor.close()
                raise
    return con


def session_of(con: DuckDBPyConnection) -> Session:
    return _sessions[load(con)]


def _is_new_file(path: str) -> bool:
    """Names such as `:memory:` and `md:shop` are not files."""
    is_file = path != "" and ":" not in os.path.splitdrive(path)[1]
    return is_file and not os.path.exists(os.path.expanduser(path))


@functools.cache
def _description() -> Any:
    # Importing pyarrow takes about as long as starting Node, so the two overlap.
    engine.start()
    import pyarrow  # noqa: F401

    return result_of(ask_engine({"type": "describe"}, {})[0])


def _start_session(con: DuckDBPyConnection, database: Database) -> None:
    session = Session(con, database)
    con.execute(session.request({"type": "script"})[0])
    _sessions[con] = session


@functools.cache
def _extend_connections() -> None:
    """Wraps methods of DuckDB's class, which allows no subclass. Other connections see no change.

    A cursor does not inherit temporary macros, and JupySQL makes a new one for each statement.
    DuckDB does not tell a UDF of an interrupt, and a fit should stop at once. Nor does it tell
    which object a registered view reads.
    """

    @functools.wraps(_plain_cursor)
    def cursor(self: DuckDBPyConnection) -> DuckDBPyConnection | _jupysql.Cursor:
        created = _plain_cursor(self)
        if self not in _sessions:
            return created
        _start_session(created, _sessions[self].database)
        return _jupysql.Cursor(created) if _jupysql.is_caller(sys._getframe(1)) else created

    @functools.wraps(_plain_interrupt)
    def interrupt(self: DuckDBPyConnection) -> None:
        _plain_interrupt(self)
        if self in _sessions:
            _sessions[self].stop_job()

    @functools.wraps(_plain_register)
    def register(self: DuckDBPyConnection, view_name: str, python_object: Any) -> Any:
        _plain_register(self, view_name, python_object)
        if self in _sessions:
            _sessions[self].registered[view_name.lower()] = Layout.of(python_object)
        return self

    @functools.wraps(_plain_unregister)
    def unregister(self: DuckDBPyConnection, view_name: str) -> Any:
        if self in _sessions:
            _sessions[self].registered.pop(view_name.lower(), None)
        return _plain_unregister(self, view_name)

    methods = {
        "cursor": cursor,
        "duplicate": cursor,
        "interrupt": interrupt,
        "register": register,
        "unregister": unregister,
    }
    for name, method in methods.items():
        setattr(DuckDBPyConnection, name, method)
