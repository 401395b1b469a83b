"""From a parent's Parquet file to a DataFrame, in types that everyday pandas code works with and that lose nothing."""

import re
import struct
import uuid
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

# pandas has NaN for both NULL and NaN. A stored NaN is marked in its spare bits, which copies keep.
STORED_NAN = {np.dtype("float64"): np.uint64(0x7FF8_0000_0000_0A11), np.dtype("float32"): np.uint32(0x7FC0_0A11)}
# A double tells apart all decimals of this many digits.
FLOAT_DIGITS = 15
NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype(), pa.bool_(): pd.BooleanDtype()}
# Types that the code sees just as they are stored, so that their values need not be kept to get them back.
PLAIN = {"BIGINT", "UBIGINT", "BOOLEAN", "DOUBLE", "FLOAT", "VARCHAR", "BLOB", "TIMESTAMP", "TIMESTAMP WITH TIME ZONE"}
INTERVAL = re.compile(
    r"(?:(-?\d+) years? ?)?(?:(-?\d+) months? ?)?(?:(-?\d+) days? ?)?(?:(-?)(\d+):(\d+):(\d+)(?:\.(\d+))?)?"
)
DAY = 86_400_000_000
# Past this, pandas warns about a frame whose columns are not packed together.
MAX_LOOSE_COLUMNS = 50


class Whole(NamedTuple):
    """A column that the server could copy from its file, with the number of rows in each row group."""

    values: pa.ChunkedArray
    groups: tuple[int, ...]


class Origin(NamedTuple):
    """A parent's column, whose type may have had to change for pandas."""

    parent: str
    name: str
    type: str
    stored: pa.ChunkedArray
    # What the code was given. None means Python objects, which it may have changed in place since.
    shown: pa.ChunkedArray | None
    whole: Whole | None


def parse_interval(text: str) -> tuple[int, int, int]:
    """Months, days and microseconds."""
    years, months, days, sign, hours, minutes, seconds, fraction = INTERVAL.fullmatch(text).groups("0")
    time = ((int(hours) * 60 + int(minutes)) * 60 + int(seconds)) * 1_000_000 + int(fraction.ljust(6, "0"))
    return int(years) * 12 + int(months), int(days), -time if sign == "-" else time


def normalise(stored: pa.ChunkedArray, type_name: str) -> pa.ChunkedArray:
    """An uploaded file may hold a column in a form of its writer's. This is the form in which SQL nodes see it."""
    kind = stored.type
    if pa.types.is_dictionary(kind):
        return normalise(stored.cast(kind.value_type), type_name)
    if pa.types.is_float16(kind):
        return stored.cast(pa.float32())
    if pa.types.is_timestamp(kind) and kind.tz:
        return stored.cast(pa.timestamp(kind.unit, "UTC"))
    if type_name == "INTERVAL" and pa.types.is_fixed_size_binary(kind):
        return pa.chunked_array([[each and spell_interval(each) for each in stored.to_pylist()]], pa.string())
    return stored


def spell_interval(packed: bytes) -> str:
    months, days, millis = struct.unpack("<iiI", packed)
    return f"{months} months {days} days {millis // 3_600_000}:{millis // 60_000 % 60}:{millis % 60_000 / 1000:.3f}"


def find_times(values: pa.Array) -> Iterator[pa.Array]:
    """The times of day in an array, at any depth."""
    kind = values.type
    if pa.types.is_time64(kind):
        yield values
    elif pa.types.is_time32(kind):
        yield values.cast(pa.time64("us"))
    elif pa.types.is_struct(kind):
        for field in values.flatten():
            yield from find_times(field)
    elif pa.types.is_nested(kind):
        yield from find_times(values.values)


def has_rare_times(stored: pa.ChunkedArray) -> bool:
    """Python's times would turn 24:00 into midnight, and make one of two that differ in their nanoseconds."""
    for times in find_times(stored.combine_chunks()):
        ticks = times.view(pa.int64())
        is_finer = times.type.unit == "ns"
        micros = pc.divide(ticks, 1000) if is_finer else ticks
        if (pc.max(micros).as_py() or 0) >= DAY or (is_finer and len(micros.unique()) < len(ticks.unique())):
            return True
    return False


def to_objects(stored: pa.ChunkedArray, type_name: str) -> list:
    if re.search(r"\bTIME(_NS)?\b", type_name) and has_rare_times(stored):
        raise ValueError("no Python object holds each of these times")
    if type_name == "INTERVAL":
        parts = (text and parse_interval(text) for text in stored.to_pylist())
        return [each and pd.DateOffset(months=each[0], days=each[1], microseconds=each[2]) for each in parts]
    values = stored.to_pylist(maps_as_pydicts="lossy") if "MAP(" in type_name else stored.to_pylist()
    if type_name in ("HUGEINT", "UHUGEINT", "BIGNUM"):
        return [None if value is None else int(value) for value in values]
    if type_name == "UUID":
        return [value and str(uuid.UUID(bytes=value) if isinstance(value, bytes) else value) for value in values]
    return values


def decimals_as_floats(stored: pa.ChunkedArray) -> pa.ChunkedArray | None:
    """Arrow's own cast can miss the nearest double. Dividing two exact doubles cannot."""
    kind = stored.type
    extremes = (each.as_py() for each in pc.min_max(stored).values() if each.is_valid)
    if kind.bit_width != 128 or kind.scale > 22 or any(abs(x).scaleb(kind.scale) >= 10**FLOAT_DIGITS for x in extremes):
        return None
    units = pa.chunked_array([chunk.view(pa.decimal128(38, 0)) for chunk in stored.chunks], pa.decimal128(38, 0))
    return pc.divide(units.cast(pa.int64()).cast(pa.float64()), float(10**kind.scale))


def to_everyday(stored: pa.ChunkedArray, type_name: str) -> pa.ChunkedArray | None:
    """The column in a type that pandas computes with, or None if only Python objects can hold it."""
    kind = stored.type
    if type_name in ("HUGEINT", "UHUGEINT", "BIGNUM") or (pa.types.is_integer(kind) and kind != pa.uint64()):
        try:
            return stored.cast(pa.int64())  # NumPy's narrow integers overflow in silence.
        except pa.ArrowInvalid:
            return None
    if pa.types.is_decimal(kind):
        return decimals_as_floats(stored)
    if pa.types.is_date(kind):
        return stored.cast(pa.timestamp("s"))
    if type_name == "INTERVAL":
        parts = [text and parse_interval(text) for text in stored.to_pylist()]
        if any(each and (each[0] or abs(each[1] * DAY + each[2]) >= 2**63) for each in parts):
            return None
        return pa.chunked_array([[each and each[1] * DAY + each[2] for each in parts]], pa.duration("us"))
    if type_name == "JSON":
        return stored.cast(pa.string())
    return None if pa.types.is_nested(kind) or pa.types.is_time(kind) or type_name == "UUID" else stored


def to_series(column: pa.ChunkedArray) -> pd.Series:
    if column.null_count and column.type in NULLABLE:
        return column.to_pandas(types_mapper=NULLABLE.get).copy()
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        # Arrow lends its memory read-only where it can, and the code may assign to its frame.
        values = np.require(column.to_numpy(), requirements="W")
        if pa.types.is_floating(column.type) and pc.any(is_nan := pc.is_nan(column)).as_py():
            mark = STORED_NAN[values.dtype]
            values.view(mark.dtype)[is_nan.fill_null(False).to_numpy()] = mark
        return pd.Series(values, copy=False)
    return column.to_pandas().copy()


def read_frame(
    source: str | BinaryIO, parent: str, types: list[str], room: int = 0, threads: bool = True
) -> tuple[pd.DataFrame, list[Origin]]:
    """A table of several row groups and up to `room` bytes is also kept as it was read, to see what the code changes."""
    # In nanoseconds, an INT96 time outside the years 1677 to 2262 wraps round.
    file = pq.ParquetFile(source, pre_buffer=False, coerce_int96_timestamp_unit="us")
    table = file.read(use_threads=threads)
    groups = tuple(file.metadata.row_group(index).num_rows for index in range(file.num_row_groups))
    is_kept = len(groups) > 1 and table.get_total_buffer_size() <= room
    columns: dict[str, pd.Series] = {}
    origins: list[Origin] = []
    for name, stored, type_name in zip(table.column_names, table.columns, types, strict=True):
        stored = normalise(stored, type_name)
        shown = to_everyday(stored, type_name)
        try:
            series = pd.Series(to_objects(stored, type_name), dtype=object) if shown is None else to_series(shown)
        except (ValueError, OverflowError, TypeError):  # Python has no object for the year 10000, or a list as a key.
            series, shown = stored.to_pandas(types_mapper=pd.ArrowDtype), stored
        columns[name] = series
        whole = Whole(stored, groups) if is_kept else None
        if type_name in PLAIN:
            stored = shown = pa.chunked_array([], stored.type)
        origins.append(Origin(parent, name, type_name, stored, shown, whole))
    return pd.DataFrame(columns, copy=len(columns) > MAX_LOOSE_COLUMNS), origins
