"""A draft as versions: one for each line, direction and kind of day that it changes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from railplan.errors import BadInput
from railplan.ingest.drafts import read_draft
from railplan.models.network import checker
from railplan.models.network.problem import NetworkPlan, NetworkProblem, TrainTimes
from railplan.notation.names import counted, some_of
from railplan.planning.corridor.changes import change_rows
from railplan.planning.corridor.current import CORRIDOR_FOLDERS
from railplan.planning.corridor.today import Corridor, mean_journey_s
from railplan.planning.drafts import bases
from railplan.planning.drafts.checking import draft_conflicts, with_prayer_stops
from railplan.planning.drafts.matching import Extra, Stated, completed, match_trains
from railplan.planning.drafts.testing import UNTESTED, DraftTest
from railplan.planning.network.prayers import with_network_prayers
from railplan.planning.network.today import Group, Member, Network, load_network
from railplan.planning.network.versions import propose_network_plan, versions_in
from railplan.planning.robust import verdicts
from railplan.planning.robust.limits import largest_shift_s
from railplan.planning.robust.study import Study
from railplan.warehouse.versions import Draft, Kpi, Manifest
from railplan.warehouse.workspace import Workspace


class Evaluated(NamedTuple):
    version_ids: list[str]
    notes: list[str]


def evaluate_draft(
    work: Workspace, paths: Sequence[Path], day_kind: str | None = None, base: str | None = None
) -> Evaluated:
    """``base`` is the version whose times the other trains keep: by default the one that was exported, or today's."""
    if not work.has_rows("current_stops"):
        raise BadInput("The project has no timetable to compare a draft with: add a running log or today's timetable")
    files = read_draft(work.project, paths)
    under, robust = bases.bases(work.project, base, files.versions), bases.latest_robust(work.project)
    matched = match_trains(work, files.stops, day_kind)
    group_of = {
        Corridor(row["line"], row["direction"], row["day_kind"]): Group(row["plan_group"], row["day_kind"])
        for row in work.records("plan_groups")
    }
    by_group: dict[Group, dict[Member, Stated]] = defaultdict(dict)
    for member, stated in matched.trains.items():
        by_group[group_of[member.corridor]][member] = stated
    for extra in matched.extras:
        by_group.setdefault(group_of[extra.corridor], {})
    remarks = [*matched.notes]
    if matched.unknown:
        remarks.append(f"Left out, unchecked, as no train of today has such a route: {some_of(matched.unknown)}.")
    logged = work.query("derived/observed_groups").fetchall() if work.has_rows("stop_timings") else []
    label = ", ".join(dict.fromkeys(path.name for path in paths))
    request = _Request(work, label, under, robust, matched.extras, remarks)
    made = [one for group in sorted(by_group) for one in request.propose(group, by_group[group], group in logged)]
    return Evaluated(made, files.notes)


@dataclass(frozen=True)
class _Request:
    work: Workspace
    label: str
    under: list[Manifest]
    robust: list[Manifest]
    extras: list[Extra]
    remarks: list[str]

    def propose(self, group: Group, stated: Mapping[Member, Stated], is_logged: bool) -> list[str]:
        work, study = self.work, Study.of(self.work, group) if is_logged else None
        today = study.today if study else with_network_prayers(work, load_network(work, group))
        base, robust = (bases.first_in(today, manifests) for manifests in (self.under, self.robust))
        draft = _laid_over(today, bases.times_of(work.project, today, base) if base else today.times, stated)
        test = study and DraftTest(study, draft, bases.times_of(work.project, today, robust) if robust else None)
        extras = [one for one in self.extras if one.corridor in today.corridors]
        conflicts, (problem, plan) = draft_conflicts(work, today, draft, extras), _as_given(today.problem, draft)
        parents, parts, remarks = versions_in(work, "current_plans"), {}, list(self.remarks)
        if len(stated) < len(draft):
            whose = f"the times of {base.version_id} and its plan" if base else "today's times"
            remarks.append(f"The trains that the draft does not have keep {whose}.")
        if extras:
            names = some_of([one.train.id for one in extras])
            remarks.append(f"Checked for conflicts, but neither replayed nor exported, as new trains: {names}.")
        for corridor in _parts(today, draft, [*stated, *extras]):
            trains = today.corridors[corridor]
            own = [row for corridors, row in conflicts if corridor in corridors]
            sentences, tested = test.about(trains) if test else ([UNTESTED], {})
            kpis = _planned_kpis(today, draft, trains) | tested | _conflict_kpis(own, conflicts, tested)
            journeys = verdicts.journeys(kpis["journey_change_pct"].value)
            rows = list(today.timetable_rows(corridor, draft))
            changes = change_rows(today.timetable_rows(corridor, today.times), rows)
            parts[corridor] = Draft(
                series=corridor.series("draft", self.label),
                problem=problem,
                plan=plan,
                settings=None,
                summary=" ".join([_on_conflicts(kpis), *sentences, journeys, *remarks]),
                kpis=kpis,
                tables={"timetable": rows, "timetable_changes": list(changes), "draft_conflicts": own},
                folders=(*CORRIDOR_FOLDERS, "prayer"),
                parent=parents.get(corridor),
            )
        return list(propose_network_plan(work, today, parts).values())


def _laid_over(today: Network, base: Sequence[TrainTimes], stated: Mapping[Member, Stated]) -> tuple[TrainTimes, ...]:
    return tuple(
        with_prayer_stops(today.problem, train, completed(times, stated[member])) if member in stated else times
        for member, train, times in zip(today.members, today.problem.trains, base, strict=True)
    )


def _parts(today: Network, draft: Sequence[TrainTimes], drafted: Iterable[Member | Extra]) -> list[Corridor]:
    """The draft's own corridors, and then the other direction of their lines, where that is not as today."""
    own = dict.fromkeys(one.corridor for one in drafted)
    lines = {corridor.line for corridor in own}
    changed = (
        corridor
        for corridor, trains in today.corridors.items()
        if corridor.line in lines and any(draft[i] != today.times[i] for i in trains)
    )
    return list(own | dict.fromkeys(changed))


def _as_given(network: NetworkProblem, draft: Sequence[TrainTimes]) -> tuple[NetworkProblem, NetworkPlan]:
    """A problem that allows only these times, and tolerates their conflicts, so that any draft can be published."""
    times = tuple(one.model_copy(update={"prayer_stops": {}}) for one in draft)
    trains = tuple(
        train.model_copy(update={"min_run": own.runs, "min_dwell": own.dwells, "fixed": True})
        for train, own in zip(network.trains, times, strict=True)
    )
    problem = network.model_copy(update={"trains": trains, "reference": times, "prayers": ()})
    objective = checker.objective(problem, times)
    return problem, NetworkPlan(status="feasible", objective=objective, method="given", trains=times)


def _planned_kpis(today: Network, draft: Sequence[TrainTimes], trains: range) -> dict[str, Kpi]:
    journey_s, current_s = (mean_journey_s([own[i] for i in trains]) for own in (draft, today.times))
    shifts = [largest_shift_s(today.problem.trains[i], draft[i], today.times[i]) for i in trains]
    return {
        "trains": Kpi(len(trains), "trains"),
        "trains_changed": Kpi(sum(map(bool, shifts)), "trains"),
        "largest_shift_s": Kpi(max(shifts), "s"),
        "journey_time_s": Kpi(journey_s, "s"),
        "current_journey_time_s": Kpi(current_s, "s"),
        "journey_change_pct": Kpi(100 * (journey_s / max(current_s, 1) - 1), "%"),
    }


def _conflict_kpis(
    own: list[dict[str, Any]], conflicts: list[tuple[set[Corridor], dict[str, Any]]], tested: Mapping[str, Kpi]
) -> dict[str, Kpi]:
    """No part of a draft is better than today while any part adds a conflict."""
    added = sum(row["is_new"] for _, row in conflicts)
    return {
        "conflicts": Kpi(len(own), "conflicts"),
        "new_conflicts": Kpi(sum(row["is_new"] for row in own), "conflicts"),
        "joint_new_conflicts": Kpi(added, "conflicts"),
        "is_better": Kpi(not added and "is_better" in tested and tested["is_better"].value, "flag"),
    }


def _on_conflicts(kpis: Mapping[str, Kpi]) -> str:
    every, new, in_all = (int(kpis[name].value) for name in ("conflicts", "new_conflicts", "joint_new_conflicts"))
    kept = f", and keeps {every - new} that today's timetable has" * (every > new)
    if not in_all:
        return f"It adds no conflict{kept}."
    elsewhere = f" ({in_all - new} among other trains than these)" * (in_all > new)
    return f"It cannot be run as it stands: it adds {counted(in_all, 'conflict')}{elsewhere}{kept}."
