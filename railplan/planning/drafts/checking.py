"""The rules that a draft breaks, and which of them today's timetable breaks too."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from railplan.models.network import checker
from railplan.models.network.checker import Fault
from railplan.models.network.checker_conflicts import beyond
from railplan.models.network.prayers import PrayerRule
from railplan.models.network.problem import NetworkProblem, Train, TrainTimes
from railplan.planning.corridor.today import Corridor
from railplan.planning.drafts.matching import Extra
from railplan.planning.limits.given import NO_LIMITS
from railplan.planning.network.conflicts import conflict_rows
from railplan.planning.network.other_days import OtherDays
from railplan.planning.network.today import Member, Network
from railplan.warehouse.workspace import Workspace

Row = dict[str, Any]


def with_prayer_stops(problem: NetworkProblem, train: Train, times: TrainTimes) -> TrainTimes:
    """For each prayer that the train must stop for, its longest stand that is a valid prayer stop."""
    if not (train.prays and problem.prayers):
        return times
    place = {station.id: k for k, station in enumerate(problem.stations)}
    places, dwells, stops = [place[name] for name in train.stations], times.dwells, {}
    for prayer in problem.prayers:
        rules = [PrayerRule.of(prayer, k, problem.stations[k].crossing) for k in places]
        valid = [
            j
            for j, rule in enumerate(rules[1:-1], 1)
            if problem.stations[places[j]].prayer_room and dwells[j] >= rule.length
            if rule.opens <= times.arrive[j] <= rule.latest_arrival
        ]
        if valid and times.depart[0] < rules[0].exempt_from and times.arrive[-1] > rules[-1].exempt_until:
            stops[prayer.id] = train.stations[max(valid, key=dwells.__getitem__)]
    return times.model_copy(update={"prayer_stops": stops})


def draft_conflicts(
    work: Workspace, today: Network, draft: Sequence[TrainTimes], extras: Sequence[Extra]
) -> list[tuple[set[Corridor], Row]]:
    """Rows of ``draft_conflicts``, the new ones first, each with the corridors of its trains."""
    whole = _with_extras(today, extras)
    corridors = {train.id: one.corridor for train, one in zip(whole.problem.trains, whole.members, strict=True)}
    timetable, days = (*draft, *whole.times[len(draft) :]), OtherDays(work, today)
    clashes = days.clashes(timetable, whole)
    # A conflict with the draft's own repetition is listed once, for the train of the later day.
    clashes = [one for one in clashes if one.day.later < 0 or one.day.kind != today.group.day_kind]
    corridors |= {one.train.id: one.member.corridor for clash in clashes for one in clash.neighbours}
    found = [*_faults(whole, timetable), *(one.fault for one in clashes)]
    new = beyond([*_faults(today, today.times), *(one.fault for one in days.todays)], found)
    inherited = sorted(set(found) - set(new), key=lambda fault: (fault.time, fault.sentence))
    return [
        ({corridors[name] for name in fault.trains}, row | {"is_new": is_new})
        for faults, is_new in ((new, True), (inherited, False))
        for fault, row in conflict_rows(work, whole, faults, even_doubtful=is_new, clashes=clashes)
    ]


def _with_extras(today: Network, extras: Sequence[Extra]) -> Network:
    trains, times = list(today.problem.trains), list(today.times)
    for _, train, own in extras:
        taken, name = {one.id for one in trains}, train.id
        while name in taken:
            name += " (another)"
        trains.append(train.model_copy(update={"id": name}))
        times.append(with_prayer_stops(today.problem, train, own).model_copy(update={"id": name}))
    return replace(
        today.with_problem(trains=tuple(trains), reference=tuple(times)),
        members=(*today.members, *(Member(one.corridor, one.train.id) for one in extras)),
        limits=(*today.limits, *[NO_LIMITS] * len(extras)),
    )


def _faults(today: Network, timetable: Sequence[TrainTimes]) -> list[Fault]:
    strict = today.problem.model_copy(update={"tolerate_conflicts": False})
    return sorted([*checker.faults(strict, timetable), *_missed_limits(today, timetable)], key=lambda one: one.time)


def _missed_limits(today: Network, timetable: Sequence[TrainTimes]) -> Iterator[Fault]:
    for train, limits, now, times in zip(today.problem.trains, today.limits, today.times, timetable, strict=True):
        for j, time, short_s, sentence in limits.breaches(train.stations, now, times):
            yield Fault("limit", (train.id,), (train.stations[j],), time, short_s, sentence, (j,))
