"""From a case to its versions."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from railplan.errors import NoPlan
from railplan.models.network import checker
from railplan.models.network.problem import TrainTimes
from railplan.models.reschedule.problem import event_times
from railplan.models.solving.settings import SolveSettings
from railplan.notation.clock import span
from railplan.notation.names import counted, some_of
from railplan.planning.corridor.changes import change_rows
from railplan.planning.corridor.current import CORRIDOR_FOLDERS
from railplan.planning.corridor.today import Corridor
from railplan.planning.network.prayers import with_network_prayers
from railplan.planning.network.today import load_network
from railplan.planning.network.versions import propose_network_plan, versions_in
from railplan.planning.reschedule.overnight import overnight_notes
from railplan.planning.reschedule.problem import Asked, ask
from railplan.planning.reschedule.scope import scopes_of
from railplan.planning.reschedule.solving import Solved, solve_case
from railplan.planning.reschedule.words import Wording
from railplan.settings.reschedule import RescheduleCase
from railplan.warehouse.versions import Draft, Kpi
from railplan.warehouse.workspace import Workspace

EFFORT_S = 4.0

Row = dict[str, Any]


class Rescheduled(NamedTuple):
    plans: list[dict[Corridor, str]]
    """The parts of each joint plan."""
    notes: list[str]


def plan_reschedule(work: Workspace, case: RescheduleCase) -> Rescheduled:
    settings, made = work.settings.reschedule, Rescheduled([], [])
    solver, share = settings.solver(EFFORT_S), settings.destination_share
    for scope in scopes_of(work, case):
        asked = ask(work, with_network_prayers(work, load_network(work, *scope.groups)), scope, case)
        solved = solve_case(work.project, asked, share, solver)
        try:
            first_come = solve_case(
                work.project, asked, share, solver.model_copy(update={"method": "first-come"})
            ).plan.trains
        except NoPlan:
            first_come = None
        result = _Result(asked, solved, first_come)
        made.plans.append(propose_network_plan(work, asked.network, dict(result.drafts(work, solver))))
        made.notes.extend((*result.notes(), *result.guessed_units(work)))
    return made


class _Result:
    def __init__(self, asked: Asked, solved: Solved, first_come: Sequence[TrainTimes] | None) -> None:
        self._asked, self._network, self._first_come = asked, asked.network, first_come
        self._problem, self._plan = solved
        self._wording = Wording(asked, self._problem, self._plan.trains)
        self._trains = self._plan.trains[: len(asked.network.members)]
        self._sentences = [self._wording.sentence(i) for i in range(len(self._trains))]
        todays = checker.conflicts(self._network.problem, self._network.times)
        self._conflicts = [one for one in todays if self._is_todays(one.trains) and one not in asked.doubtful]
        own = {times.id for times in self._trains}
        left = [one for one in checker.conflicts(self._problem, self._plan.trains) if not own.isdisjoint(one.trains)]
        self._left = [one for one in left if one not in asked.doubtful]
        self._doubts = [one for one in left if one in asked.doubtful]

    def drafts(self, work: Workspace, solver: SolveSettings) -> Iterator[tuple[Corridor, Draft]]:
        network, parents = self._network, versions_in(work, "current_plans")
        moved = {member.corridor.line for member, words in zip(network.members, self._sentences, strict=True) if words}
        whole = self._kpis(range(len(self._trains))) | {
            "conflicts_cleared": Kpi(max(0, len(self._conflicts) - len(self._left)), "conflicts"),
            "conflicts_left": Kpi(len(self._left), "conflicts"),
            "others_planned_first": Kpi(self._asked.plans_others_first, "flag"),
        }
        summary = _summary({name: kpi.value for name, kpi in whole.items()})
        closures = [
            {
                "from_station": here,
                "to_station": there,
                "start_s": one.start,
                "end_s": one.end,
                "one_track": one.one_track,
            }
            for one in self._problem.closures
            for here, there in [one.between]
        ]
        for corridor, trains in network.corridors.items():
            if corridor.line not in moved | self._asked.scope.lines:
                continue
            rows = list(network.timetable_rows(corridor, self._trains))
            tables = {
                "timetable": rows,
                "timetable_changes": list(self._change_rows(corridor, rows)),
                "rescheduled_trains": list(self._train_rows(trains)),
                "closures": closures,
            }
            yield (
                corridor,
                Draft(
                    series=corridor.series("reschedule", self._asked.label),
                    problem=self._problem,
                    plan=self._plan,
                    settings=solver,
                    summary=summary,
                    kpis=self._kpis(trains) | {f"joint_{name}": kpi for name, kpi in whole.items()},
                    tables=tables,
                    folders=(*CORRIDOR_FOLDERS, "prayer"),
                    parent=parents.get(corridor),
                ),
            )

    def notes(self) -> Iterator[str]:
        asked, network, now = self._asked, self._network, self._asked.case.now
        for name, like in asked.extra.items():
            yield f"{name} has the running times, calls and priority of {like}."
        waited = [
            today.id
            for today in network.times
            if now is not None and today.id not in (*asked.late, *asked.extra)
            for planned, taken in [(event_times(today), self._problem.settled.get(today.id, ()))]
            if any(time < now and (time,) != taken[n : n + 1] for n, time in enumerate(planned))
        ]
        if waited:
            yield f"Until now, trains are taken to have kept their planned order, which has held {some_of(waited)}."
        routes = (train.stations for train in network.problem.trains)
        missed = [
            breach.sentence
            for route, limits, today, times in zip(routes, network.limits, network.times, self._trains, strict=True)
            for breach in limits.breaches(route, today, times)
        ]
        if missed:
            yield f"No plan was found that keeps the table of limits. This one misses {len(missed)} times: {missed[0]}."
        yield from overnight_notes(asked, self._problem, self._trains)
        if self._left:
            yield f"Conflicts stay among trains that could not be moved ({len(self._left)}). One: {self._left[0]}."
        if self._doubts:
            yield (
                f"Conflicts that may be only rounded or interpolated times are left ({len(self._doubts)}). One: "
                f"{self._doubts[0].sentence}. Give the limits in the network file to have them cleared."
            )
        if unprayed := [
            one.id
            for one, own in zip(network.problem.trains, self._problem.trains, strict=False)
            if one.prays > own.prays
        ]:
            yield f"The prayer rules are not applied to {some_of(unprayed)}, whose settled times break them."

    def guessed_units(self, work: Workspace) -> Iterator[str]:
        """A controller who knows that a train has another unit should not hold it."""
        links = work.records("train_links", day_kind=self._network.group.day_kind, source="chained")
        guessed = {(row["to_line"], row["to_train"]) for row in links}
        waiting = [
            member.name
            for i, member in enumerate(self._network.members)
            if (member.corridor.line, member.name) in guessed and self._wording.waits_for_its_unit(i)
        ]
        if waiting:
            yield (
                f"Which unit works {some_of(waiting)} is a guess from the times at the terminus. Give the column unit "
                "in the timetable if it is another."
            )

    def _is_todays(self, trains: Iterable[str]) -> bool:
        return self._asked.extra.keys().isdisjoint(trains)

    def _kpis(self, trains: range) -> dict[str, Kpi]:
        kpis = {
            "trains": Kpi(len(trains), "trains"),
            "extra_trains": Kpi(sum(self._trains[i].id in self._asked.extra for i in trains), "trains"),
            "trains_changed": Kpi(sum(bool(self._sentences[i]) for i in trains), "trains"),
        }
        for prefix, timetable in (("", self._trains), ("first_come_", self._first_come)):
            if timetable:
                delays = [self._delay_s(timetable, i) for i in trains]
                kpis[f"{prefix}trains_late"] = Kpi(sum(map(bool, delays)), "trains")
                kpis[f"{prefix}delay_s"] = Kpi(sum(delays), "s")
                kpis[f"{prefix}largest_delay_s"] = Kpi(max(delays), "s")
                kpis[f"{prefix}weighted_delay_s"] = Kpi(sum(self._weighted_s(timetable, i) for i in trains), "s")
        return kpis

    def _delay_s(self, timetable: Sequence[TrainTimes], i: int) -> int:
        return timetable[i].arrive[-1] - self._network.times[i].arrive[-1]

    def _weighted_s(self, timetable: Sequence[TrainTimes], i: int) -> float:
        calls = self._problem.trains[i].delay_weight or (), timetable[i].arrive, self._network.times[i].arrive
        return sum(weight * (arrive - planned) for weight, arrive, planned in zip(*calls, strict=True))

    def _train_rows(self, trains: range) -> Iterator[Row]:
        for i in trains:
            first_come_s = self._delay_s(self._first_come, i) if self._first_come else None
            if self._sentences[i] or first_come_s:
                times = zip(event_times(self._network.times[i]), event_times(self._trains[i]), strict=True)
                yield {
                    "train": self._network.members[i].name,
                    "time_s": next((old for old, new in times if old != new), self._trains[i].depart[0]),
                    "delay_s": self._delay_s(self._trains, i),
                    "first_come_delay_s": first_come_s,
                    "change": self._sentences[i],
                }

    def _change_rows(self, corridor: Corridor, rows: list[Row]) -> Iterator[Row]:
        """The change list that every timetable has, with what each wait is for."""
        network, causes = self._network, dict[tuple[str, int], str]()
        for i in network.corridors[corridor]:
            causes |= {
                (network.members[i].name, one.stop + 1): one.cause for one in self._wording.waits(i) if one.cause
            }
        todays = (row for row in rows if row["train"] not in self._asked.extra)
        for row in change_rows(network.timetable_rows(corridor, network.times), todays):
            cause = causes.get((row["train"], row["stop_sequence"]))
            yield row | {"change": f"{row['change']}; waits{cause}"} if cause else row


def _summary(kpis: dict[str, float]) -> str:
    """Of the whole plan, since its parts hold only together."""
    changed, cleared = int(kpis["trains_changed"]), int(kpis["conflicts_cleared"])
    if not changed:
        return "Every train can keep its times."
    extra = f", {kpis['extra_trains']:.0f} of them extra" * bool(kpis["extra_trains"])
    clears = f" It clears {counted(cleared, 'conflict')} of today's timetable." * bool(cleared)
    delay = f"Trains arrive {_minutes(kpis['delay_s'])} late in all"
    if "first_come_delay_s" in kpis:
        delay += f", against {_minutes(kpis['first_come_delay_s'])} under first come, first served"
    return f"The whole plan has new times for {changed} of {kpis['trains']:.0f} trains{extra}.{clears} {delay}."


def _minutes(seconds: float) -> str:
    return span(round(seconds)) if 0 < seconds < 60 else f"{seconds / 60:,.0f} min"
