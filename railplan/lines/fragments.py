"""Restores the planned stops that are missing from a logged run, using other runs of the same train.

A stop that some runs lack was either lost from the log, or is not made on those days. It is taken to be lost unless its
absences follow the calendar too well for chance: they fall on certain weekdays, or on all the latest days.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from math import comb

from railplan.lines.trains import Run, Stop, Stops

_Timed = tuple[str, int | None, int | None]

_ENOUGH_RUNS = 3
_BY_CHANCE = 0.005
_LOSSY = 0.05
"""In a log that has lost rows from this share of its runs, a stop that this share of a train's runs list is usual."""


@dataclass
class _Family:
    """Plans that give the same times wherever they share a station. Each plan is the list of its runs."""

    plans: list[list[Run]] = field(default_factory=list)
    times: dict[str, set[_Timed]] = field(default_factory=lambda: defaultdict(set))
    dates: set[date] = field(default_factory=set)

    def admits(self, plan: list[Run]) -> bool:
        """Two runs on one day are two trains, such as portions that are coupled for part of their way."""
        agrees = all(stop[:3] in self.times.get(stop.station, {stop[:3]}) for stop in plan[0].stops)
        return agrees and self.dates.isdisjoint(run.service_date for run in plan)

    def add(self, plan: list[Run]) -> None:
        self.plans.append(plan)
        self.dates.update(run.service_date for run in plan)
        for stop in plan[0].stops:
            self.times[stop.station].add(stop[:3])

    def listings(self) -> dict[Stop, set[date]]:
        """Each stop, in time order, with the dates that list it. Ties keep the order of the longest run."""
        dates: dict[_Timed, set[date]] = defaultdict(set)
        calls: Counter[_Timed] = Counter()
        for plan in self.plans:
            ran_on = {run.service_date for run in plan}
            for stop in plan[0].stops:
                dates[stop[:3]] |= ran_on
                calls[stop[:3]] += stop.calls * len(plan)
        order = sorted(dates, key=lambda timed: timed[2] or 0)
        return {Stop(*timed, 2 * calls[timed] >= len(dates[timed])): dates[timed] for timed in order}


def complete_runs(runs: Sequence[Run]) -> list[Run]:
    families = [(family, family.listings()) for family in _families(runs) if len(family.plans) > 1]
    lossy_runs = sum(
        len({when for dates in listings.values() for when in _expected(dates, family.dates, is_lossy=False) - dates})
        for family, listings in families
    )
    is_lossy = lossy_runs >= _LOSSY * len(runs)
    whole: dict[int, Stops] = {}
    for family, listings in families:
        least = len(family.dates) * (_LOSSY if is_lossy else 0.5)
        expected = {
            stop: _expected(dates, family.dates, is_lossy=is_lossy) if len(dates) >= least else dates
            for stop, dates in listings.items()
        }
        whole |= _completed(family, expected)
    return [
        run._replace(stops=whole[run.run_id]) if whole.get(run.run_id, run.stops) != run.stops else run for run in runs
    ]


def within_own_numbers(completed: Sequence[Run], logged: Sequence[Run]) -> list[Run]:
    """Without the restored stops that no run of that number lists. Another number may have a longer route.

    Times count too, because one number may serve both directions, and reach a station in only one of them.
    """
    listed: dict[str, set[_Timed]] = defaultdict(set)
    for run in {(run.logged_as, run.plan_id): run for run in logged}.values():
        listed[run.logged_as].update(stop[:3] for stop in run.stops)
    return [
        run
        if run.stops is as_logged.stops
        else run._replace(stops=tuple(stop for stop in run.stops if stop[:3] in listed[run.logged_as]))
        for run, as_logged in zip(completed, logged, strict=True)
    ]


def _families(runs: Sequence[Run]) -> list[_Family]:
    plans: dict[int, list[Run]] = defaultdict(list)
    for run in runs:
        plans[run.plan_id].append(run)
    families: list[_Family] = []
    found_at: dict[_Timed, set[int]] = defaultdict(set)
    for plan in sorted(plans.values(), key=lambda plan: (-len(plan[0].stops), -len(plan))):
        stops = plan[0].stops
        if any(stop.depart_s is None for stop in stops):
            continue
        shared = Counter(number for stop in stops for number in sorted(found_at[stop[:3]]))
        matching = (n for n, count in shared.most_common() if 2 * count > len(stops) and families[n].admits(plan))
        if (number := next(matching, len(families))) == len(families):
            families.append(_Family())
        families[number].add(plan)
        for stop in stops:
            found_at[stop[:3]].add(number)
    return families


def _expected(listed: set[date], ran: set[date], *, is_lossy: bool) -> set[date]:
    """The dates on which the train was to make a stop that these dates list."""
    if len(listed) == len(ran):
        return ran
    weekdays, latest = {when.weekday() for when in listed}, max(listed)
    on_weekdays = {when for when in ran if when.weekday() in weekdays}
    for kept, choices in ((on_weekdays, comb(7, len(weekdays))), ({when for when in ran if when <= latest}, 1)):
        if len(ran - kept) < _ENOUGH_RUNS:
            continue
        # Were rows lost at random, this is how likely those that are left would be to lie so.
        chance = choices * comb(len(kept), len(listed)) / comb(len(ran), len(listed))
        if chance < _BY_CHANCE or (not is_lossy and 3 * len(listed) > 2 * len(kept)):
            return kept
    return ran


def _completed(family: _Family, expected: dict[Stop, set[date]]) -> dict[int, Stops]:
    """By run. Stops that no one run lists together may lie on different branches, and are never put in one route."""
    listed = [{stop[:3] for stop in plan[0].stops} for plan in family.plans]
    is_one_route: dict[Stops, Stops | None] = {}
    whole = {}
    for run in (run for plan in family.plans for run in plan):
        stops = tuple(stop for stop, dates in expected.items() if run.service_date in dates)
        if stops not in is_one_route:
            joined = all(any(a[:3] in own and b[:3] in own for own in listed) for a, b in pairwise(stops))
            is_one_route[stops] = stops if joined else None
        whole[run.run_id] = is_one_route[stops] or run.stops
    return whole
