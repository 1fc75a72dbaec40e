"""Keeps a plan that is run day after day clear of the trains of other days, by windows on its times."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeVar

from railplan.errors import NoPlan
from railplan.models.network.checker_conflicts import Occupation, Spacing, Use
from railplan.models.network.checker_paths import paths_of
from railplan.models.network.problem import NetworkProblem, Train, TrainTimes, Window
from railplan.notation.clock import DAY_S
from railplan.planning.network.other_days import REACH_S, Clash, OtherDays
from railplan.planning.network.today import Network

_ROUNDS = 3
_ONE_AT_A_TIME = Spacing("tracks", 0, exclusive=True)

_Event = tuple[int, Literal["arrive", "depart"]]
_Solved = TypeVar("_Solved")
Windows = Mapping[str, tuple[Window, ...]]
"""By train."""


class NotClear(NoPlan):
    """Every plan that was found conflicts with a train of another day."""


class Hold(NamedTuple):
    """What a model is asked to keep when it plans again."""

    windows: Windows
    at_fault: set[str]
    """The trains that have been in a conflict."""
    is_last: bool


def keep_clear(
    days: OtherDays,
    start: Sequence[TrainTimes],
    solve: Callable[[Hold | None], _Solved],
    clashes: Callable[[_Solved], list[Clash]],
) -> _Solved:
    """Plan freely, and if that adds a conflict with another day, again in the order that ``start`` has with its trains.

    Kinds of day must be planned in turn, since a plan may use all the room that one of another kind has left.
    """
    seen = clashes(solved := solve(None))
    if not seen:
        return solved
    for number in range(1, _ROUNDS + 1):
        windows = _windows(days, start, seen)
        try:
            solved = solve(Hold(windows, {name for clash in seen for name in clash.own}, number == _ROUNDS))
        except NoPlan:
            continue
        if not (found := clashes(solved)):
            return solved
        seen += found
    raise NotClear(f"no plan was found that keeps clear of the trains of other days. In the best, {seen[0].fault}")


def with_overnight_windows(days: OtherDays, network: Network) -> Network:
    """For a plan that moves trains by minutes, beside the plans for other days that are made at the same time."""
    return network.with_problem(trains=within(network.problem.trains, _windows(days, network.times)))


def within(trains: Sequence[Train], windows: Windows) -> tuple[Train, ...]:
    return tuple(
        train.model_copy(update={"windows": train.windows + windows[train.id]}) if train.id in windows else train
        for train in trains
    )


def _windows(days: OtherDays, start: Sequence[TrainTimes], clashes: Collection[Clash] = ()) -> Windows:
    """A train may use half of the slack to one that may move too. Where there is none, as at a meet, it stays.

    After ``clashes``, only their days and their stations count, but however far apart the trains are.
    """
    earliest: dict[str, dict[_Event, int]] = defaultdict(dict)
    latest: dict[str, dict[_Event, int]] = defaultdict(dict)
    reach_s = 2 * DAY_S if clashes else REACH_S
    crowded = {clash.fault.stations[0] for clash in clashes if clash.fault.kind == "tracks"} if clashes else None
    for near in days.around(start, reach_s):
        if clashes and near[0].day not in {clash.day for clash in clashes}:
            continue
        parts = 1 if clashes and near[0].day.kind != days.network.group.day_kind else 2
        both = days.facing(days.network.with_problem(reference=start), near, reach_s)
        for own, ends, other, spacing in _pairs(both, len(near), reach_s, crowded):
            for event, slack_s, sign in _slacks(own, ends, other, spacing):
                if slack_s < reach_s:
                    time = getattr(own.path.times, event[1])[event[0]] + sign * (slack_s // parts)
                    bounds, tighter = (latest[own.name], min) if sign > 0 else (earliest[own.name], max)
                    bounds[event] = tighter(time, bounds.get(event, time))
    return {
        name: tuple(
            Window(stop=event[0], event=event[1], earliest=earliest[name].get(event), latest=latest[name].get(event))
            for event in sorted(earliest[name].keys() | latest[name].keys())
        )
        for name in sorted(earliest.keys() | latest.keys())
    }


def _pairs(
    both: NetworkProblem, neighbours: int, reach_s: int, stations: Collection[str] | None
) -> Iterator[tuple[Use, tuple[_Event, _Event], Use, Spacing]]:
    """Each use of a track and the events at its two ends, with each neighbour's use and the spacing between them."""
    occupation, count = Occupation(both, paths_of(both, both.reference or ())), len(both.trains) - neighbours

    def across(uses: list[Use]) -> Iterator[tuple[Use, Use]]:
        others = [use for use in uses if use.path.number >= count]
        for own in (use for use in uses if use.path.number < count):
            since, until = own.start - reach_s, own.end + reach_s
            yield from ((own, other) for other in others if other.end > since and other.start < until)

    for track, uses in occupation.on_track.items():
        for own, other in across(uses):
            spacing = occupation.spacing(track, *sorted((own, other)))
            yield own, ((own.j, "depart"), (own.j + 1, "arrive")), other, spacing
    for (station, _), uses in occupation.at_station.items():
        for own, other in across(uses) if stations is None or station in stations else ():
            takes: _Event = (own.j, "arrive") if own.start == own.path.times.arrive[own.j] else (own.j - 1, "depart")
            yield own, (takes, (own.j, "depart")), other, _ONE_AT_A_TIME


def _slacks(own: Use, ends: tuple[_Event, _Event], other: Use, spacing: Spacing) -> list[tuple[_Event, int, int]]:
    """The events that the other train limits: by how much each can move towards it, and 1 if that is later, or -1."""
    (ahead, behind), sign = sorted((own, other)), 1 if own < other else -1
    if spacing.exclusive:
        gaps = {ends[sign > 0]: behind.start - ahead.end}
    else:
        gaps = {ends[0]: behind.start - ahead.start, ends[1]: behind.end - ahead.end}
    if min(gaps.values()) < spacing.least:
        return [(event, 0, either) for event in ends for either in (-1, 1)]
    return [(event, gap - spacing.least, sign) for event, gap in gaps.items()]
