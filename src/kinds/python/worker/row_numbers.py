"""Tells row numbers from integer labels, which look alike, by where an index came from.

pandas numbers rows 0, 1, 2 and so on. An index that was cut, sorted or joined from such ones is marked as it is made.
Any other holds data, so a way of deriving one that is not followed here costs an extra column and never loses one.
"""

import functools
from collections.abc import Callable

import pandas as pd

MARK = "_numbers_rows"
DERIVING = """
    __getitem__ _getitem_slice _view view copy take repeat delete drop unique drop_duplicates sort_values
    append union intersection difference join""".split()

# For each key that the code has grouped by, whether the result's level gets a name.
keys_named: set[bool] = set()


def numbers_rows(index: pd.Index) -> bool:
    return MARK in vars(index) or (isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1)


def is_row_numbers(index: pd.Index, level: int) -> bool:
    if not isinstance(index, pd.MultiIndex):
        return numbers_rows(index)
    # `apply`, `rolling` and `nlargest` put the rows' own index after the groups' keys.
    follows_keys = level == index.nlevels - 1 and keys_named == {True}
    return numbers_rows(index.levels[level]) or (follows_keys and index.levels[level].dtype == "int64")


def handing_on_mark(method: Callable, takes_others: bool) -> Callable:
    @functools.wraps(method)
    def derive(self: pd.Index, *args: object, **options: object) -> object:
        result = method(self, *args, **options)
        index = result[0] if type(result) is tuple and result else result
        if isinstance(index, pd.Index) and index.dtype == "int64" and numbers_rows(self):
            others = (args[0] if args else options["other"]) if takes_others else []
            others = others if isinstance(others, (list, tuple)) else [others]
            if all(isinstance(other, pd.Index) and (numbers_rows(other) or other.empty) for other in others):
                vars(index)[MARK] = True
        return result

    return derive


def noting_keys(groupby: Callable) -> Callable:
    @functools.wraps(groupby)
    def group(self: pd.DataFrame | pd.Series, by: object = None, *args: object, **options: object) -> object:
        for key in by if isinstance(by, list) else [by]:
            keys_named.add(isinstance(key, (str, pd.Grouper)) or (isinstance(key, pd.Series) and key.name is not None))
        return groupby(self, by, *args, **options)

    return group


def follow_row_numbers() -> None:
    for kind in (pd.Index, pd.RangeIndex):
        for name in vars(kind).keys() & DERIVING:
            setattr(kind, name, handing_on_mark(vars(kind)[name], name in ("append", "union", "join")))
    for kind in (pd.DataFrame, pd.Series):
        kind.groupby = noting_keys(kind.groupby)
