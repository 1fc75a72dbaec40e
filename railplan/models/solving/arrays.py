"""The arrays that solvers hand to their kernels."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Records: TypeAlias = np.ndarray[Any, Any]
"""An array whose items have named fields, which a kernel reads as attributes."""

NO_LIMIT = 10**9
"""Stands for an absent limit. It is far beyond any time, and sums of a few of it do not overflow."""


def record_type(**names_by_type: Sequence[str]) -> np.dtype[Any]:
    """``record_type(int64=["arrive", "depart"], bool=["calls"])``."""
    return np.dtype([(name, kind) for kind, names in names_by_type.items() for name in names], align=True)


def records(**columns: ArrayLike) -> Records:
    """Records from columns of one shape. Each field has its column's type, and single values are repeated."""
    filled = dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True))
    shape = next(iter(filled.values())).shape
    result = np.zeros(shape, np.dtype([(name, column.dtype) for name, column in filled.items()], align=True))
    for name, column in filled.items():
        result[name] = column
    return result
