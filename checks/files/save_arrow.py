"""Saves one large table as Parquet, and as Arrow in each codec: save_arrow.py FOLDER."""

import os
import sys

import numpy as np
import polars as pl
import pyarrow as pa

os.chdir(sys.argv[1])
random = np.random.default_rng(1)
rows = 300_000

# Noise does not compress, and a constant compresses a thousandfold.
frame = pl.DataFrame(
    {
        "row": np.arange(rows),
        "noise": random.normal(size=rows),
        "price": pl.Series(random.normal(size=rows).round(1)).replace(0.0, None),
        "constant": np.ones(rows),
        "note": [f"a note of some length, number {i % 977}" for i in range(rows)],
        "kind": pl.Series(random.choice(["a", "b", "c"], rows), dtype=pl.Categorical),
        "vector": random.integers(0, 9, (rows, 4)).astype("f4"),
    }
)
frame.write_parquet("expected.parquet")

table = frame.to_arrow()
for codec in ["uncompressed", "lz4", "zstd"]:
    frame.write_ipc(f"polars-{codec}.arrow", compression=codec)
    frame.write_ipc_stream(f"polars-{codec}.arrows", compression=codec)
    options = pa.ipc.IpcWriteOptions(compression=None if codec == "uncompressed" else codec)
    with pa.ipc.new_file(f"pyarrow-{codec}.arrow", table.schema, options=options) as file:
        file.write_table(table)
    with pa.ipc.new_stream(f"pyarrow-{codec}.arrows", table.schema, options=options) as stream:
        stream.write_table(table, max_chunksize=50_000)

pl.DataFrame(
    {
        "signed": pl.Series([-(2**127) + 1, None, 5] * 1000, dtype=pl.Int128),
        "unsigned": pl.Series([2**128 - 1, 0, None] * 1000, dtype=pl.UInt128),
        "nested": pl.Series([[2**100, -1], [], None] * 1000, dtype=pl.List(pl.Int128)),
    }
).write_ipc("int128.feather", compression="zstd")
