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
        if values.dtype == bool:
            return np.bincount(self.label[np.asarray(values, bool)], minlength=self.size).astype(float)
        return np.bincount(self.label, np.where(np.isnan(values), 0, values), self.size).astype(float)

    def count(self, values: Floats) -> Floats:
        return self.total(~np.isnan(values))

    def mean(self, values: Floats) -> Floats:
        count = self.count(values)
        return self.total(values) / np.where(count > 0, count, np.nan)

    def quantile(self, values: Floats, share: float) -> Floats:
        """The lower quantile, to a sixteenth."""
        return self._quantiles(values, share)[0]

    def winsorised_mean(self, values: Floats) -> Floats:
        """The mean after clipping to the 10% and 90% quantiles. Unlike a median, it averages out rounded minutes."""
        known = ~np.isnan(values)
        own, values = self.of(known), values[known]
        return own.mean(np.clip(values, *(bound[own.label] for bound in own._quantiles(values, 0.1, 0.9))))

    def _quantiles(self, values: Floats, *shares: float) -> list[Floats]:
        """One sort of group and value together is several times faster than two."""
        known = ~np.isnan(values)
        label, own = self.label[known], np.rint(16 * values[known]).astype(np.int64)
        if not len(own):
            return [np.full(self.size, np.nan) for _ in shares]
        least, spread = own.min(), np.ptp(own) + 1
        own += label * spread - least
        own.sort()
        count = np.bincount(label, minlength=self.size)
        ranks = (np.cumsum(count) - count + (share * (count - 1)).astype(int) for share in shares)
        return [where(count > 0, own.take(rank, mode="clip") % spread + least) / 16 for rank in ranks]


def where(kept: Flags, values: Floats) -> Floats:
    """The values that are kept, with the others missing."""
    return np.where(kept, values, np.nan)


def coalesce(*choices: Floats | float) -> Floats:
    """Element by element, the first choice that is not NaN."""
    known = np.asarray(choices[0])
    for choice in choices[1:]:
        known = np.where(np.isnan(known), choice, known)
    return known
