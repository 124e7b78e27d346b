"""The line of progress, which is drawn only where someone can watch it."""

import os
import sys

# These replace standard error with a stream that a notebook's cell shows.
_NOTEBOOKS = ("ipykernel", "marimo")


def _is_watched() -> bool:
    if type(sys.stderr).__module__.partition(".")[0] in _NOTEBOOKS:
        return True
    is_terminal = getattr(sys.stderr, "isatty", lambda: False)
    return is_terminal() and os.environ.get("TERM") != "dumb"


def redraw(shown: str, line: str) -> None:
    """Draws a line over the one that is shown. An empty one clears it."""
    if line != shown and _is_watched():
        sys.stderr.write(f"\r{line.ljust(len(shown))}" + ("" if line else "\r"))
        sys.stderr.flush()
