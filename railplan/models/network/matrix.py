"""A table of whole seconds that stays an array, so that millions of them are quick to validate, digest and store."""

import base64
import zlib
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic_core import core_schema

from railplan.notation.clock import DAY_S

MOST_CELLS = 100_000_000
_MOST_PLAIN_CELLS = 10_000
_LONGEST_S = 30 * DAY_S


class Matrix:
    """In a file it is a list of rows or, when large, an object with ``rows``, ``columns`` and ``packed``.

    ``packed`` is Base64 of zlib of the little-endian 32-bit values: all their first bytes, row by row, then all their
    second bytes, and so on.
    """

    def __init__(self, values: ArrayLike) -> None:
        try:
            given = np.asarray(values)
        except ValueError:
            raise ValueError("must have rows of equal length") from None
        if given.ndim != 2 or given.dtype.kind not in "iuf" or not np.array_equal(given, np.rint(given)):
            raise ValueError("must be rows of whole seconds")
        if given.size and not -_LONGEST_S <= given.min() <= given.max() <= _LONGEST_S:
            raise ValueError(f"holds a time of more than {_LONGEST_S // DAY_S} days")
        self.values: NDArray[np.int32] = np.array(given, "<i4", order="C")
        self.values.flags.writeable = False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Matrix) and np.array_equal(self.values, other.values)

    def __hash__(self) -> int:
        return hash(self.values.tobytes())

    def __repr__(self) -> str:
        return "Matrix({} by {})".format(*self.values.shape)

    @cached_property
    def _packed(self) -> str:
        return base64.b64encode(zlib.compress(self.values.view(np.uint8).reshape(-1, 4).T.tobytes(), 1)).decode()

    def _written(self) -> Any:
        if self.values.size <= _MOST_PLAIN_CELLS:
            return self.values.tolist()
        return {"rows": len(self.values), "columns": self.values.shape[1], "packed": self._packed}

    @classmethod
    def _read(cls, given: Any) -> "Matrix":
        if isinstance(given, Matrix):
            return given
        if not isinstance(given, dict):
            return cls(given)
        rows, columns, packed = (given.get(key) for key in ("rows", "columns", "packed"))
        if not (isinstance(rows, int) and isinstance(columns, int) and isinstance(packed, str)):
            raise ValueError("must be a list of rows, or have rows, columns and packed")
        if min(rows, columns) < 1 or rows * columns > MOST_CELLS:
            raise ValueError(f"must have from 1 to {MOST_CELLS:,} values")
        try:
            content = zlib.decompressobj().decompress(base64.b64decode(packed), 4 * rows * columns + 1)
            planes = np.frombuffer(content, np.uint8).reshape(4, rows * columns)
        except (ValueError, zlib.error):
            raise ValueError(f"packed does not hold {rows} rows of {columns} values") from None
        matrix = cls(np.ascontiguousarray(planes.T).view("<i4").reshape(rows, columns))
        # Another zlib may pack the same values differently, and a problem's digest must not change with it.
        matrix._packed = packed
        return matrix

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> core_schema.CoreSchema:
        written = core_schema.plain_serializer_function_ser_schema(cls._written)
        return core_schema.no_info_plain_validator_function(cls._read, serialization=written)
