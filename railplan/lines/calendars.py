"""Kinds of day. Lines that are connected by stations get the same ones, so that they can be planned together."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import combinations, product
from statistics import fmean, median_low

from railplan.lines.trains import RegularTrain
from railplan.notation.day_kinds import label_of, weekdays_of

Plans = Mapping[date, set[Hashable]]
"""By date, what tells its trains' plans apart."""

_WEEKS_COMPARED = 8
_ALIKE = 0.85
_UNLIKE = 0.5


def kinds_of_day(logs: Sequence[Plans]) -> list[set[int]]:
    """Weekdays are of one kind when the trains of all the logs together leave and arrive at the same times.

    A small line's few differences are outvoted, but a line with quite another timetable keeps its days apart.
    """
    together: dict[date, set[Hashable]] = defaultdict(set)
    for plans in logs:
        for when, trains in plans.items():
            together[when] |= trains
    kinds = _alike_weekdays(together, _ALIKE)
    for plans in logs if len(logs) > 1 else ():
        own = _alike_weekdays(plans, _UNLIKE)
        kinds = [part for kind in kinds for other in (*own, kind.difference(*own)) if (part := kind & other)]
    return sorted(kinds, key=min)


def _alike_weekdays(plans: Plans, least: float) -> list[set[int]]:
    weeks: dict[int, dict[date, set[Hashable]]] = defaultdict(dict)
    for when in sorted(plans, reverse=True):
        if len(weeks[when.weekday()]) < _WEEKS_COMPARED:
            weeks[when.weekday()][when] = plans[when]
    current = set[Hashable]().union(*(own[max(own)] for own in weeks.values()))
    usual = {weekday: _usual(own, current) for weekday, own in weeks.items()}

    def similarity(one: int, other: int) -> float:
        """The better of two measures: of usual trains (robust to gaps), and within weeks (to timetable changes)."""
        near = [_between(plans, a, b) for a in weeks[one] for b in weeks[other] if abs((a - b).days) <= 3]
        return max(_jaccard(usual[one], usual[other]), median_low(near or [0]))

    similarities = {frozenset(two): similarity(*two) for two in combinations(weeks, 2)}

    def on_average(kinds: tuple[set[int], ...]) -> float:
        return fmean(similarities[frozenset(two)] for two in product(*kinds))

    # A holiday may liken one weekday to Sunday, so kinds are joined by all their weekdays, the most alike first.
    kinds = [{weekday} for weekday in sorted(weeks)]
    while (closest := max(combinations(kinds, 2), key=on_average, default=None)) and on_average(closest) >= least:
        kinds = [closest[0] | closest[1], *(kind for kind in kinds if kind not in closest)]
    return kinds


def _between(plans: Plans, one: date, other: date) -> float:
    """How alike two near days are, leaving out trains that were added or withdrawn between them for good."""
    earlier, later = sorted((one, other))
    changes: set[Hashable] = set()
    for day, without, step in ((later, earlier, -1), (earlier, later, 1)):
        if day + timedelta(weeks=step) in plans:
            beyond = (plans.get(without + timedelta(step * k), ()) for k in range(7))
            changes |= plans[day].difference(*beyond)
    return _jaccard(plans[one] - changes, plans[other] - changes) if plans[one] - changes else 0


def _usual(plans: Plans, current: set[Hashable]) -> set[Hashable]:
    """The trains of most days. One that ran on just half of them counts if it is ``current``, and not withdrawn."""
    counts = Counter(train for trains in plans.values() for train in trains)
    return {train for train, count in counts.items() if 2 * count + (train in current) > len(plans)}


def _jaccard(one: set[Hashable], other: set[Hashable]) -> float:
    return len(one & other) / max(1, len(one | other))


def common_kinds(labels: Collection[str]) -> dict[str, list[str]]:
    """The parts into which the other labels cut each: beside `Mon-Fri`, `daily` is `Mon-Fri` and `Sat-Sun`."""
    weekdays = {label: weekdays_of(label) for label in labels}
    alike: dict[frozenset[str], list[int]] = defaultdict(list)
    for day in range(7):
        alike[frozenset(label for label in labels if day in weekdays[label])].append(day)
    return {label: [label_of(days) for own, days in alike.items() if label in own] or [label] for label in labels}


def on_common_kinds(trains: Sequence[RegularTrain], parts: Mapping[str, Sequence[str]]) -> Iterator[RegularTrain]:
    """Where two overlapping kinds of day list one train number, the narrower is the exception, and holds."""
    breadth = {label: len(weekdays_of(label)) for label in parts}
    narrowest: dict[tuple[str | None, str], int] = defaultdict(lambda: 7)
    for train in trains:
        for part in parts[train.day_kind]:
            narrowest[train.number, part] = min(narrowest[train.number, part], breadth[train.day_kind])
    for train in trains:
        for part in parts[train.day_kind]:
            if train.number is None or breadth[train.day_kind] == narrowest[train.number, part]:
                yield train._replace(day_kind=part)
