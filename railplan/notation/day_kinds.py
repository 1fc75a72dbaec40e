"""Kinds of day. A label such as ``Mon-Fri``, ``Sat-Wed``, ``Thu+Sun`` or ``daily`` names a set of weekdays."""

from collections.abc import Iterable

from railplan.notation.names import find_name, known_name

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
DAILY = "daily"


def label_of(weekdays: Iterable[int]) -> str:
    """The label of some weekdays, numbered from Monday as 0. A range may wrap round the week, as ``Sat-Wed`` does."""
    days = set(weekdays)
    if len(days) == len(WEEKDAYS):
        return DAILY
    ranges = []
    for first in sorted(day for day in days if (day - 1) % 7 not in days):
        last = first
        while (last + 1) % 7 in days:
            last = (last + 1) % 7
        ranges.append(WEEKDAYS[first] if first == last else f"{WEEKDAYS[first]}-{WEEKDAYS[last]}")
    return "+".join(ranges)


def weekdays_of(label: str) -> frozenset[int]:
    """The weekdays that a label names; none for a label of the user's own, such as ``holiday``."""
    if label.casefold() == DAILY:
        return frozenset(range(7))
    days: set[int] = set()
    for days_range in label.title().split("+"):
        first, _, last = days_range.partition("-")
        if first not in WEEKDAYS or (last and last not in WEEKDAYS):
            return frozenset()
        start = WEEKDAYS.index(first)
        days.update((start + step) % 7 for step in range((WEEKDAYS.index(last or first) - start) % 7 + 1))
    return frozenset(days)


def overlap(label: str, other: str) -> bool:
    """Whether two kinds of day have a day in common."""
    return label.casefold() == other.casefold() or bool(weekdays_of(label) & weekdays_of(other))


def chosen_kind(labels: list[str], typed: str | None) -> str:
    """The kind of day that a user means by its label or by a weekday; by default, the one with most days."""
    if typed is None:
        return max(labels, key=lambda label: len(weekdays_of(label)))
    wanted = weekdays_of(typed)
    covering = [label for label in labels if wanted and wanted <= weekdays_of(label)]
    return find_name(typed, labels) or next(iter(covering), None) or known_name("kind of day", typed, labels)
