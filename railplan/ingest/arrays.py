"""Operations on Arrow text columns. Python loops over their distinct values, never over their rows."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railplan.notation.values import INVISIBLE

_PADDING = " \t\n\r\u00a0\u202f\u2009\u3000\u200c" + "".join(map(chr, INVISIBLE))
NEVER_A_NAME = (
    *("", "-", "--", "---", "–", "—", "ـ", "?", ".", "\\N", "N/A", "n/a", "#N/A", "<NA>"),
    *("null", "NULL", "Null", "(null)", "(blank)", "NaN", "nan", "None"),
)
EMPTY = (*NEVER_A_NAME, "NA", "na", "N.A.", "n.a.", "none", "NONE", "nil", "NaT", "--:--", "--:--:--", ":", "…", "...")
"""The spellings of an empty cell. Names use the shorter list, because a station's code may be NA."""


def trimmed(text: pa.Array) -> pa.Array:
    return pc.utf8_trim(text, _PADDING) if _may_be_padded(text) else text


def _may_be_padded(text: pa.Array) -> bool:
    """Looking at each cell's first and last byte is several times quicker than trimming, and usually enough."""
    if text.type != pa.string() or not text.buffers()[2]:
        return True
    _, offsets, content = text.buffers()
    starts = np.frombuffer(offsets, np.int32)[text.offset : text.offset + len(text) + 1]
    # As signed bytes, those of characters beyond ASCII are negative.
    letters = np.frombuffer(content, np.int8)
    return any((letters.take(ends, mode="clip") <= ord(" ")).any() for ends in (starts[:-1], starts[1:] - 1))


def distinct(text: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The distinct values, and each row's index into them."""
    encoded = pc.dictionary_encode(text)
    return encoded.dictionary, encoded.indices.to_numpy()


def mapped(text: pa.Array, function: Callable[[str], Any], result: pa.DataType) -> pa.Array:
    values, indices = distinct(text)
    return pa.array([function(value) for value in values.to_pylist()], result).take(indices)


def mask(flags: pa.Array) -> np.ndarray:
    return flags.to_numpy(zero_copy_only=False)


def is_empty(text: pa.Array, spellings: tuple[str, ...] = EMPTY) -> np.ndarray:
    """Which cells of trimmed text hold nothing."""
    return mask(pc.is_in(text, pa.array(spellings)))


def constant(value: str, rows: int) -> pa.Array:
    return pa.DictionaryArray.from_arrays(np.zeros(rows, np.int8), [value])
