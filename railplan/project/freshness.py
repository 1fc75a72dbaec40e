"""Whether the data is still arriving."""

from collections.abc import Mapping
from datetime import date, datetime
from zoneinfo import ZoneInfo

from railplan.project import Project


def stale_feeds(project: Project, newest_days: Mapping[str, date], today: date | None = None) -> list[str]:
    """A sentence for each feed whose newest day is older than the project allows."""
    if (limit := project.settings.operations.stale_after_days) is None:
        return []
    today = today or datetime.now(ZoneInfo(project.settings.project.time_zone)).date()
    return [
        f"The {feed} end on {day}, {(today - day).days} days ago; stale_after_days is {limit}"
        for feed, day in newest_days.items()
        if (today - day).days > limit
    ]
