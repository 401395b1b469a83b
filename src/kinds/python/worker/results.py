"""From the value of the last expression to columns with flat, distinct names."""

import datetime
import decimal
import uuid

import numpy as np
import pandas as pd
import pyarrow as pa

from failures import BadResult
from row_numbers import is_row_numbers

SCALARS = (datetime.date, datetime.time, datetime.timedelta, decimal.Decimal, uuid.UUID, pd.DateOffset)


def is_scalar(value: object) -> bool:
    return pd.api.types.is_scalar(value) or isinstance(value, SCALARS)


def as_table(value: object) -> pd.DataFrame:
    if isinstance(value, pd.DataFrame):
        return value
    if isinstance(value, pa.Table):
        return value.to_pandas(types_mapper=pd.ArrowDtype)
    if isinstance(value, pd.Series):
        return value.to_frame("value" if value.name is None else value.name)
    if isinstance(value, np.ndarray) and value.ndim in (0, 2):
        return pd.DataFrame(value) if value.ndim else as_table(value.reshape(1))
    if isinstance(value, (pd.Index, pd.api.extensions.ExtensionArray, np.ndarray)):
        return as_table(pd.Series(value))
    # Objects go to Arrow as they are. pandas would make floats of integers that stand beside a None.
    if isinstance(value, dict):
        if any(isinstance(each, pd.Series) for each in value.values()):
            return pd.DataFrame(value)
        is_one_row = any(is_scalar(each) or isinstance(each, dict) for each in value.values())
        return pd.DataFrame([value] if is_one_row else value, dtype=object)
    if isinstance(value, (list, tuple, range)):
        if value and all(isinstance(each, dict) for each in value):
            return pd.DataFrame(list(value), dtype=object)
        return as_table(pd.Series(list(value), dtype=object))
    if isinstance(value, float):
        return as_table(np.array([value]))
    if is_scalar(value):
        return as_table([value])
    raise BadResult(f"The last expression is a {type(value).__name__}. End with a DataFrame, a Series or a value.")


def flatten(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return "_".join(str(part) for part in parts if str(part))


def index_columns(frame: pd.DataFrame) -> list[tuple[str, pd.Series]]:
    """Row numbers are dropped. Names and other labels, such as those of `describe` or `value_counts`, are data."""
    found = []
    for level, name in enumerate(frame.index.names):
        labels = frame.index.get_level_values(level)
        if name is None and (is_row_numbers(frame.index, level) or (labels.empty and labels.dtype == object)):
            continue
        if name is not None and list(frame.columns).count(name) == 1 and labels.equals(pd.Index(frame[name])):
            continue
        found.append(("index" if name is None else flatten(name), pd.Series(labels)))
    return found


def to_columns(value: object) -> dict[str, pd.Series]:
    frame = as_table(value)
    named = index_columns(frame) + [(flatten(label), series) for label, series in frame.items()]
    if not named:
        raise BadResult("The result has no columns.")
    columns: dict[str, pd.Series] = {}
    taken: set[str] = set()
    for position, (label, series) in enumerate(named):
        name = base = label or f"column{position}"
        suffix = 0
        while name.lower() in taken:
            suffix += 1
            name = f"{base}_{suffix}"
        taken.add(name.lower())
        columns[name] = series
    return columns
