"""What a prayer asks of a train at each station of a corridor. The checker has its own account of this."""

import numpy as np

from railplan.models.corridor.problem import CorridorProblem, Prayer
from railplan.models.network.prayers import PrayerRule
from railplan.models.solving.arrays import Records, record_type


def prayer_rule(problem: CorridorProblem, prayer: Prayer, k: int) -> PrayerRule:
    """At station ``k``, whether or not it has a prayer room."""
    return PrayerRule.of(prayer, k, problem.stations[k].crossing)


def prayer_rules(problem: CorridorProblem) -> Records:
    """The fields of ``PrayerRule``, by prayer and station."""
    count = len(problem.stations)
    rules = [prayer_rule(problem, prayer, k) for prayer in problem.prayers for k in range(count)]
    return np.array(rules, record_type(int64=PrayerRule._fields)).reshape(-1, count)


def longest_stops_s(problem: CorridorProblem) -> int:
    """No train stands longer than this for all its prayers together."""
    return int(prayer_rules(problem)["length"].max(axis=1).sum())
