"""A corridor's prayer windows as rules of its problem."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from railplan.models.corridor.problem import CorridorProblem, Prayer
from railplan.planning.corridor.today import Today
from railplan.prayer.stops import recognise_prayer_stops
from railplan.prayer.windows import Window, interpolate
from railplan.warehouse.workspace import Workspace

PRAYER_TABLES = ("prayer_windows",)
"""What a step must read in order to add prayers."""

_SPARE_S = 6 * 3600
"""How much later than today a new plan may end and still find its prayers in the problem."""


def with_prayers(work: Workspace, today: Today) -> Today:
    """Add the prayers that the trains can meet, and name today's prayer stops. Without prayer rules, do nothing."""
    prayers = tuple(prayer for prayer in line_prayers(work, today) if _can_be_met(prayer, today.problem))
    if not prayers:
        return today
    problem, calls = recognise_prayer_stops(today.problem.model_copy(update={"prayers": prayers}), today.calls)
    return replace(today, problem=problem, calls=calls)


def line_prayers(work: Workspace, today: Today) -> list[Prayer]:
    """Every window of the line in order of time, at the corridor's stations."""
    stations = list(today.names.values())
    given: dict[tuple[str, int], dict[str, Any]] = defaultdict(dict)
    for row in work.records("prayer_windows", line=today.corridor.line):
        if row["station"] in stations:
            given[row["prayer"], row["days_later"]][row["station"]] = row

    def along(rows: dict[str, Any], column: str) -> tuple[int, ...]:
        """A timing point that the network does not list lies between its neighbours."""
        known = [rows[station][column] if station in rows else None for station in stations]
        return tuple(map(round, interpolate(range(len(stations)), known)))

    windows = [Window(*key, along(rows, "opens_s"), along(rows, "closes_s")) for key, rows in given.items()]
    return [window.rule(work.settings.prayer) for window in sorted(windows, key=lambda window: min(window.opens))]


def _can_be_met(prayer: Prayer, problem: CorridorProblem) -> bool:
    starts = min(0, *(train.earliest for train in problem.trains))
    ends = max(times.arrive[-1] for times in problem.reference or ()) + _SPARE_S
    return starts < max(prayer.opens) + prayer.grace_origin and ends > min(prayer.closes) - prayer.grace_destination
