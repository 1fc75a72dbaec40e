"""The objective of a robust plan: what delay, passengers' time and change itself each cost."""

from typing import Any

from railplan.models.network.problem import Leg, NetworkProblem, Train
from railplan.planning.robust.given import with_given_prices
from railplan.planning.robust.study import Study
from railplan.settings.corridors import RobustSettings

_MOVE_PRICE = 0.03
"""Moving a time by a second must save this share of a second's delay at the mean call."""
_JOURNEY_SHARE = 0.05
"""Of the price of passengers' time, the share that is also put on leaving a call earlier, which lengthens a journey."""


def priced(outline: NetworkProblem, study: Study, settings: RobustSettings, time_price: float) -> NetworkProblem:
    """``time_price`` is the cost of a passenger really arriving a second later, in seconds of delay."""
    scale, first_stops = settings.delay_penalty or 1.0, outline.first_stops()
    boarding, alighting = ((scale * weights).round(6).tolist() for weights in study.passengers[:2])
    trains = (
        train.model_copy(
            update={"weight": float(settings.delay_penalty is not None), "delay_weight": tuple(alighting[first:end])}
            | (_time_prices(train, boarding[first:end], alighting[first:end], time_price) if time_price else {})
        )
        for train, first, end in zip(outline.trains, first_stops, first_stops[1:], strict=False)
    )
    mean_call = sum(alighting) / max(sum(map(bool, alighting)), 1)
    problem = outline.model_copy(update={"trains": tuple(trains), "move_weight": round(_MOVE_PRICE * mean_call, 8)})
    return with_given_prices(problem, study.today.limits, scale)


def _time_prices(train: Train, boarding: list[float], alighting: list[float], price: float) -> dict[str, Any]:
    last, arriving = len(alighting) - 1, [round(price * weight, 6) for weight in alighting]
    legs = [(j, last, round(_JOURNEY_SHARE * price * boarding[j], 6)) for j in range(1, last)]
    if train.earliest != train.latest:
        # A price on arriving would only make the train leave as early as it may. Price the time from its origin.
        legs, arriving = [*legs, *((0, k, weight) for k, weight in enumerate(arriving))], []
    return {
        "arrival_weight": tuple(arriving) or None,
        "legs": tuple(Leg(start=start, end=end, weight=weight) for start, end, weight in legs if weight),
    }
