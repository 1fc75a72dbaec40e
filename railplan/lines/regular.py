"""Infers today's timetable from the log: the kinds of day, and the trains that ran on recent days of each kind."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import date
from statistics import median

import numpy as np

from railplan.lines.fragments import complete_runs
from railplan.lines.trains import RegularTrain, Run, departure_s
from railplan.notation.clock import clock
from railplan.notation.day_kinds import label_of

Day = dict[Hashable, Run]
"""A day's runs, keyed by what identifies a train across days: its number, or its end stations and departure."""

_WEEKS_COMPARED = 8
_MIN_SIMILARITY = 0.85
_WEEKS_WATCHED = 4
_ENOUGH_RUNS = 3
_SAME_SLOT_S = 900


def regular_trains(runs: Sequence[Run], recent_days: int) -> tuple[list[RegularTrain], list[str]]:
    """Today's trains, and remarks for the planner on what was assumed where the log is ambiguous."""
    runs = complete_runs(runs)
    numbered = _ids_are_train_numbers(runs)
    days = _days(runs, numbered)
    trains, remarks = [], []
    for weekdays in _kinds_of_day(days):
        kind = label_of(weekdays)
        history = [days[when] for when in sorted(days, reverse=True) if when.weekday() in weekdays]
        usual = dict(_usual_runs(history, recent_days))
        part_time = _part_time_runs(history[: _WEEKS_WATCHED * len(weekdays)], usual, len(weekdays))
        for run in [*usual.values(), *part_time]:
            number = run.logged_as if numbered else None
            trains.append(RegularTrain(run.line, kind, number, run.train_class, None, run.stops))
        if part_time:
            names = ", ".join(f"{run.stops[0].station} {clock(departure_s(run.stops))}" for run in part_time[:10])
            remarks.append(f"{kind}: trains that run on some days only have a path on all of them: {names}")
        if 0 < (changed := _days_since_change(history, usual)) < recent_days:
            remarks.append(
                f"{kind}: the last {changed} of these days had another timetable, taken to be temporary. "
                f"If it is to stay, set [scenarios] recent_days = {changed}"
            )
    return trains, remarks


def _ids_are_train_numbers(runs: Sequence[Run]) -> bool:
    """Whether the log's ids are train numbers: used again on other days, and then for the same train."""
    seen: dict[str, list[Run]] = defaultdict(list)
    for run in runs:
        seen[run.logged_as].append(run)
    if len({run.service_date for run in runs}) == 1:
        return True
    recurring = 0
    for own in seen.values():
        dates_at = Counter(start for start, _ in {(departure_s(run.stops), run.service_date) for run in own})
        recurring += sum(dates_at[departure_s(run.stops)] > 1 for run in own)
    return 2 * recurring > len(runs)


def _days(runs: Sequence[Run], numbered: bool) -> dict[date, Day]:
    days: dict[date, Day] = defaultdict(dict)
    repeats: Counter[Hashable] = Counter()
    for run in sorted(runs, key=lambda run: (departure_s(run.stops), run.run_id)):
        ends = (run.stops[0].station, departure_s(run.stops), run.stops[-1].station)
        train = run.logged_as if numbered else ends
        repeats[run.service_date, train] += 1
        days[run.service_date][train, repeats[run.service_date, train]] = run
    return days


def _kinds_of_day(days: dict[date, Day]) -> list[set[int]]:
    """Weekdays are of one kind when their trains leave and arrive at the same times."""
    plans: dict[int, dict[date, set[Hashable]]] = defaultdict(dict)
    for when in sorted(days, reverse=True):
        if len(plans[when.weekday()]) < _WEEKS_COMPARED:
            plans[when.weekday()][when] = set(map(_ends, days[when].values()))
    kinds: list[set[int]] = []
    for weekday in sorted(plans):
        alike = [
            kind
            for kind in kinds
            if any(_similarity(plans[weekday], plans[other]) >= _MIN_SIMILARITY for other in kind)
        ]
        kinds = [*(kind for kind in kinds if kind not in alike), {weekday}.union(*alike)]
    return kinds


def _similarity(one: dict[date, set[Hashable]], other: dict[date, set[Hashable]]) -> float:
    """The better of two measures: of usual trains (robust to log gaps), and within weeks (to timetable changes)."""
    neighbours = [_jaccard(one[a], other[b]) for a in one for b in other if abs((a - b).days) <= 3]
    return max(_jaccard(_usual(one), _usual(other)), median(neighbours) if neighbours else 0)


def _usual(plans: dict[date, set[Hashable]]) -> set[Hashable]:
    counts = Counter(train for trains in plans.values() for train in trains)
    return {train for train, count in counts.items() if 2 * count >= len(plans)}


def _jaccard(one: set[Hashable], other: set[Hashable]) -> float:
    return len(one & other) / max(1, len(one | other))


def _usual_runs(history: list[Day], recent_days: int) -> Iterator[tuple[Hashable, Run]]:
    """For each train that ran on most recent days, a run with its commonest plan on those days.

    ``history`` starts with the latest day. A long-standing train that ran on that day is kept despite recent gaps.
    """
    recent, longer = history[:recent_days], history[: 3 * recent_days]
    for train in dict.fromkeys(train for day in recent for train in day):
        runs = [day[train] for day in recent if train in day]
        long_standing = train in history[0] and 2 * sum(train in day for day in longer) >= len(longer)
        if 2 * len(runs) > len(recent) or long_standing:
            yield train, _commonest(runs)


def _commonest(runs: list[Run]) -> Run:
    plans = Counter(run.stops for run in runs)
    return max(runs, key=lambda run: plans[run.stops])


def _part_time_runs(history: list[Day], usual: Day, days_a_week: int) -> list[Run]:
    """Trains that run on some days only, such as Fridays: at least weekly, and with their next run not overdue.

    One that never ran on the same day as a train with similar times is a substitute for it, and gets no path.
    """
    ran_on: dict[Hashable, list[int]] = defaultdict(list)
    for age, day in enumerate(history):
        for train in day:
            ran_on[train].append(age)
    found: Day = {}
    for train, ages in ran_on.items():
        if train in usual or len(ages) < _ENOUGH_RUNS or not ages[0] < max(np.diff(ages)) <= days_a_week:
            continue
        run = _commonest([history[age][train] for age in ages[:_ENOUGH_RUNS]])
        apart = (other for name, other in (usual | found).items() if set(ages).isdisjoint(ran_on.get(name, ())))
        if not any(_run_close(run, other) for other in apart):
            found[train] = run
    return list(found.values())


def _run_close(one: Run, other: Run) -> bool:
    times = {stop.station: stop.depart_s for stop in other.stops if stop.depart_s is not None}
    gaps = [abs(s.depart_s - times[s.station]) for s in one.stops if s.depart_s is not None and s.station in times]
    return sum(gap <= _SAME_SLOT_S for gap in gaps) >= 2


def _days_since_change(history: list[Day], usual: Day) -> int:
    """The number of consecutive latest days on which most trains had other planned times than the usual ones."""
    known = set(map(_ends, usual.values()))
    as_usual = (2 * sum(_ends(run) in known for run in day.values()) >= len(day) for day in history)
    return next((age for age, same in enumerate(as_usual) if same), 0)


def _ends(run: Run) -> Hashable:
    return run.stops[0][:3], run.stops[-1][:3]
