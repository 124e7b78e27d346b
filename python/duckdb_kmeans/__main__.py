"""The `duckdb-kmeans` command, which is the npm package's."""

import os
import signal
import subprocess
import sys

from ._errors import KMeansError
from ._node import node_command


def run_to_its_end(command: list[str]) -> int:
    """The console sends Ctrl-C to the command too, which must have the time to clean up."""
    # A handler that does nothing is not inherited, as SIG_IGN would be.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def main() -> None:
    try:
        command = [*node_command("cli/main.js"), *sys.argv[1:]]
    except KMeansError as error:
        sys.exit(str(error))
    # Windows cannot replace a process with another.
    if os.name == "nt":
        sys.exit(run_to_its_end(command))
    os.execvp(command[0], command)


if __name__ == "__main__":
    main()
