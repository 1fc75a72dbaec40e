"""Restores the planned stops that are missing from a logged run, using other runs of the same train."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from railplan.lines.trains import Run, Stop, Stops

_Timed = tuple[str, int | None, int | None]

_ENOUGH_RUNS = 3


@dataclass
class _Family:
    """Plans that give the same times wherever they share a station. Each plan is the list of its runs."""

    plans: list[list[Run]] = field(default_factory=list)
    times: dict[str, _Timed] = field(default_factory=dict)

    def agrees_with(self, stops: Stops) -> bool:
        return all(self.times.get(stop.station, stop[:3]) == stop[:3] for stop in stops)


def complete_runs(runs: Sequence[Run]) -> list[Run]:
    """Give a run that lists only some of its train's usual stops all of them, unless it is a regular variant."""
    whole: dict[int, Run] = {}
    for family in _families(runs):
        members = [run for plan in family.plans for run in plan]
        if len(family.plans) == 1 or not (usual := _usual_stops(members)):
            continue
        stations = {stop.station for stop in usual}
        for plan in family.plans:
            listed = {stop.station for stop in plan[0].stops}
            if listed == stations or (listed < stations and not _is_established(plan, members)):
                whole |= {run.run_id: run._replace(stops=usual) for run in plan}
    return [whole.get(run.run_id, run) for run in runs]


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
        matching = (n for n, count in shared.most_common() if 2 * count > len(stops) and families[n].agrees_with(stops))
        if (number := next(matching, len(families))) == len(families):
            families.append(_Family())
        families[number].plans.append(plan)
        for stop in stops:
            families[number].times[stop.station] = stop[:3]
            found_at[stop[:3]].add(number)
    return families


def _usual_stops(members: list[Run]) -> Stops:
    """The stops that at least half of the runs list, in time order. Ties keep the order of the longest run."""
    listings: dict[str, list[Stop]] = defaultdict(list)
    for run in sorted(members, key=lambda run: -len(run.stops)):
        for stop in run.stops:
            listings[stop.station].append(stop)
    usual = [Counter(own).most_common(1)[0][0] for own in listings.values() if 2 * len(own) >= len(members)]
    return tuple(sorted(usual, key=lambda stop: stop.depart_s or 0))


def _is_established(plan: list[Run], members: list[Run]) -> bool:
    """Whether the plan is a real variant, which most runs on its dates and weekdays had, and not random lost rows."""
    dates = [run.service_date for run in plan]
    first, last, weekdays = min(dates), max(dates), {when.weekday() for when in dates}
    chances = sum(first <= run.service_date <= last and run.service_date.weekday() in weekdays for run in members)
    return len(plan) >= _ENOUGH_RUNS and 3 * len(plan) > 2 * chances
