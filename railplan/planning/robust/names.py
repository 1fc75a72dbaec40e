"""The check of the stations and trains that the settings name."""

from railplan.errors import BadInput
from railplan.notation.names import did_you_mean
from railplan.warehouse.workspace import Workspace


def require_known_names(work: Workspace) -> None:
    """A misspelt fixed station or train would silently be free to move."""
    settings = work.settings.robust
    for kind, names in (("station", settings.fixed_stations), ("train", settings.fixed_trains)):
        known = [name for (name,) in work.table("current_stops").select(kind).distinct().fetchall()] if names else []
        for name in sorted(set(names) - set(known)):
            raise BadInput(
                f"[robust] fixed_{kind}s: today's timetable has no {kind} {name!r}{did_you_mean(name, known)}"
            )
