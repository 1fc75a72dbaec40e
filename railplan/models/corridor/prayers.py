"""What a prayer asks of a train at each station. Every solver reads it from here; the checker has its own."""

from typing import NamedTuple

import numpy as np

from railplan.models.corridor.problem import CorridorProblem, Prayer
from railplan.models.solving.arrays import Records, record_type


class PrayerRule(NamedTuple):
    opens: int
    latest_arrival: int
    """A train that prays here arrives from ``opens`` to this time."""
    length: int
    """The stop, with the walk to a room across the tracks."""
    exempt_from: int
    """A train that starts here at this time or later has prayed before it leaves."""
    exempt_until: int
    """A train that ends here by this time prays after it arrives."""


def prayer_rule(problem: CorridorProblem, prayer: Prayer, k: int) -> PrayerRule:
    """At station ``k``, whether or not it has a prayer room."""
    opens, closes, length = prayer.opens[k], prayer.closes[k], prayer.stop + problem.stations[k].crossing
    latest_arrival = closes - length if prayer.finish_inside else closes
    return PrayerRule(opens, latest_arrival, length, opens + prayer.grace_origin, closes - prayer.grace_destination)


def prayer_rules(problem: CorridorProblem) -> Records:
    """The fields of ``PrayerRule``, by prayer and station."""
    count = len(problem.stations)
    rules = [prayer_rule(problem, prayer, k) for prayer in problem.prayers for k in range(count)]
    return np.array(rules, record_type(int64=PrayerRule._fields)).reshape(-1, count)


def longest_stops_s(problem: CorridorProblem) -> int:
    """No train stands longer than this for all its prayers together."""
    return int(prayer_rules(problem)["length"].max(axis=1).sum())
