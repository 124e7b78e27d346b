"""The HTML report, as an object that a notebook can draw."""

import html
import os
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from . import _frames
from ._child import Child
from ._connection import load
from ._session import result_of

_FRAME_HEIGHT = 900
_BATCH_ROWS = 8_192


@dataclass(frozen=True)
class Report:
    """A page of HTML that needs no other file, no script and no network."""

    html: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the page to a file."""
        Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        # In a frame, the page and the notebook each keep their own styles.
        style = f"width: 100%; height: {_FRAME_HEIGHT}px; border: 0"
        return f'<iframe title="Report" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'


def _write_rows(rows: duckdb.DuckDBPyRelation, file: str) -> None:
    """The user's connection may not be allowed to write a file, so another one does."""
    with duckdb.connect(config={"threads": 1}) as writer:
        writer.from_arrow(rows.to_arrow_reader(_BATCH_ROWS)).write_parquet(file)


def report(con: duckdb.DuckDBPyConnection, source: str, model: str | None = None) -> Report:
    """Shows a model's clusters in the rows of a source.

    The source is a name, as in SQL: a table, a view, a file or a variable that holds a frame.
    The model is a stored one's name, and by default the source's.
    """
    load(con)
    # DuckDB looks for a variable only in the frame that runs the statement, so that frame gets it.
    found = _frames.variable(str(source), sys._getframe(1), in_all_frames=True)
    variables = {} if found is None else {source: found}

    def relation(sql: str) -> Any:
        return eval("__km_run(__km_sql)", variables, {"__km_run": con.sql, "__km_sql": sql})

    # The report has a process of its own, since its queries may need the engine's.
    child = Child("report/python.js")
    try:
        with tempfile.TemporaryDirectory(prefix="duckdb-kmeans-") as folder:
            file = os.path.join(folder, "rows.parquet")
            runners = {
                "connection": lambda sql: relation(sql).fetchall()[0][0],
                "file": lambda sql: _write_rows(relation(sql), file),
            }
            reply, _ = child.request({"source": source, "model": model, "file": file}, runners)
    finally:
        child.stop()
    return Report(result_of(reply))
