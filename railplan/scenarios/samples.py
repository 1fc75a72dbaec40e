"""Statistics of grouped values, which ignore missing ones (NaN)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railplan.models.solving.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Groups:
    """The group of each value, numbered from 0. Every statistic is by group, and is NaN for an empty one."""

    label: Ints
    size: int

    @classmethod
    def by(cls, *columns: NDArray[Any]) -> "Groups":
        """A group for each combination of the columns' values."""
        label = np.zeros(len(columns[0]), np.int64)
        for column in columns:
            values, code = np.unique(column, return_inverse=True)
            label = np.unique(label * len(values) + code, return_inverse=True)[1]
        return cls(label, int(label.max(initial=-1)) + 1)

    def of(self, members: Ints | Flags) -> "Groups":
        """The same groups, for values that belong to those members."""
        return Groups(self.label[members], self.size)

    def total(self, values: Floats | Flags) -> Floats:
        return np.bincount(self.label, np.nan_to_num(values), self.size).astype(float)

    def count(self, values: Floats) -> Floats:
        return self.total(~np.isnan(values))

    def mean(self, values: Floats) -> Floats:
        count = self.count(values)
        return self.total(values) / np.where(count > 0, count, np.nan)

    def quantile(self, values: Floats, share: float) -> Floats:
        """The lower quantile, to a sixteenth. One sort of group and value together is several times faster than two."""
        known = ~np.isnan(values)
        label, own = self.label[known], np.rint(16 * values[known]).astype(np.int64)
        least = own.min(initial=0)
        spread = own.max(initial=0) - least + 1
        ordered = np.append(np.sort(label * spread + own - least) % spread + least, np.nan) / 16
        count = np.bincount(label, minlength=self.size)
        rank = np.cumsum(count) - count + (share * (count - 1)).astype(int)
        return ordered[np.where(count > 0, rank, -1)]

    def winsorised_mean(self, values: Floats) -> Floats:
        """The mean after clipping to the 10% and 90% quantiles. Unlike a median, it averages out rounded minutes."""
        return self.mean(np.clip(values, *(self.quantile(values, share)[self.label] for share in (0.1, 0.9))))


def where(kept: Flags, values: Floats) -> Floats:
    """The values that are kept, with the others missing."""
    return np.where(kept, values, np.nan)


def coalesce(*choices: Floats | float) -> Floats:
    """Element by element, the first choice that is not NaN."""
    known = np.asarray(choices[0])
    for choice in choices[1:]:
        known = np.where(np.isnan(known), choice, known)
    return known
