"""Finds the columns that the code passed on as it got them. The server copies those from the parent's file."""

import pyarrow as pa

from reading import PLAIN, Origin

# A footer with many more chunks than this is too long for the server to take apart.
MAX_CHUNKS = 4000


def bits(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Arrow holds 0.0 equal to -0.0, and NaN unequal to itself."""
    if not pa.types.is_floating(column.type):
        return column
    whole = pa.type_for_alias(f"int{column.type.bit_width}")
    return pa.chunked_array([chunk.view(whole) for chunk in column.chunks], whole)


def is_unchanged(column: pa.ChunkedArray, kind: object, origin: Origin) -> bool:
    if origin.whole is None or not (kind is origin or (kind is None and origin.type in PLAIN)):
        return False
    stored = origin.whole.values
    if len(stored) != len(column) or pa.types.is_nested(stored.type):
        return False
    if pa.types.is_large_string(column.type) and stored.type == pa.string():
        stored = stored.cast(column.type)
    return stored.type == column.type and bits(stored).equals(bits(column))


def find_passed(table: pa.Table, kinds: list[object], origins: list[Origin]) -> list[Origin | None]:
    """For each column, the parent's column of the same name that it equals. All of them have the same row groups."""
    namesakes: dict[str, list[Origin]] = {}
    for origin in origins:
        namesakes.setdefault(origin.name, []).append(origin)
    found = [
        next((origin for origin in namesakes.get(name, []) if is_unchanged(column, kind, origin)), None)
        for name, column, kind in zip(table.column_names, table.columns, kinds)
    ]
    groups = next((origin.whole.groups for origin in found if origin), ())
    passed = [origin if origin and origin.whole.groups == groups else None for origin in found]
    # A file cannot do without a column.
    if all(passed):
        passed[0] = None
    rest = [field for field, origin in zip(table.schema, passed) if not origin]
    if len(groups) * sum(count_leaves(field.type) for field in rest) > MAX_CHUNKS:
        return [None] * len(passed)
    return passed


def count_leaves(kind: pa.DataType) -> int:
    return sum(count_leaves(kind.field(index).type) for index in range(kind.num_fields)) or 1
