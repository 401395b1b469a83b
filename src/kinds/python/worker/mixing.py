"""Arrow takes a column's type from its first values and bends the rest to fit, so that 4 after a date is in 1970."""

import datetime
import decimal
import itertools

import numpy as np
import pandas as pd

SEQUENCES = (list, tuple, set, frozenset, np.ndarray)
# A bool is also an int, and a datetime a date, so the order counts.
FAMILIES = (bool, int, float, decimal.Decimal, str, (bytes, bytearray), datetime.datetime, datetime.date)
FAMILIES += (datetime.time, datetime.timedelta, SEQUENCES, dict)
# Arrow either holds these together exactly, or refuses.
COMPATIBLE = ({int, float}, {int, decimal.Decimal})
NOTHING = {type(None)}


def to_plain(value: object) -> object:
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    elif isinstance(value, np.timedelta64):
        value = pd.Timedelta(value)
    elif isinstance(value, np.generic):
        return value.item()
    return None if value is pd.NaT or value is pd.NA else value


def family_of(kind: type) -> object:
    return next((family for family in FAMILIES if issubclass(kind, family)), kind)


def unify_moments(values: list) -> list:
    """A date among times is its midnight. A time with no zone is no instant, so it cannot stand beside one."""
    moments = [
        value if value is None or isinstance(value, datetime.datetime) else datetime.datetime(*value.timetuple()[:3])
        for value in values
    ]
    if len({moment.tzinfo is None for moment in moments if moment is not None}) > 1:
        raise TypeError("only some of the times have a zone")
    return moments


def unify(values: list) -> list:
    """The values in a form that Arrow converts without changing any. Raises TypeError if there is none, at any depth."""
    kinds = set(map(type, values)) - NOTHING
    if any(issubclass(kind, (np.generic, type(pd.NaT), type(pd.NA))) for kind in kinds) and len(kinds) > 1:
        values = [to_plain(value) for value in values]
        kinds = set(map(type, values)) - NOTHING
    families = {family_of(kind) for kind in kinds}
    if datetime.datetime in families and families <= {datetime.datetime, datetime.date}:
        return unify_moments(values)
    if len(families) > 1 and families not in COMPATIBLE:
        raise TypeError("the values are of several types")
    if families == {datetime.time} and any(value is not None and value.tzinfo for value in values):
        raise TypeError("Arrow would drop the zone of a time of day")
    if families == {SEQUENCES}:
        present = [value for value in values if value is not None]
        if kinds == {np.ndarray} and len({value.dtype for value in present}) == 1 and present[0].dtype != object:
            return values
        items = iter(unify([item for value in present for item in value]))
        return [None if value is None else list(itertools.islice(items, len(value))) for value in values]
    if families == {dict}:
        fields: dict[object, list] = {}
        for key, item in (entry for value in values if value for entry in value.items()):
            fields.setdefault(key, []).append(item)
        unified = {key: iter(unify(items)) for key, items in fields.items()}
        return [value and {key: next(unified[key]) for key in value} for value in values]
    return values
