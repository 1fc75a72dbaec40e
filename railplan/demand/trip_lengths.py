"""The mean length of trips, and the calibration of the gravity model to a known one."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from railplan.demand.balancing import Array, fit_daily_exits
from railplan.demand.days import Day
from railplan.demand.estimator import Estimator
from railplan.demand.routing import RoutingGraph
from railplan.errors import BadInput
from railplan.notation.names import name_key

_SETTING = "`mean_trip_km` under [demand]"
_MAX_DAYS = 28
_STEPS = (0.5, 1, 2, 4, 8, 16)
"""Changes to the weight of distance, tried in turn until the known mean is passed or the counts no longer hold."""
_WEIGHT_TOLERANCE = 0.002
_ADDED_MISFIT = 0.005
_ROUNDING_KM = 0.05
"""A mean this far outside the range is met as nearly as it can be, since messages round the range."""


class KnownMean(NamedTuple):
    name: str
    """What messages call it."""
    km: Array
    """The length of each trip that it covers; not finite for other pairs."""
    mean_km: float


def mean_km(trips: Array, km: Array) -> float | None:
    """The mean over the pairs that have a length, of trips by origin and destination."""
    routed = np.isfinite(km)
    total = trips[routed].sum()
    return float(trips[routed] @ km[routed] / total) if total > 0 else None


def km_by_line(network: RoutingGraph, stations: Sequence[str], km: Array) -> dict[str, Array]:
    """For each line, the lengths of trips within its own network. Lines that are connected share one matrix."""
    number = {station: place for place, station in enumerate(stations)}
    networks: dict[bytes, Array] = {}
    lines: dict[str, Array] = {}
    for line, station in network.nodes:
        if line not in lines and station in number:
            reached = np.isfinite(km[number[station]])
            reached[number[station]] = True
            if (key := reached.tobytes()) not in networks:
                networks[key] = np.where(np.outer(reached, reached), km, np.nan)
            lines[line] = networks[key]
    return lines


def known_means(setting: float | Mapping[str, float], km: Array, lines: Mapping[str, Array]) -> list[KnownMean]:
    if not np.isfinite(km).any():
        raise BadInput(f"{_SETTING} needs lines that join the counted stations. Put a network file in data/network/")
    if not isinstance(setting, Mapping):
        return [KnownMean(_SETTING, km, setting)]
    names, given = {name_key(line): line for line in lines}, dict[str, float]()
    for name, mean in setting.items():
        if (line := names.get(name_key(name))) is None:
            raise BadInput(f"{_SETTING} names {name!r}, but the lines with counts are {', '.join(lines)}")
        if twin := next((other for other in given if lines[other] is lines[line]), None):
            raise BadInput(f"{_SETTING} names {twin} and {line}, which are connected. Give one mean for their network")
        given[line] = mean
    return [KnownMean(f"{_SETTING} for {line}", lines[line], mean) for line, mean in given.items()]


def calibrate(estimator: Estimator, entries: Mapping[Day, float], name: str, km: Array, known_km: float) -> None:
    """Change the weight of distance, for the pairs that have a ``km``, until their trips have the known mean.

    One weight serves all the days of ``entries``, so a day's own mean still follows its counts. Of many days, a sample
    from the quietest to the busiest stands for all.
    """
    ranked = sorted(entries, key=entries.__getitem__)
    count = min(len(ranked), _MAX_DAYS)
    days = [ranked[int((part + 0.5) * len(ranked) / count)] for part in range(count)]
    routed, earlier = np.isfinite(km), estimator.calibration

    def estimated() -> tuple[Array, float]:
        trips, worst = np.zeros(km.shape), 0.0
        for day, by_period, misfit in estimator.estimate(days):
            trips, worst = trips + day.days * by_period.sum(0), max(worst, misfit)
        return trips, worst

    start, start_misfit = estimated()
    if (start_km := mean_km(start, km)) is None:
        raise BadInput(f"{name} cannot be met: the counts give no trips between stations that lines join")
    within, distance = np.where(routed, start, 0), np.where(routed, km / km[routed].mean() - 1, 0)

    def apply(weight: float) -> None:
        # Balanced again, so that the network keeps its own trips and loses none to the pairs that have no route.
        decay = np.exp(-weight * distance)
        trips = fit_daily_exits((within * decay)[None], within.sum(1)[None], within.sum(0))[0]
        estimator.set_calibration(earlier * np.divide(trips, within, out=np.where(routed, decay, 1), where=within > 0))

    @cache
    def outcome(weight: float) -> tuple[float, bool]:
        """The mean, and whether the counts hold."""
        if not weight:
            return start_km, True
        apply(weight)
        trips, misfit = estimated()
        return mean_km(trips, km) or 0, misfit <= start_misfit + _ADDED_MISFIT

    def furthest(sign: int) -> float:
        """The first weight in this direction that passes the known mean, or else the last at which the counts hold."""
        weight = 0.0
        for step in _STEPS:
            mean, holds = outcome(sign * step)
            if not holds:
                break
            weight = sign * step
            if (mean - known_km) * (start_km - known_km) <= 0:
                break
        return weight

    towards = 1 if known_km < start_km else -1
    bound = furthest(towards)
    if towards * (outcome(bound)[0] - known_km) <= 0:
        apply(scipy.optimize.brentq(lambda weight: outcome(weight)[0] - known_km, 0, bound, xtol=_WEIGHT_TOLERANCE))
    elif abs(outcome(bound)[0] - known_km) <= _ROUNDING_KM:
        apply(bound)
    else:
        least, most = sorted(outcome(weight)[0] for weight in (bound, furthest(-towards)))
        raise BadInput(
            f"{name} is {known_km:g}, but the station counts allow a mean of about {least:.1f} to {most:.1f} km. "
            f"Without it the estimate has {start_km:.1f} km. It is in km by rail, from entry to exit"
        )
