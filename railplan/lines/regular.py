"""Infers today's timetable from the log: the trains that ran on recent days of each kind."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import date
from statistics import median_high

import numpy as np

from railplan.lines.calendars import Plans
from railplan.lines.fragments import complete_runs, within_own_numbers
from railplan.lines.trains import RegularTrain, Run, by_date, departure_s
from railplan.notation.clock import clock
from railplan.notation.day_kinds import label_of
from railplan.notation.names import some_of

Day = dict[Hashable, Run]
"""A day's runs, keyed by what identifies a train across days: its number, or its end stations and departure."""

_WEEKS_WATCHED = 4
_ENOUGH_RUNS = 3
_SAME_SLOT_S = 900
_SCRAP = 0.25
_BITS = 63


class Log:
    """The planned trains of one service on each logged day."""

    def __init__(self, runs: Sequence[Run]) -> None:
        completed = complete_runs(runs)
        self.numbered = _ids_are_train_numbers(completed)
        runs = within_own_numbers(completed, runs) if self.numbered else completed
        self.days = _without_scraps(_days(runs, self.numbered))

    def plans(self) -> Plans:
        return {when: set(map(_ends, day.values())) for when, day in self.days.items()}


def regular_trains(log: Log, kinds: Sequence[set[int]], recent_days: int) -> tuple[list[RegularTrain], list[str]]:
    """Today's trains, and remarks for the planner on what was assumed where the log is ambiguous."""
    days, numbered = log.days, log.numbered
    trains, remarks = [], []
    for kind_of_day in kinds:
        if not (weekdays := kind_of_day & {when.weekday() for when in days}):
            continue
        kind = label_of(weekdays)
        history = [days[when] for when in sorted(days, reverse=True) if when.weekday() in weekdays]
        usual = dict(_usual_runs(history, recent_days))
        part_time = _part_time_runs(history[: _WEEKS_WATCHED * len(weekdays)], usual, len(weekdays))
        for train, run in (usual | part_time).items():
            number, ran_on = run.logged_as if numbered else None, _days_as_bits(history, train, run)
            trains.append(RegularTrain(run.line, kind, number, run.train_class, None, run.stops, ran_on))
        if part_time:
            names = some_of([f"{run.stops[0].station} {clock(departure_s(run.stops))}" for run in part_time.values()])
            remarks.append(f"{kind}: trains that run on some days only have a path on all of them: {names}")
        if 0 < (changed := _days_since_change(history, usual)) < recent_days:
            remarks.append(
                f"{kind}: the last {changed} of these days had another timetable, taken to be temporary. "
                f"If it is to stay, set [scenarios] recent_days = {changed}"
            )
    return trains, remarks


def _ids_are_train_numbers(runs: Sequence[Run]) -> bool:
    """Whether the log's ids are train numbers: used again on other days, and then for the same train."""
    if len({run.service_date for run in runs}) == 1:
        return True
    starts = [(run.logged_as, departure_s(run.stops)) for run in runs]
    one_date = {start: run.service_date for start, run in zip(starts, runs, strict=True)}
    recurring = {start for start, run in zip(starts, runs, strict=True) if run.service_date != one_date[start]}
    return 2 * sum(map(recurring.__contains__, starts)) > len(runs)


def _days(runs: Sequence[Run], numbered: bool) -> dict[date, Day]:
    days: dict[date, Day] = {}
    for when, own in by_date(runs).items():
        day = days[when] = {}
        for leaves_s, _, run in sorted((departure_s(run.stops), run.run_id, run) for run in own):
            train, repeat = run.logged_as if numbered else (run.stops[0].station, leaves_s, run.stops[-1].station), 1
            while (train, repeat) in day:
                repeat += 1
            day[train, repeat] = run
    return days


def _without_scraps(days: dict[date, Day]) -> dict[date, Day]:
    """A day with a small part of its weekday's trains is a gap in the log, or a strike, and shows no timetable."""
    sizes: dict[int, list[int]] = defaultdict(list)
    for when, day in days.items():
        sizes[when.weekday()].append(len(day))
    usual = {weekday: median_high(own) for weekday, own in sizes.items()}
    return {when: day for when, day in days.items() if len(day) >= _SCRAP * usual[when.weekday()]}


def _days_as_bits(history: list[Day], train: Hashable, run: Run) -> int:
    dates = (day[train].service_date for day in history[:_BITS] if train in day and _ends(day[train]) == _ends(run))
    return sum({1 << when.toordinal() % _BITS for when in dates})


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


def _part_time_runs(history: list[Day], usual: Day, days_a_week: int) -> Day:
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
    return found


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
