"""The deterrence function of the gravity model, with weights fitted from gate counts alone.

One day's counts fit any weights equally well, but the variation between days does not: when more people than usual
enter at a station, the extra exits appear at its passengers' destinations. The fitted weights are those with which each
day's entries best predict its exits, and its exits its entries, given the median day of its kind.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railplan.demand.balancing import Array, Flows, fit_periods, ratio
from railplan.demand.routing import Separation


class WeightPrior(NamedTuple):
    """The normal prior of a weight. A pair's attraction is proportional to ``exp(-weight * measure)``."""

    default: float
    sd: float


WEIGHT_PRIORS = {
    "distance": WeightPrior(1.0, 0.3),  # km, divided by the network's mean km
    "change": WeightPrior(0.5, 0.3),  # changes of line
    "walkable": WeightPrior(1.0, 0.5),  # near 1 for stations a short walk apart, 0 for the rest
    "detour": WeightPrior(0.5, 0.5),  # the logarithm of km by rail over km in a straight line
}
MIN_DAYS = 4
"""A group of similar days needs this many for its median to be meaningful."""

_WALK_KM = 1.5
_DAILY_VARIATION = 0.05
"""The relative standard deviation of a count between similar days, on top of Poisson noise."""
_MIN_VARIANCE = 5.0
_OUTLIER = 4.0
_FINITE_DIFFERENCE = 0.05
_GAUSS_NEWTON_STEPS = 2
_WARM_ITERATIONS = 10


class SimilarDays(NamedTuple):
    """Counts of days that should differ only by chance, indexed by day, period and station."""

    entries: Array
    exits: Array

    def mean(self) -> "SimilarDays":
        return SimilarDays(self.entries.mean(0, keepdims=True), self.exits.mean(0, keepdims=True))


def measures_of(separation: Separation) -> dict[str, Array]:
    """The measures that vary between pairs. A pair with an unknown value gets the mean."""
    routed = np.isfinite(separation.km)
    if not routed.any():
        return {}
    cut_off = np.isinf(separation.km)
    km = np.where(cut_off, separation.km[routed].max(), separation.km)
    measures = {
        "distance": km / km[routed].mean(),
        "change": np.where(cut_off, separation.changes[routed].max() + 1, separation.changes),
        "walkable": np.exp(-km / _WALK_KM),
        "detour": np.log((km + _WALK_KM / 3) / (separation.straight_km + _WALK_KM / 3)).clip(0),
    }
    known = {name: measure[np.isfinite(measure)] for name, measure in measures.items()}
    return {
        name: np.nan_to_num(measure, nan=known[name].mean())
        for name, measure in measures.items()
        if known[name].size and np.ptp(known[name]) > 1e-6
    }


def attraction(measures: dict[str, Array], weights: dict[str, float], stations: int) -> Array:
    """The gravity model's attraction of each pair, with a zero diagonal."""
    cost = sum((weights[name] * measure for name, measure in measures.items()), np.zeros((stations, stations)))
    return np.exp(-cost) * (1 - np.eye(stations))


def fit_weights(measures: dict[str, Array], lags: Array, groups: Sequence[SimilarDays]) -> dict[str, float]:
    """Minimise a robust loss of the prediction errors by Gauss-Newton steps, starting from the default weights."""
    default, sd = np.array([WEIGHT_PRIORS[name] for name in measures]).T
    usual = SimilarDays(*(np.array([np.median(days, 0) for days in side]) for side in zip(*groups, strict=True)))

    def seed(weights: Array) -> Array:
        return lags * attraction(measures, dict(zip(measures, weights, strict=True)), lags.shape[-1])

    def errors(weights: Array) -> list[Array]:
        flows = fit_periods(seed(weights), *usual, _WARM_ITERATIONS, warm.dest_factor)
        return _prediction_errors(flows, usual, groups)

    weights, whitening = default, None
    for _ in range(_GAUSS_NEWTON_STEPS):
        warm = fit_periods(seed(weights), *usual)
        whitening = whitening or [_whitening(side) for side in errors(weights)]
        here, *perturbed = (
            np.concatenate([(side @ white).ravel() for side, white in zip(errors(trial), whitening, strict=True)])
            for trial in (weights, *(weights + _FINITE_DIFFERENCE * np.eye(len(weights))))
        )
        jacobian = (np.array(perturbed) - here) / _FINITE_DIFFERENCE
        weights = (weights + _robust_step(here, jacobian, default - weights, sd)).clip(0, default + 5 * sd)
    return {name: round(float(weight), 2) for name, weight in zip(measures, weights, strict=True)}


def _prediction_errors(flows: Flows, usual: SimilarDays, groups: Sequence[SimilarDays]) -> list[Array]:
    """The errors of exits, then of entries, each with a row per day and period and a column per station."""
    of_exits, of_entries = [], []
    for number, group in enumerate(groups):
        own = Flows(flows.origin_factor[number, None], flows.seed, flows.dest_factor[number, None])
        of_exits.append(_standardised(group.exits, own.exits_from(group.entries), usual.exits[number]))
        of_entries.append(_standardised(group.entries, own.entries_from(group.exits), usual.entries[number]))
    return [np.concatenate(of_exits), np.concatenate(of_entries)]


def _standardised(counted: Array, predicted: Array, usual: Array) -> Array:
    """Errors in the stations' shares of each period, in standard deviations. Quiet periods are left out."""
    level = ratio(counted.sum(2, keepdims=True), predicted.sum(2, keepdims=True))
    errors = (counted - predicted * level) / np.sqrt(_MIN_VARIANCE + usual + (_DAILY_VARIATION * usual) ** 2)
    running = usual.sum(1) >= 0.25 * usual.sum(1).mean()
    return errors[:, running].reshape(-1, usual.shape[1])


def _whitening(errors: Array) -> Array:
    """A whitening matrix. It discounts errors shared by many stations, as in rain, which say nothing about the OD."""
    bounded = errors.clip(-_OUTLIER, _OUTLIER)
    variances, patterns = np.linalg.eigh(bounded.T @ bounded / len(bounded))
    return patterns / np.sqrt(np.maximum(variances, max(np.median(variances), 0.25)))


def _robust_step(errors: Array, jacobian: Array, to_default: Array, sd: Array) -> Array:
    """One step by iteratively reweighted least squares on a pseudo-Huber loss, regularised by the priors."""
    step: Array = np.zeros(len(jacobian))
    for _ in range(5):
        # Halved, because the errors of exits and of entries carry the same information.
        weighted = jacobian * (0.5 / np.hypot(1, errors + step @ jacobian))
        hessian = weighted @ jacobian.T + np.diag(sd**-2)
        step = np.asarray(np.linalg.solve(hessian, to_default / sd**2 - weighted @ errors), float)
    return step
