"""A UDF's arguments as the Arrow stream that src/udf/python/arrow-chunk.ts reads."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa


def _without_views(array: pa.Array) -> pa.Array:
    """Some of DuckDB's settings ask for Arrow's view types, which Arrow's JavaScript cannot read."""
    kind = array.type
    if isinstance(kind, pa.BaseExtensionType):
        return _without_views(array.storage)
    if pa.types.is_string_view(kind):
        return pa.array(array.to_pylist(), pa.large_string())
    if pa.types.is_binary_view(kind):
        return pa.array(array.to_pylist(), pa.large_binary())
    is_view = pa.types.is_list_view(kind) or pa.types.is_large_list_view(kind)
    if is_view or (pa.types.is_nested(kind) and "_view" in str(kind)):
        return _list_without_views(array)
    return array


def _list_without_views(array: pa.Array) -> pa.Array:
    nulls = array.is_null()
    if pa.types.is_fixed_size_list(array.type):
        values = _without_views(array.values)
        return pa.FixedSizeListArray.from_arrays(values, array.type.list_size, mask=nulls)
    ends = np.cumsum(array.value_lengths().fill_null(0).to_numpy())
    offsets = pa.array(np.concatenate([[0], ends]), pa.int32())
    return pa.ListArray.from_arrays(offsets, _without_views(array.flatten()), mask=nulls)


def stream_of(columns: Sequence[pa.ChunkedArray]) -> list[memoryview]:
    count = len(columns[0])
    # The columns that the engine does not use hold only NULL, and need not cross the pipe.
    arrays = [
        pa.nulls(count) if column.null_count == count else _without_views(column.chunk(0))
        for column in columns
    ]
    batch = pa.record_batch(arrays, names=[""] * len(arrays))
    return [memoryview(batch.schema.serialize()), memoryview(batch.serialize())]
