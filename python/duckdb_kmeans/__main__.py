"""The `duckdb-kmeans` command, which is the npm package's."""

import os
import subprocess
import sys

from ._errors import KMeansError
from ._node import node_command


def main() -> None:
    try:
        command = [*node_command("cli/main.js"), *sys.argv[1:]]
    except KMeansError as error:
        sys.exit(str(error))
    # Windows cannot replace a process with another.
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execvp(command[0], command)


if __name__ == "__main__":
    main()
