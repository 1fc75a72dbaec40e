"""Today's timetable as the log shows it: the kinds of day, and the trains that the latest days of each kind had."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import date
from statistics import median

from railplan.day_kinds import label_of
from railplan.lines.trains import RegularTrain, Run, departure_s

Day = dict[Hashable, Run]
"""A day's runs, each under what identifies its train from day to day."""

_WEEKS_COMPARED = 8
_ALIKE = 0.85


def regular_trains(runs: Sequence[Run], recent_days: int) -> list[RegularTrain]:
    numbered = ids_recur(runs)
    days = _days(runs, numbered)
    trains = []
    for weekdays in _kinds_of_day(days):
        history = [days[when] for when in sorted(days, reverse=True) if when.weekday() in weekdays]
        for run in _usual_runs(history, recent_days):
            number = run.logged_as if numbered else None
            trains.append(RegularTrain(run.line, label_of(weekdays), number, run.train_class, None, run.stops))
    return trains


def ids_recur(runs: Sequence[Run]) -> bool:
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
            plans[when.weekday()][when] = {(run.stops[0][:3], run.stops[-1][:3]) for run in days[when].values()}
    kinds: list[set[int]] = []
    for weekday in sorted(plans):
        alike = [kind for kind in kinds if any(_likeness(plans[weekday], plans[other]) >= _ALIKE for other in kind)]
        kinds = [*(kind for kind in kinds if kind not in alike), {weekday}.union(*alike)]
    return kinds


def _likeness(one: dict[date, set[Hashable]], other: dict[date, set[Hashable]]) -> float:
    """Usual trains are alike in spite of gaps in the log, and days of one week in spite of a timetable change."""
    neighbours = [_overlap(one[a], other[b]) for a in one for b in other if abs((a - b).days) <= 3]
    return max(_overlap(_usual(one), _usual(other)), median(neighbours) if neighbours else 0)


def _usual(plans: dict[date, set[Hashable]]) -> set[Hashable]:
    counts = Counter(train for trains in plans.values() for train in trains)
    return {train for train, count in counts.items() if 2 * count >= len(plans)}


def _overlap(one: set[Hashable], other: set[Hashable]) -> float:
    return len(one & other) / max(1, len(one | other))


def _usual_runs(history: list[Day], recent_days: int) -> Iterator[Run]:
    """One run for each train that most of the latest days had, with the plan that it most often had on them.

    ``history`` starts with the latest day. A long-standing train that ran on that day stays in spite of gaps.
    """
    recent, longer = history[:recent_days], history[: 3 * recent_days]
    for train in dict.fromkeys(train for day in recent for train in day):
        runs = [day[train] for day in recent if train in day]
        long_standing = train in history[0] and 2 * sum(train in day for day in longer) >= len(longer)
        if 2 * len(runs) > len(recent) or long_standing:
            plans = Counter(run.plan_id for run in runs)
            yield max(runs, key=lambda run: plans[run.plan_id])
