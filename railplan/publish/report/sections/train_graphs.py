"""A train graph for each line, kind of day and plan, with both directions and the other lines on its track."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from railplan.notation.clock import clock
from railplan.notation.names import counted
from railplan.publish.report import encounters
from railplan.publish.report.axis import Axis, Ends, Run
from railplan.publish.report.content import Closure, Figure, Section, SingleTrack, View
from railplan.publish.report.graphs import Graphs
from railplan.publish.report.occupation import occupation
from railplan.publish.report.published import TIMETABLE_MODELS, Published, Row, Version, grouped

_MOST_CONFLICTS = 50


class _Scene(NamedTuple):
    """The versions in one graph. Where the plan has no version for a direction, today's stands in."""

    planned: list[Version]
    own: list[Version]
    others: list[Version]
    """Of the other lines that come to its stations."""
    today: list[Version]
    """Of all those lines."""

    @property
    def name(self) -> str:
        return f"{self.planned[0].line}, {self.planned[0].day_kind}"


def train_graphs(published: Published) -> Section:
    scenes = [_scene(published, planned) for planned in _plans(published)]
    drawer = _Drawer(published, (one for scene in scenes for one in (*scene.own, *scene.others, *scene.today)))
    return Section(
        "train-graph",
        "Train graph",
        "Each line is a train: the steeper, the faster, and level where it stands.",
        ("Line", "Version"),
        list(map(drawer.view, scenes)),
        remarks=published.lines_left_out,
    )


def _plans(published: Published) -> list[list[Version]]:
    """The versions that are drawn together. Today's timetable is drawn alone only where no plan is drawn over it."""
    plans = published.drawn(*TIMETABLE_MODELS)
    planned = {one.corridor for one in plans}
    unplanned = {(one.line, one.day_kind) for one in published.drawn("current") if one.corridor not in planned}
    together: dict[tuple[object, ...], list[Version]] = {}
    for one in plans + [one for one in published.drawn("current") if (one.line, one.day_kind) in unplanned]:
        # Several versions of one series may have been approved in turn.
        earlier = None if one.is_latest else one.joint_plan_id or one.version_id
        together.setdefault((one.line, one.day_kind, one.model, one.label, earlier), []).append(one)
    return list(together.values())


def _scene(published: Published, planned: list[Version]) -> _Scene:
    """Other trains are at the times of the same joint plan if they are in it, and otherwise at today's."""
    line, day_kind = planned[0].line, planned[0].day_kind
    lines, joint = published.lines_meeting(line), {one.joint_plan_id for one in planned} - {None}
    near = [one for one in published.versions if one.line in lines and one.day_kind == day_kind and one.direction]
    today = [one for one in near if one.model == "current" and one.is_latest]
    shown = {one.corridor: one for one in (*today, *(one for one in near if one.joint_plan_id in joint), *planned)}
    own, others = ([one for one in shown.values() if (one.line == line) == is_own] for is_own in (True, False))
    return _Scene(planned, own, others, today)


class _Drawer:
    def __init__(self, published: Published, versions: Iterable[Version]) -> None:
        self._published, self._graphs = published, Graphs(published, versions)
        self._single: dict[Ends, bool] = {
            frozenset((row["from_station"], row["to_station"])): row["is_given"]
            for row in published.rows("single_sections")
        }
        self._tracks = {row["station"]: row for row in published.rows("station_tracks")}
        self._closures = published.by_version("closures", published.of_model("reschedule"))
        self._conflicts = grouped(published.rows("placed_conflicts"), "day_kind")

    def view(self, scene: _Scene) -> View:
        first, axis = scene.planned[0], self._graphs.axis(scene.own)
        own, stations = self._graphs.runs(scene.own), set(axis.stations)
        others = [run for run in self._graphs.runs(scene.others) if not stations.isdisjoint(run.stations)]
        listed = self._conflicts.get((first.day_kind,), []) if first.is_latest else []
        conflicts = list(encounters.conflicts(axis, first.line, listed, self._graphs.runs(scene.today)))

        def name(run: Run) -> str:
            return run.train if run.line == first.line else f"{run.train} ({run.line})"

        graph = self._graphs.on(axis, f"{scene.name} · {first.name}", scene.own)
        meets = encounters.meets(axis, own + others, self._single)
        loops = {mark.station for mark in meets} | set(graph.by_importance[:2])
        graph = replace(
            graph,
            by_importance=sorted(graph.by_importance, key=lambda k: k not in loops),
            others=[path for run in others for path in axis.paths(run, name(run))],
            single_track=self._single_track(axis),
            closure=_closure(axis, self._closures.get(first.version_id, [])),
            meets=meets,
            conflicts=[mark for _, mark in conflicts],
            note=_note(scene, axis, own, others),
        )
        rows = [_conflict_row(row) for row, _ in conflicts]
        figures: list[Figure] = [
            graph,
            self._published.listing("Today's conflicts in this graph", rows, "timetable_conflicts", _MOST_CONFLICTS),
            occupation(graph, axis.stations, own + others, self._tracks, name),
        ]
        summaries = [f"{one.corridor}. {one.summary}" for one in scene.planned]
        if len(summaries) > 1 and len({one.summary for one in scene.planned}) == 1:
            summaries = [first.summary]
        return View((scene.name, first.name), figures, summaries, [f"show-{one.version_id}" for one in scene.planned])

    def _single_track(self, axis: Axis) -> list[SingleTrack]:
        stretches = []
        for is_given, members in groupby(range(len(axis.sections)), lambda k: self._single.get(axis.sections[k])):
            if is_given is not None:
                places = list(members)
                stretches.append(SingleTrack(places[0], places[-1] + 1, is_given))
        return stretches


def _closure(axis: Axis, rows: Sequence[Row]) -> Closure | None:
    closed = {frozenset((row["from_station"], row["to_station"])) for row in rows}
    if not (places := [k for k, ends in enumerate(axis.sections) if ends in closed]):
        return None
    name = "One track closed" if rows[0]["one_track"] else "Closed"
    return Closure(name, rows[0]["start_s"], rows[0]["end_s"], places[0], places[-1] + 1)


def _note(scene: _Scene, axis: Axis, own: Sequence[Run], others: Sequence[Run]) -> str:
    sentences = []
    if sharing := {run.line for run in others if axis.stretches(run.stations)}:
        moved = {one.model != "current" for one in scene.others if one.line in sharing}
        times = "today's times" if moved == {False} else "the joint plan's times" + " or today's" * (False in moved)
        sentences.append(f"Trains of {counted(len(sharing), 'other line')} are drawn on the shared track, at {times}.")
    if astray := sum(axis.misfit([run])[0] > 0 for run in own):
        sentences.append(f"Off this route, and so drawn only in part: {counted(astray, 'train')}.")
    if len(set(axis.stations)) < len(axis.stations):
        sentences.append("The route comes to a station twice; each train is drawn along its own way.")
    return " ".join(sentences)


def _conflict_row(row: Row) -> Row:
    return {
        "Time": clock(row["time_s"]),
        "Place": row["place"],
        "Kind": row["kind"].replace("_", "-"),
        "Conflict": row["conflict"],
    }
