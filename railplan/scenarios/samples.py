"""Statistics that ignore missing values (NaN). Observations lie along the first axis."""

import numpy as np

from railplan.scenarios.history import Floats


def count(sample: Floats) -> Floats:
    return np.sum(~np.isnan(sample), axis=0, dtype=float)


def mean(sample: Floats) -> Floats:
    size = count(sample)
    return np.nansum(sample, axis=0) / np.where(size > 0, size, np.nan)


def quantile(sample: Floats, share: float) -> Floats:
    """The lower quantile. ``np.nanquantile`` loops over columns, and warns about each empty one."""
    if not len(sample):
        return np.full(sample.shape[1:], np.nan)
    rank = np.floor(share * np.maximum(count(sample) - 1, 0)).astype(int)
    return np.take_along_axis(np.sort(sample, axis=0), rank[np.newaxis], axis=0)[0]


def winsorised_mean(sample: Floats) -> Floats:
    """The mean after clipping to the 10% and 90% quantiles. Unlike a median, it averages out rounded minutes."""
    return mean(np.clip(sample, quantile(sample, 0.1), quantile(sample, 0.9)))


def coalesce(*choices: Floats | float) -> Floats:
    """Element by element, the first choice that is not NaN."""
    known = np.asarray(choices[0])
    for choice in choices[1:]:
        known = np.where(np.isnan(known), choice, known)
    return known
