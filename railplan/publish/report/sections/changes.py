"""The change list of each timetable, and the conflicts and test of each planner's draft."""

from itertools import groupby
from operator import itemgetter

from railplan.notation.clock import clock
from railplan.notation.names import counted
from railplan.planning.drafts.briefing import side_by_side
from railplan.publish.report.content import Section, View
from railplan.publish.report.published import TIMETABLE_MODELS, Published, Row, grouped
from railplan.publish.report.text import duration

_MOST_TRAINS, _MOST_CONFLICTS = 60, 100


def change_lists(published: Published) -> Section:
    versions = published.drawn(*TIMETABLE_MODELS)
    changes, views = published.by_version("changes", versions), []
    for one in versions:
        if trains := [_train(stops) for stops in grouped(changes[one.version_id], "train").values()]:
            title = f"{len(trains):,} of {counted(one.kpis['trains'], 'train')} changed"
            listing = published.listing(title, trains, "timetable_changes", _MOST_TRAINS)
            views.append(View((one.corridor, one.name), [listing]))
    intro = "What differs from today's timetable, train by train. Each version's workbook has the times."
    return Section("changes", "Changes", intro, ("Corridor", "Version"), views)


def drafts(published: Published) -> Section:
    versions = published.of_model("draft")
    conflicts, views = published.by_version("draft_conflicts", versions), []
    for one in versions:
        rows = list(map(_conflict, conflicts[one.version_id]))
        figures = [
            published.listing("Its conflicts", rows, "draft_conflicts", _MOST_CONFLICTS),
            published.listing("Replayed on the same logged days", side_by_side(one.kpis)),
        ]
        views.append(View((one.corridor, one.name), figures, [one.summary]))
    intro = "Timetables that a planner brought to railplan evaluate. They are checked and tested, but never changed."
    return Section("drafts", "Drafts", intro, ("Corridor", "Version"), views)


def _train(stops: list[Row]) -> Row:
    """Stations with the same change are named together."""
    sentences = (
        f"{', '.join(stop['station'] for stop in alike)}: {change}."
        for change, alike in groupby(stops, itemgetter("change"))
    )
    return {
        "Train": stops[0]["train"],
        "Leaves": clock(stops[0]["leaves_s"]),
        "Largest move": duration(max(stop["shift_s"] for stop in stops)),
        "Changes": " ".join(sentences),
    }


def _conflict(row: Row) -> Row:
    return {
        "Time": clock(row["time_s"]),
        "Place": row["place"],
        "Since": "this draft" if row["is_new"] else "today",
        "Conflict": row["conflict"],
    }
