"""The HTML report, as an object that a notebook can draw."""

import html
import math
import os
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from . import _frames
from ._child import Child
from ._connection import load
from ._errors import KMeansError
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


def _write_rows(rows: duckdb.DuckDBPyRelation, folder: str) -> str:
    """Gives the file. The user's connection may not be allowed to write one, so another does."""
    file = os.path.join(folder, f"{len(os.listdir(folder))}.parquet")
    with duckdb.connect(config={"threads": 1}) as writer:
        writer.from_arrow(rows.to_arrow_reader(_BATCH_ROWS)).write_parquet(file)
    return file


def _plain(value: Any) -> Any:
    """An option as JSON holds it. A relation or a frame becomes a list of its rows."""
    if isinstance(value, duckdb.DuckDBPyRelation):
        value = [dict(zip(value.columns, row, strict=True)) for row in value.fetchall()]
    elif hasattr(value, "columns") and hasattr(value, "to_dict"):
        value = value.to_dicts() if hasattr(value, "to_dicts") else value.to_dict("records")
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if value is None or isinstance(value, str | int | float):
        return value
    raise KMeansError(f"report: an option cannot be a {type(value).__name__}")


def report(
    con: duckdb.DuckDBPyConnection,
    source: str,
    model: str | None = None,
    *,
    title: str | None = None,
    columns: str | Sequence[str] | None = None,
    typical: int | None = None,
    stability: bool | None = None,
    reference: str | None = None,
    sweep: Any = None,
) -> Report:
    """Shows a model's clusters in the rows of a source.

    The source is a name, as in SQL: a table, a view, a file or a variable that holds a frame.
    The model is a stored one's name, and by default the source's.

    `title` is the page's heading. `columns` names further columns to compare the clusters by.
    `typical` shows so many of each cluster's most typical rows. `stability` is True to refit on
    resamples even if slow, or False for none. `reference` names earlier rows to measure drift from.
    `sweep` is False for no other numbers of clusters, a list of them, or a sweep's result.
    """
    load(con)
    given = {
        "title": title,
        "columns": columns,
        "typical": typical,
        "stability": stability,
        "reference": reference,
        "sweep": sweep,
    }
    options = {name: _plain(value) for name, value in given.items() if value is not None}
    # DuckDB looks for a variable only in the frame that runs the statement, so that frame gets it.
    variables = {}
    for name in (source, reference):
        found = _frames.variable(str(name), sys._getframe(1), in_all_frames=True)
        if found is not None:
            variables[str(name)] = found

    def relation(sql: str) -> Any:
        return eval("__km_run(__km_sql)", variables, {"__km_run": con.sql, "__km_sql": sql})

    # The report has a process of its own, since its queries may need the engine's.
    child = Child("report/python.js")
    try:
        with tempfile.TemporaryDirectory(prefix="duckdb-kmeans-") as folder:
            runners = {
                "connection": lambda sql: relation(sql).fetchall()[0][0],
                "file": lambda sql: _write_rows(relation(sql), folder),
            }
            request = {"source": source, "model": model, "options": options}
            reply, _ = child.request(request, runners)
    finally:
        child.stop()
    return Report(result_of(reply))
