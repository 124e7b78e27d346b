"""Runs files of cases with known answers on the portable tier, from Python's duckdb client."""

import argparse
import json
import math
import shutil
import sys
import tempfile
from pathlib import Path

import duckdb

SCRIPT = (Path(__file__).parents[2] / "migrations" / "kmeans.sql").read_text(encoding="utf-8")


def same(actual, expected):
    if isinstance(expected, list):
        return (
            isinstance(actual, (list, tuple))
            and len(actual) == len(expected)
            and all(map(same, actual, expected))
        )
    if actual is None or expected is None or isinstance(expected, (str, bool)):
        return actual == expected
    return math.isclose(actual, expected, rel_tol=1e-7, abs_tol=1e-7)


def connect(stored=None):
    """A fresh database with the macros: those of the script, or those in a copy of `stored`."""
    config = {"autoload_known_extensions": False}
    if stored:
        return duckdb.connect(shutil.copy(stored, tempfile.mkdtemp(dir=stored.parent)), config=config)
    return duckdb.connect(config=config).execute(SCRIPT)


def fault(case, connection):
    """What went wrong on a connection to a fresh database, or None."""
    with connection:
        try:
            for statement in case["setup"]:
                connection.execute(statement)
            rows = connection.execute(case["query"]).fetchall()
        except duckdb.Error as error:
            expected = "error" in case and all(word in str(error) for word in case["error"])
            return None if expected else str(error)
    return None if "rows" in case and same(rows, case["rows"]) else f"got {rows}"


def main(paths, stored):
    cases = [case for path in paths for case in json.loads(Path(path).read_text(encoding="utf-8"))]
    faults = [f"{case['name']}: {found}" for case in cases if (found := fault(case, connect(stored)))]
    print(f"DuckDB {duckdb.__version__}: {len(cases) - len(faults)} of {len(cases)} cases hold")
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+")
    parser.add_argument("--stored", type=Path, help="a database whose macros to use")
    main(**vars(parser.parse_args()))
