"""The table of limits in a robust plan's problem."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from railplan.models.network.problem import Leg, NetworkProblem, Train, TrainTimes, Window
from railplan.notation.names import some_of
from railplan.planning.limits.given import TrainLimits, events
from railplan.planning.network.today import Network
from railplan.settings.corridors import RobustSettings

_SETTINGS = ("departure_window_s", "max_shift_s", "run_supplement_s", "dwell_supplement_s")


def with_given_times(start: Network, today: Network) -> Network:
    """``start`` with the windows and the fixed times, which a plan must keep even where today's timetable does not."""
    trains = (
        train.model_copy(
            update={"fixed": True}
            if limits.is_fixed(len(train.stations))
            else {"windows": tuple(dict.fromkeys([*(window for window, _ in limits.windows(times)), *train.windows]))}
        )
        if limits
        else train
        for train, times, limits in zip(start.problem.trains, today.times, today.limits, strict=True)
    )
    return start.with_problem(trains=tuple(trains))


def own_settings(settings: RobustSettings, limits: TrainLimits, start: TrainTimes) -> RobustSettings:
    """The settings for one train. A window with both of its ends frees its departure within them."""
    own = {name: int(limit.value) for name in _SETTINGS if (limit := limits.find(name))}
    if limits.departure_window:
        own["departure_window_s"] = max(abs(end - start.depart[0]) for end in limits.departure_window)
    return settings.model_copy(update=own) if own else settings


def with_limits_at_places(train: Train, limits: TrainLimits, start: TrainTimes, today: TrainTimes) -> Train:
    """The train with the limits of single stations and sections. Each leaves room for the times of ``start``."""
    if not limits:
        return train
    max_run, max_dwell, windows = list(train.max_run or ()), list(train.max_dwell or ()), list(train.windows)
    for name, j, _, value, *_ in limits.all:
        if j is not None and name == "run_supplement_s":
            max_run[j] = max(start.runs[j], train.min_run[j] + int(value))
        elif j is not None and name == "dwell_supplement_s" and train.calls and train.calls[j]:
            max_dwell[j] = max(start.dwells[j], train.min_dwell[j] + int(value))
        elif j is not None and name == "max_shift_s":
            windows += _around(today, j, int(value))
    admitting = tuple(_admitting(one, start) for one in windows)
    return train.model_copy(update={"max_run": tuple(max_run), "max_dwell": tuple(max_dwell), "windows": admitting})


def with_given_prices(problem: NetworkProblem, limits: Sequence[TrainLimits], delay_penalty: float) -> NetworkProblem:
    """``delay_penalty`` is the one at which the problem is priced."""
    trains = (
        train.model_copy(update=_prices(train, own, delay_penalty)) if own else train
        for train, own in zip(problem.trains, limits, strict=True)
    )
    return problem.model_copy(update={"trains": tuple(trains)})


def rows_behind(today: Network, explanation: Sequence[str]) -> list[str]:
    """A sentence with the rows that limit the times of the trains in an explanation, if there are any."""
    text = " ".join(explanation)
    sources = {
        (limit.file, limit.row): limit.source
        for times, limits in zip(today.times, today.limits, strict=True)
        if limits and re.search(rf"(?<!\S){re.escape(times.id)}(?![\w:])", text)
        for _, limit in limits.windows(times)
    }
    rows = some_of([source for _, source in sorted(sources.items())])
    return [f"The times of these trains are limited by {rows}."] if sources else []


def _around(today: TrainTimes, stop: int, shift_s: int) -> Iterator[Window]:
    for j, event in events(len(today.arrive)):
        if j == stop:
            time = getattr(today, event)[j]
            yield Window(stop=j, event=event, earliest=time - shift_s, latest=time + shift_s)


def _admitting(window: Window, times: TrainTimes) -> Window:
    time = getattr(times, window.event)[window.stop]
    earliest = None if window.earliest is None else min(window.earliest, time)
    latest = None if window.latest is None else max(window.latest, time)
    return window.model_copy(update={"earliest": earliest, "latest": latest})


def _prices(train: Train, limits: TrainLimits, delay_penalty: float) -> dict[str, Any]:
    priority = limits.value("priority", 1)
    stretches = (
        Leg(start=one.stop, end=one.to_stop, weight=one.value)
        for one in limits.all
        if one.stop is not None and one.to_stop is not None
    )
    return {
        "weight": priority * limits.value("journey_penalty", train.weight),
        "delay_weight": tuple(
            round(priority * weight * limits.value("delay_penalty", delay_penalty, j) / delay_penalty, 6)
            for j, weight in enumerate(train.delay_weight or ())
        ),
        "arrival_weight": train.arrival_weight and tuple(priority * weight for weight in train.arrival_weight),
        "legs": tuple(leg.model_copy(update={"weight": priority * leg.weight}) for leg in (*train.legs, *stretches)),
    }
