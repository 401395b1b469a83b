"""From a result's columns to Parquet. Values that came from a parent go back in the type that they had there."""

import decimal
import itertools
import uuid
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from failures import BadResult
from mixing import unify
from passing import find_passed
from reading import DAY, PLAIN, STORED_NAN, Origin, to_objects

# DuckDB's own size, which keeps a page deep in the result cheap to read.
ROW_GROUP = 122_880
SAMPLE = 4096
NOT_CONVERTIBLE = (pa.ArrowInvalid, pa.ArrowTypeError, pa.ArrowNotImplementedError, OverflowError, TypeError)
INTERVAL_UNITS = ("years", "months", "weeks", "days", "hours", "minutes", "seconds", "milliseconds", "microseconds")
KEPT_WHEN_RENAMED = ("DECIMAL", "DATE", "GEOMETRY")

Column = pa.Array | pa.ChunkedArray


def is_missing(value: object) -> bool:
    return value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and value != value)


def from_floats(values: np.ndarray) -> pa.Array:
    missing = np.isnan(values)
    if not missing.any():
        return pa.array(values)
    mark = STORED_NAN[values.dtype]
    return pa.array(values, mask=missing & (values.view(mark.dtype) != mark))


def spell_offset(offset: pd.DateOffset) -> str:
    parts = offset.kwds or {"days": 1}
    if not all(unit in INTERVAL_UNITS for unit in parts):
        raise TypeError("the offset is not a length of time")
    return " ".join(f"{offset.n * count} {unit}" for unit, count in parts.items())


def from_objects(values: list) -> tuple[Column, str | None]:
    """With the name of a type that Parquet cannot express, if the column has one."""
    present = [value for value in values if value is not None]
    if present and all(type(value) is pd.DateOffset for value in present):
        return pa.array([None if value is None else spell_offset(value) for value in values]), "INTERVAL"
    if present and all(isinstance(value, (uuid.UUID, pd.Period, pd.Interval)) for value in present):
        return pa.array([None if value is None else str(value) for value in values]), None
    if present and all(type(value) is int for value in present) and (min(present) < -(2**63) or max(present) >= 2**63):
        return pa.array([None if v is None else decimal.Decimal(v) for v in values], pa.decimal128(38, 0)), "HUGEINT"
    values = unify(values)
    column = pa.array(values)
    # Arrow takes pandas' times for Python's, which end at microseconds.
    if pa.types.is_timestamp(column.type) and any(getattr(value, "nanosecond", 0) for value in present):
        column = pa.array(values, pa.timestamp("ns", column.type.tz))
    if pa.types.is_decimal256(column.type):
        raise OverflowError("a decimal may have 38 digits")
    return column, None


def to_arrow(series: pd.Series) -> Column:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind == "f":
        return from_floats(series.to_numpy("float32" if series.dtype.itemsize <= 4 else "float64"))
    return pa.array(series)


def storable(column: Column) -> tuple[Column, str | None]:
    kind = column.type
    if pa.types.is_null(kind):
        return column.cast(pa.int32()), None
    if pa.types.is_duration(kind):
        micros = column.cast(pa.duration("us"), safe=False).cast(pa.int64())
        days = pc.divide(micros, DAY)
        rest = pc.subtract(micros, pc.multiply(days, DAY))
        words = (days.cast(pa.string()), "days", rest.cast(pa.string()), "microseconds")
        return pc.binary_join_element_wise(*words, " "), "INTERVAL"
    if pa.types.is_timestamp(kind):
        try:
            return column.cast(pa.timestamp("us", kind.tz)), None
        except pa.ArrowInvalid:  # It has nanoseconds.
            pass
    return column, None


def restore_objects(values: list, origin: Origin) -> Column | None:
    given = [repr(value) for value in to_objects(origin.stored, origin.type)]
    positions = {text: position for position, text in enumerate(given)}
    try:
        return origin.stored.take(pa.array([None if v is None else positions[repr(v)] for v in values], pa.int64()))
    except KeyError:
        return None


def family(kind: pa.DataType) -> object:
    """Equal for types that differ only in a unit or a layout, which pandas changes freely."""
    if pa.types.is_timestamp(kind):
        return ("timestamp", kind.tz)
    if pa.types.is_duration(kind):
        return "duration"
    return pa.string() if pa.types.is_large_string(kind) else kind


def restore(column: Column, origin: Origin) -> Column | None:
    """The column in the origin's type, if that changes no value."""
    stored, shown = origin.stored, origin.shown
    if pa.types.is_null(column.type):
        return pa.nulls(len(column), stored.type)
    if origin.type in PLAIN or family(column.type) != family(shown.type):
        return None
    try:
        column = column.cast(shown.type)
        if pa.types.is_integer(stored.type) or pa.types.is_date(stored.type) or origin.type.endswith("HUGEINT"):
            restored = column.cast(stored.type)
            return restored if pa.types.is_integer(shown.type) or restored.cast(shown.type).equals(column) else None
        if is_same(column, shown):
            return stored
        # A decimal that has been through arithmetic is a float, so only the values that were given count.
        positions = pc.index_in(column, value_set=shown.combine_chunks(), skip_nulls=True)
    except NOT_CONVERTIBLE:
        return None
    return stored.take(positions) if positions.null_count == column.null_count else None


def is_same(column: Column, other: pa.ChunkedArray) -> bool:
    return column.type == other.type and pa.chunked_array(column).equals(other)


def convert(name: str, series: pd.Series, origins: list[Origin], notices: list[str]) -> tuple[Column, object]:
    """With what the server needs to know of its type: nothing, a name, or the parent's column that has it."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        series = series.astype(object)
    namesakes = [origin for origin in origins if origin.name == name]
    type_name = None
    if series.dtype == object or isinstance(series.dtype, (pd.PeriodDtype, pd.IntervalDtype)):
        values = [None if is_missing(value) else value for value in series.tolist()]
        for origin in namesakes:
            if origin.shown is None and (restored := restore_objects(values, origin)) is not None:
                return restored, origin
        try:
            column, type_name = from_objects(values)
        except NOT_CONVERTIBLE:
            notices.append(f'No one type holds all the values of column "{name}", so they are kept as text.')
            column = pa.array([None if value is None else str(value) for value in values], pa.string())
    else:
        column = to_arrow(series)
    for origin in namesakes:
        if origin.shown is not None and (restored := restore(column, origin)) is not None:
            return restored, origin
    for origin in origins:
        # Renamed, a whole column of decimals, dates or shapes is still itself.
        is_renamed = origin.shown is not None and origin.type.startswith(KEPT_WHEN_RENAMED) and len(column) > 0
        if is_renamed and is_same(column, origin.shown):
            return origin.stored, origin
    return (column, type_name) if type_name else storable(column)


def repeats(column: pa.ChunkedArray) -> bool:
    if not (pa.types.is_primitive(column.type) or family(column.type) == pa.string()):
        return False
    return pc.count_distinct(column[:SAMPLE]).as_py() < SAMPLE // 2


def has_true_range(column: pa.ChunkedArray) -> bool:
    """Arrow leaves NaN out of a column's range, while to DuckDB it is the greatest number."""
    if pa.types.is_floating(column.type):
        return not pa.types.is_float16(column.type) and not pc.any(pc.is_nan(column)).as_py()
    return pa.types.is_primitive(column.type)


def write_parquet(table: pa.Table, sink: BinaryIO, groups: tuple[int, ...] | None) -> None:
    """Dictionaries of values that do not repeat, and the ranges of strings, take long to make and seldom help."""
    with pq.ParquetWriter(
        sink,
        table.schema,
        write_batch_size=16_384,
        use_dictionary=[name for name, column in zip(table.column_names, table.columns) if repeats(column)],
        write_statistics=[name for name, column in zip(table.column_names, table.columns) if has_true_range(column)],
        store_schema=False,
    ) as writer:
        if groups is None:
            writer.write_table(table, row_group_size=ROW_GROUP)
            return
        for start, rows in zip(itertools.accumulate(groups, initial=0), groups):
            writer.write_table(table.slice(start, rows), row_group_size=rows)


def write_columns(columns: dict[str, pd.Series], origins: list[Origin], sink: BinaryIO) -> dict:
    notices: list[str] = []
    arrays: list[Column] = []
    kinds: list[object] = []
    for name, series in columns.items():
        try:
            array, kind = convert(name, series, origins, notices)
        except (*NOT_CONVERTIBLE, UnicodeError) as error:
            raise BadResult(f'Column "{name}" ({series.dtype}) cannot be stored: {error}') from None
        arrays.append(array)
        kinds.append(kind)
    table = pa.Table.from_arrays(arrays, list(columns))
    passed = find_passed(table, kinds, origins)
    groups = next((origin.whole.groups for origin in passed if origin), None)
    try:
        write_parquet(table.select([index for index, origin in enumerate(passed) if not origin]), sink, groups)
    except pa.ArrowNotImplementedError as error:
        raise BadResult(f"The result cannot be stored: {error}") from None
    parts = [{"name": name, "parent": origin and origin.parent} for name, origin in zip(columns, passed)]
    return {
        "types": [{"parent": kind.parent, "column": kind.name} if isinstance(kind, Origin) else kind for kind in kinds],
        "parts": parts if groups else None,
        "notices": notices[:20],
    }
