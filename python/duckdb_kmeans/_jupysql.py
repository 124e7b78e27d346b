"""The cursor that JupySQL gets, on which a fit or an update runs once.

JupySQL fetches two rows of each result. To make a frame, it then runs a SELECT a second time, and
of any other statement takes only what is left. So this cursor keeps the results that would suffer.
"""

import contextlib
import re
from types import FrameType
from typing import Any

import duckdb

_GIVES_ROWS = re.compile(r"\s*(select|from|with|pivot|call)\b", re.IGNORECASE)
_IS_KEPT = re.compile(r'\bkmeans_(fit|update|sweep)"?\s*\(|^\s*call\s+"?kmeans_', re.IGNORECASE)
_RESULT = "__km_result"


def is_caller(frame: FrameType) -> bool:
    module = frame.f_globals.get("__name__")
    return module == "sql.connection.connection" and frame.f_code.co_name == "raw_execute"


class Cursor:
    def __init__(self, cursor: duckdb.DuckDBPyConnection) -> None:
        self._cursor = cursor
        # JupySQL sets this so that a cell finds its frames, but it does not recognize DuckDB 2.0.
        with contextlib.suppress(duckdb.Error):
            cursor.execute("SET python_scan_all_frames = true")
        # The statement whose result is kept.
        self._kept: str | None = None

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._cursor, name)
        # These make a frame, which must start again from the first row.
        if name in ("df", "pl") and self._kept:
            self.execute(self._kept)
        return found

    def execute(self, query: str) -> "Cursor":
        if query != self._kept:
            self._kept = None
            if not (_GIVES_ROWS.match(query) and _IS_KEPT.search(query)):
                self._cursor.execute(query)
                return self
            self._keep(self._cursor.sql(query))
            self._kept = query
        self._cursor.execute(f"FROM {_RESULT}")
        return self

    def _keep(self, rows: duckdb.DuckDBPyRelation | None) -> None:
        """A WITH may lead to an INSERT, which gives no relation."""
        rows = self._cursor.sql("SELECT true AS Success") if rows is None else rows
        self._cursor.register(_RESULT, rows.to_arrow_table())
