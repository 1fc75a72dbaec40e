"""Typical days, for the planning models."""

from railplan.day_kinds import weekdays_of
from railplan.warehouse.work import Work


def day_kind_for(work: Work, day_kind: str) -> str | None:
    """The kind of day in ``line_demand`` that best matches a timetable's, or None where there is no demand.

    That is the one with most weekdays in common; between equals, the busiest.
    """
    totals = dict(work.table("line_demand").aggregate("day_kind, round(sum(passengers))").fetchall())
    wanted = weekdays_of(day_kind)
    return max(sorted(totals), key=lambda kind: (len(weekdays_of(kind) & wanted), totals[kind]), default=None)
