"""Keeps a plan for one direction of one line clear of the trains that its model does not see."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from railplan.errors import NoPlan
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, Train, TrainTimes
from railplan.models.network import checker
from railplan.models.network.checker import Fault
from railplan.models.network.problem import Link
from railplan.notation.names import some_of
from railplan.planning.corridor.today import Corridor
from railplan.planning.corridor.track import tracks
from railplan.planning.network.departures import held_clear
from railplan.planning.network.other_days import Clash, OtherDays
from railplan.planning.network.overnight import Hold, NotClear, keep_clear
from railplan.planning.network.today import group_of, load_network
from railplan.planning.network.turns import earlier_plans
from railplan.warehouse.workspace import Workspace

_CONFIRMING_DAYS = 2

_Solve = Callable[[CorridorProblem], CorridorPlan]
_Solved = tuple[CorridorProblem, CorridorPlan]


class Cleared(NamedTuple):
    problem: CorridorProblem
    plan: CorridorPlan
    caveat: str
    """For the version's summary; empty if it keeps every link."""


def can_plan_alone(work: Workspace, corridor: Corridor, model: str) -> bool:
    """If not, a notice says why."""
    if obstacle := tracks(work)[corridor].obstacle():
        _refuse(work, corridor, model, f"it plans one direction of one line alone, and this one {obstacle}")
    return obstacle is None


def plan_clear(work: Workspace, corridor: Corridor, problem: CorridorProblem, solve: _Solve) -> Cleared | None:
    """A plan that adds no conflict with other trains; None, with a notice, if none is found.

    A plan that breaks a link is made again within what the links allow. A turn-round that was only guessed from today's
    times does not bind a dispatch order, which moves trains by hours, nor a timetable that cannot keep it.

    It must be clear both of today's trains and of the plans whose turn came before, on its own day and on
    the days before and after.
    """
    others = _Others(work, corridor, earlier_plans(work, f"{problem.model}_plans"))
    try:
        problem, plan = others.plan_clear_overnight(problem, solve)
    except NotClear as error:
        _refuse(work, corridor, problem.model, str(error))
        return None
    faults = others.conflicts_with(plan.trains)
    if crowded := others.conflicts_with_plans(plan.trains):
        first = some_of(list(map(str, others.plans)), 3)
        _refuse(work, corridor, problem.model, f"it cannot keep clear of the new plan for {first}. {crowded[0]}")
        return None
    if blocking := [fault for fault in faults if others.link_of(fault) in (None, *others.binding)]:
        _refuse(
            work, corridor, problem.model, f"it cannot keep clear of the trains that it does not plan. {blocking[0]}"
        )
        return None
    caveats = [
        f"does not keep {len(faults)} of the turn-rounds that were guessed from today's times, so units must be "
        "worked anew; give `unit` in the timetable or the log to make them binding."
    ] * bool(faults)
    name = "The dispatch order" if problem.model == "sequence" else "The new timetable"
    work.notice(problem.model, str(corridor), *(f"{name} {one}" for one in caveats))
    return Cleared(problem, plan, "".join(f" It {one}" for one in caveats))


def _refuse(work: Workspace, corridor: Corridor, model: str, reason: str) -> None:
    work.notice(model, str(corridor), f"No {model} version is made, because {reason}.")


class _Others:
    """The rest of a corridor's group, at today's times.

    The train at the other end of a link may be planned anew too, so each may use only half of the link's slack.
    """

    def __init__(self, work: Workspace, corridor: Corridor, plans: Mapping[Corridor, Sequence[TrainTimes]]) -> None:
        self._corridor, group = corridor, group_of(work, corridor)
        self._network = network = load_network(work, group)
        self.plans = {one: planned for one, planned in plans.items() if one in network.corridors}
        self._days, self._replanned = OtherDays(work, network, plans), network.running_to(self.plans)
        self._names = {network.problem.trains[i].id: network.members[i].name for i in network.corridors[corridor]}
        self._times = {times.id: times for times in network.times}
        self.links: list[Link] = []
        self.binding: list[Link] = []
        for link, row in zip(network.problem.links, work.records("train_links", **group._asdict()), strict=True):
            if self._names.keys() & {link.arriving, link.departing}:
                self.links.append(
                    link.model_copy(update={"least": link.least + max(0, row["planned_s"] - link.least) // 2})
                )
                if row["source"] != "chained" or row["waited"] >= _CONFIRMING_DAYS:
                    self.binding.append(self.links[-1])

    def conflicts_with(self, planned: Sequence[TrainTimes]) -> list[Fault]:
        """Conflicts on the track among the corridor's own trains are for its own model to judge."""
        problem = self._network.problem.model_copy(update={"links": tuple(self.links)})
        found = checker.added_conflicts(problem, self._network.times_with(self._corridor, planned))
        return [fault for fault in found if self.link_of(fault) or not self._names.keys() >= set(fault.trains)]

    def conflicts_with_plans(self, planned: Sequence[TrainTimes]) -> list[Fault]:
        """The conflicts that it adds at stations, once the other corridors that have new plans run to them."""
        network = self._replanned
        theirs = {network.problem.trains[i].id for corridor in self.plans for i in network.corridors[corridor]}
        found = checker.added_conflicts(network.problem, network.times_with(self._corridor, planned)) if theirs else []
        return [fault for fault in found if fault.kind == "tracks" and not theirs.isdisjoint(fault.trains)]

    def plan_clear_overnight(self, problem: CorridorProblem, solve: _Solve) -> _Solved:
        today = {name: self._times[key] for key, name in self._names.items()}

        def within_hold(hold: Hold | None) -> _Solved:
            return self._plan_linked(held_clear(problem, today, hold) if hold else problem, solve)

        return keep_clear(self._days, self._replanned.times, within_hold, self._clashes)

    def _plan_linked(self, problem: CorridorProblem, solve: _Solve) -> _Solved:
        plan = solve(problem)
        for links in (self.links, self.binding)[problem.model == "sequence" :]:
            if any(self.link_of(fault) in links for fault in self.conflicts_with(plan.trains)):
                with suppress(NoPlan):
                    plan = solve(held := self.within(problem, links))
                    problem = held
        return problem, plan

    def _clashes(self, solved: _Solved) -> list[Clash]:
        networks = [self._network, *[self._replanned] * bool(self.plans)]
        found = (self._days.added(network.times_with(self._corridor, solved[1].trains)) for network in networks)
        return [clash for clashes in found for clash in clashes if not clash.own.isdisjoint(self._names)]

    def link_of(self, fault: Fault) -> Link | None:
        same = (
            link for link in self.links if (link.kind, link.arriving, link.departing) == (fault.kind, *fault.trains)
        )
        return next(same, None)

    def within(self, problem: CorridorProblem, links: Sequence[Link]) -> CorridorProblem:
        """Each linked train may leave only so much sooner, or arrive only so much later, than today."""
        sooner: dict[str, list[int]] = defaultdict(list)
        later: dict[str, list[int]] = defaultdict(list)
        for link in links:
            arrives = self._times[link.arriving].arrive[link.arriving_stop or -1]
            slack = max(0, self._times[link.departing].depart[link.departing_stop] - arrives - link.least)
            sooner[link.departing].append(slack)
            later[link.arriving].append(slack)
        own = {name: key for key, name in self._names.items()}
        trains = (
            _held(train, self._times[key], sooner[key], later[key])
            for train in problem.trains
            for key in [own[train.id]]
        )
        return problem.model_copy(update={"trains": tuple(trains)})


def _held(train: Train, today: TrainTimes, sooner_s: Sequence[int], later_s: Sequence[int]) -> Train:
    """A corridor problem cannot limit an arrival, so its slack is split between leaving later and taking longer."""
    earliest = max([train.earliest, *(today.depart[0] - slack for slack in sooner_s)])
    if not later_s:
        return train.model_copy(update={"earliest": earliest, "latest": train.latest and max(train.latest, earliest)})
    latest = today.depart[0] + min(later_s) // 2
    latest = max(earliest, latest if train.latest is None else min(latest, train.latest))
    longest = max(today.arrive[-1] + min(later_s) - latest, 0)
    longest = min(longest, train.max_journey or longest)
    return train.model_copy(update={"earliest": earliest, "latest": latest, "max_journey": longest})
