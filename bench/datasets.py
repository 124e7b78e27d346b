"""Writes generated rows as Parquet: datasets.py KIND ROWS WIDTH K PATH."""

import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

ROWS_PER_WRITE = 100_000


def rows_of(kind, count, means, random):
    if kind == "even":
        return random.random((count, means.shape[1]))
    noise = random.standard_normal((count, means.shape[1]))
    if kind == "noise":
        return noise
    rows = means[random.integers(len(means), size=count)] + noise
    return 1 / (1 + np.exp(-rows)) if kind == "shares" else rows


def table_of(kind, rows):
    if kind == "lists":
        values = pa.array(rows.ravel())
        return pa.table({"v": pa.FixedSizeListArray.from_arrays(values, rows.shape[1])})
    return pa.table({f"c{i}": column for i, column in enumerate(np.ascontiguousarray(rows.T))})


def write_synthetic(kind, count, width, k, path):
    random = np.random.default_rng(0)
    # Two means lie about 6 standard deviations of the noise apart, whatever the width. Among many
    # dimensions that is less than a cluster's own radius, and among few the k means crowd together.
    means = random.standard_normal((k, width)) * 6 / np.sqrt(2 * width)
    writer = None
    for start in range(0, count, ROWS_PER_WRITE):
        table = table_of(kind, rows_of(kind, min(ROWS_PER_WRITE, count - start), means, random))
        writer = writer or pq.ParquetWriter(
            path, table.schema, compression=None, use_dictionary=False
        )
        writer.write_table(table)
    writer.close()


kind, count, width, k, path = sys.argv[1], *map(int, sys.argv[2:5]), sys.argv[5]
write_synthetic(kind, count, width, k, path)
