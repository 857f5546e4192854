"""Structured arrays, to and from the library's tables."""

import csv
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Table = NDArray[np.void]

FLAGS = ("border", "hidden")


def structured(columns: Iterable[tuple[str, bool]], numbers: bytes) -> Table:
    """`columns` has each name, and whether it holds whole numbers."""
    dtype = np.dtype([(name, bool if name in FLAGS else np.int64 if whole else np.float64) for name, whole in columns])
    return np.frombuffer(numbers, [(name, np.float64) for name in dtype.names or ()]).astype(dtype)


def has_columns(table: Any) -> bool:
    """A structured array, a data frame or a dictionary."""
    names = getattr(getattr(table, "dtype", None), "names", None)
    return bool(names) or hasattr(table, "columns") or isinstance(table, Mapping)


def columns_of(table: Any, name: str) -> dict[str, NDArray[Any]]:
    if not has_columns(table):
        rows = np.asarray(table)
        if rows.ndim != 2 or rows.shape[1] not in (2, 3) or rows.dtype.kind not in "uif":
            raise InputError(f"{name}: {rows.dtype} of the shape {rows.shape} is no table; give rows of (x, y) or "
                             "(x, y, radius), or named columns")
        return dict(zip(("x", "y", "radius"), rows.T))
    names = table.keys() if isinstance(table, Mapping) else getattr(table, "columns", None)
    columns = {str(one): np.asarray(table[one]) for one in (table.dtype.names if names is None else names)}
    if len({column.shape for column in columns.values()}) != 1 or next(iter(columns.values())).ndim != 1:
        raise InputError(f"{name}: there are no columns, or they differ in length; give a value for each row")
    return columns


def write_csv(path: str, columns: Mapping[str, NDArray[Any]]) -> None:
    """NaN is an empty cell."""
    cells = [["" if value != value else value for value in column.tolist()] for column in columns.values()]
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*cells))
