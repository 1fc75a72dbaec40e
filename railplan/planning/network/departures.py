"""Windows on a train's way, for the models of one direction. They can limit only its start and its journey time."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from operator import add

from railplan.models.corridor.problem import CorridorProblem, Train, TrainTimes
from railplan.models.network.problem import Window
from railplan.planning.network.overnight import Hold


def held_clear(problem: CorridorProblem, today: Mapping[str, TrainTimes], hold: Hold) -> CorridorProblem:
    """``today`` has each train's times, under its id in the network.

    A latest time also caps a journey, so at first only the trains at fault get one. As a last resort they keep today's
    running times and dwells, with which today's departure is sure to fit.
    """
    trains = []
    for train in problem.trains:
        now = today[train.id]
        windows, is_at_fault = hold.windows.get(now.id, ()), now.id in hold.at_fault
        own = _as_today(train, now) if is_at_fault and hold.is_last else train
        own = _not_sooner(own, now, windows, is_sure=is_at_fault or problem.model == "sequence")
        trains.append(_not_later(own, now, windows) if is_at_fault or hold.is_last else own)
    return problem.model_copy(update={"trains": tuple(trains)})


def _as_today(train: Train, today: TrainTimes) -> Train:
    runs, dwells = tuple(map(max, train.min_run, today.runs)), tuple(map(max, train.min_dwell, today.dwells))
    return train.model_copy(update={"min_run": runs, "max_run": runs, "min_dwell": dwells, "max_dwell": dwells})


def _not_sooner(train: Train, today: TrainTimes, windows: Sequence[Window], *, is_sure: bool) -> Train:
    """Late enough even at its fastest; or, unless ``is_sure``, as late as today if that is sooner."""
    starts = [one.earliest - _least_s(train, one) for one in windows if one.earliest is not None]
    earliest = max([train.earliest, *(start if is_sure else min(start, today.depart[0]) for start in starts)])
    return train.model_copy(update={"earliest": earliest if train.latest is None else min(earliest, train.latest)})


def _not_later(train: Train, today: TrainTimes, windows: Sequence[Window]) -> Train:
    """Its last arrival is limited. Any time to spare is split between leaving later and taking longer."""
    fastest_s = _least_s(train, Window(stop=train.block_count, event="arrive"))
    ends = [one.latest + fastest_s - _least_s(train, one) for one in windows if one.latest is not None]
    if not ends:
        return train
    last_start = min(ends) - max(fastest_s, today.journey_s)
    latest = min(last_start, (last_start + today.depart[0]) // 2)
    latest = max(train.earliest, latest if train.latest is None else min(latest, train.latest))
    longest = max(min(ends) - latest, fastest_s)
    return train.model_copy(update={"latest": latest, "max_journey": min(longest, train.max_journey or longest)})


def _least_s(train: Train, window: Window) -> int:
    """The least time from the train's start to the window's event."""
    dwells = (0, *train.min_dwell[1:-1], 0)
    arrivals = [0, *accumulate(map(add, dwells, train.min_run))]
    return arrivals[window.stop] + dwells[window.stop] * (window.event == "depart")
