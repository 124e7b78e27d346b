"""The HTML report, as an object that a notebook can draw."""

import html
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from ._child import Child
from ._connection import load
from ._session import result_of

_FRAME_HEIGHT = 900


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


def report(con: duckdb.DuckDBPyConnection, source: str, model: str | None = None) -> Report:
    """Shows a model's clusters in the rows of a source.

    The source is a name, as in SQL: a table, a view, a file or a variable that holds a frame.
    The model is a stored one's name, and by default the source's.
    """
    # The report has a process of its own, since its queries may need the engine's.
    child = Child("report/python.js")
    try:
        with tempfile.TemporaryDirectory(prefix="duckdb-kmeans-") as folder:
            request = {"source": source, "model": model, "folder": folder}
            reply, _ = child.request(request, {"connection": load(con)})
    finally:
        child.stop()
    return Report(result_of(reply))
