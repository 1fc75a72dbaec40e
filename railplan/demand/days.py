"""Groups days into kinds by their demand profiles, and finds the typical days of each kind."""

from collections.abc import Sequence
from datetime import date
from itertools import combinations
from typing import NamedTuple

import numpy as np

from railplan.demand.balancing import Array
from railplan.notation.day_kinds import DAILY, label_of, weekdays_of

_SAME_KIND = 0.92
_TYPICAL = 0.88
"""Minimum ``common_part`` of two weekdays of one kind, and of a typical day with the median day of its kind."""


class Day(NamedTuple):
    """One service day, or the mean of ``days`` from that date on."""

    service_date: date
    days: int = 1


def common_part(one: Array, other: Array) -> float:
    """The common part of commuters (Sørensen index): 1 for equal trip tables, 0 for tables with no trips in common."""
    total = one.sum() + other.sum()
    return float(2 * np.minimum(one, other).sum() / total) if total else 1.0


def kinds_of(profiles: dict[Day, Array], labels: Sequence[str] = ()) -> dict[Day, str]:
    """Each day's kind. Weekdays that no label covers are clustered by their profiles of entries by period."""
    named = {weekday: label for label in labels for weekday in weekdays_of(label)}
    unnamed: dict[int, list[Array]] = {}
    for day, profile in profiles.items():
        if day.days == 1 and day.service_date.weekday() not in named:
            unnamed.setdefault(day.service_date.weekday(), []).append(profile)
    for group in _cluster_weekdays({weekday: np.median(seen, 0) for weekday, seen in unnamed.items()}):
        named |= dict.fromkeys(group, label_of(group))
    return {day: named[day.service_date.weekday()] if day.days == 1 else _kind_of_span(day) for day in profiles}


def typical_days(profiles: dict[Day, Array], kinds: dict[Day, str]) -> set[Day]:
    """Days close to their kind's median, so not holidays or strikes. Unless most of a kind's days are, all are kept."""
    typical: set[Day] = set()
    for kind in set(kinds.values()):
        days = [day for day in profiles if kinds[day] == kind]
        median = np.median([profiles[day] for day in days], 0)
        alike = [day for day in days if common_part(profiles[day], median) >= _TYPICAL]
        typical.update(alike if 2 * len(alike) > len(days) else days)
    return typical


def _cluster_weekdays(usual: dict[int, Array]) -> list[tuple[int, ...]]:
    """Average-linkage clustering: merge the two most similar groups until none reach ``_SAME_KIND``."""

    def similarity(pair: tuple[tuple[int, ...], ...]) -> float:
        return float(np.mean([common_part(usual[one], usual[other]) for one in pair[0] for other in pair[1]]))

    groups: list[tuple[int, ...]] = [(weekday,) for weekday in sorted(usual)]
    while len(groups) > 1 and similarity(pair := max(combinations(groups, 2), key=similarity)) >= _SAME_KIND:
        groups = [group for group in groups if group not in pair] + [pair[0] + pair[1]]
    return groups


def _kind_of_span(day: Day) -> str:
    first = day.service_date.weekday()
    return DAILY if day.days >= 7 else label_of((first + step) % 7 for step in range(day.days))
