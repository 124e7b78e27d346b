"""Looks at a source that is a Python object, just before DuckDB reads it."""

import sys
from dataclasses import dataclass
from types import FrameType
from typing import Any

import duckdb

from ._errors import KMeansError

_SAMPLE = "pandas_analyze_sample"

# The kinds of object column, as pandas names them, in which any one value gives the type of all.
_UNIFORM = {"string", "bytes", "floating", "boolean", "date", "empty"}


def variable(name: str, caller: FrameType | None, in_all_frames: bool) -> Any:
    """The object that DuckDB finds by a name that is no table's, or None."""
    while caller:
        for scope in (caller.f_locals, caller.f_globals):
            if name in scope:
                return scope[name]
        caller = caller.f_back if in_all_frames else None
    return None


@dataclass(frozen=True)
class Layout:
    """What DuckDB could misread in an object. It does not keep the object alive."""

    is_matrix: bool = False
    # An object column whose type depends on which of the frame's rows DuckDB samples.
    mixed_column: str | None = None
    rows: int = 0

    @classmethod
    def of(cls, source: Any) -> "Layout":
        if _is_frame(source):
            return cls(mixed_column=_mixed_column(source), rows=len(source))
        return cls(is_matrix=_is_matrix(source))

    def prepare(self, name: str, con: duckdb.DuckDBPyConnection) -> None:
        """Sees to it that DuckDB reads the object as it is meant, or else raises why it cannot."""
        if self.is_matrix:
            raise KMeansError(
                f"source '{name}' is a NumPy matrix, and DuckDB would read each of its rows as a "
                f"column: pass pandas.DataFrame({name}) in its place"
            )
        if self.mixed_column is not None:
            with con.cursor() as cursor:
                self._sample_all_rows(name, cursor)

    def _sample_all_rows(self, name: str, cursor: duckdb.DuckDBPyConnection) -> None:
        """The setting stays raised, since a relation is bound again each time that it is read."""
        [(sample,)] = cursor.execute(f"SELECT current_setting('{_SAMPLE}')").fetchall()
        # With a sample of 0, DuckDB reads every object column as text.
        if not 0 < sample < self.rows:
            return
        try:
            cursor.execute(f"SET GLOBAL {_SAMPLE} = {self.rows}")
        except duckdb.Error:
            raise KMeansError(
                f"column \"{self.mixed_column}\" of the frame '{name}' has dtype object, so DuckDB "
                f"would guess its type from {sample} rows and may round the others: convert it with "
                f"astype, or set {_SAMPLE} to {self.rows} before the configuration is locked"
            ) from None


def check_dtypes(name: str, source: Any, con: duckdb.DuckDBPyConnection) -> None:
    """DuckDB refuses a whole frame for one column's dtype, and does not say which."""

    def is_readable(columns: Any) -> bool:
        with con.cursor() as cursor:
            try:
                cursor.from_df(source.iloc[:0, columns])
            except (duckdb.Error, RuntimeError):
                return False
        return True

    if not _is_frame(source) or is_readable(slice(None)):
        return
    refused = source.dtypes.iloc[[at for at in range(source.shape[1]) if not is_readable([at])]]
    if len(refused) > 0:
        columns = ", ".join(f'column "{column}" ({dtype})' for column, dtype in refused.items())
        raise KMeansError(
            f"DuckDB cannot read {columns} of the frame '{name}', even if unused: "
            f"pass {name}.drop(columns={refused.index.tolist()}), or convert with astype"
        )


def _is_frame(source: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame)


def _is_matrix(source: Any) -> bool:
    """A list of arrays may be meant as columns, unless there are more of them than of rows."""
    import numpy

    if isinstance(source, list) and source and isinstance(source[0], numpy.ndarray):
        return len(source) > source[0].size
    return isinstance(source, numpy.ndarray) and source.ndim == 2


def _mixed_column(frame: Any) -> str | None:
    infer_dtype = sys.modules["pandas"].api.types.infer_dtype
    for at, dtype in enumerate(frame.dtypes):
        if dtype.name == "object" and infer_dtype(frame.iloc[:, at]) not in _UNIFORM:
            return str(frame.columns[at])
    return None
