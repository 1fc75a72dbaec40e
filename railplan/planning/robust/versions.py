"""Robust versions: of a group's timetable today, and of a new timetable whose order and prayer stops are chosen."""

from collections.abc import Mapping

from railplan.models.network.problem import NetworkPlan, NetworkProblem
from railplan.notation.names import counted
from railplan.planning.corridor.changes import change_rows
from railplan.planning.corridor.current import CORRIDOR_FOLDERS
from railplan.planning.corridor.today import Corridor
from railplan.planning.network.other_days import OtherDays
from railplan.planning.network.overnight import with_overnight_windows
from railplan.planning.network.today import Group, Network, group_of
from railplan.planning.network.versions import new_timetables, planned_times, propose_network_plan, versions_in
from railplan.planning.robust import verdicts
from railplan.planning.robust.choice import Choice, Chooser
from railplan.planning.robust.evidence import Evidence, HeldOut
from railplan.planning.robust.limits import limited, with_standing_limits
from railplan.planning.robust.meets import moved_meets, with_better_meets
from railplan.planning.robust.start import valid_start
from railplan.planning.robust.study import Study
from railplan.planning.robust.supplements import supplement_rows
from railplan.scenarios.days import mean_day
from railplan.scenarios.evaluation import compare
from railplan.warehouse.versions import Draft, Kpi
from railplan.warehouse.workspace import Workspace

CHAIN_LABEL = "with new prayer stops"


def plan_robust(work: Workspace, group: Group) -> dict[Corridor, str]:
    """Move today's supplements to where they absorb most delay. Returns the version of each corridor."""
    study = Study.of(work, group)
    days = OtherDays(work, today := with_standing_limits(study))
    start, remarks = valid_start(work, today, days)
    settings = work.settings.robust
    # Whoever allows longer journeys, or prices them, has already chosen to trade passengers' time for punctuality.
    guards_passengers = not settings.journey_allowance_pct and settings.delay_penalty is None
    chooser = Chooser(study, limited(start, study.today, settings), guards_passengers)
    if any(train.earliest != train.latest for train in chooser.outline.trains):
        chooser = with_better_meets(chooser)
    parents = versions_in(work, "current_plans")
    return _propose(
        chooser, start, days, {corridor: parents.get(corridor) for corridor in start.corridors}, None, remarks
    )


def plan_chain(work: Workspace, corridor: Corridor) -> dict[Corridor, str]:
    """Give a new timetable its supplements, keeping its order, its prayer stops and every other train.

    The other new timetables of the corridor's group get theirs with it, so that none takes another's room.
    """
    study = Study.of(work, group_of(work, corridor))
    today, parents = with_standing_limits(study), next(one for one in new_timetables(work) if corridor in one)
    own = {i for one in parents for i in today.corridors[one]}
    plans = planned_times(work, versions_in(work, "timetable_plans"))
    planned = today.running_to({part: plans[part] for part in parents}).times
    start = today.with_problem(
        reference=tuple(
            times if i in own else times.model_copy(update={"prayer_stops": {}}) for i, times in enumerate(planned)
        ),
        trains=tuple(
            train if i in own else train.model_copy(update={"fixed": True, "prays": False})
            for i, train in enumerate(today.problem.trains)
        ),
    )
    days = OtherDays(work, start, plans)
    outline = limited(with_overnight_windows(days, start), today, work.settings.robust, any_shift=True)
    return _propose(Chooser(study, outline, guards_passengers=False), start, days, parents, CHAIN_LABEL, [])


def _propose(
    chooser: Chooser,
    start: Network,
    days: OtherDays,
    parents: Mapping[Corridor, str | None],
    label: str | None,
    remarks: list[str],
) -> dict[Corridor, str]:
    study, choice = chooser.study, chooser.choose()
    best, test = choice.candidate, HeldOut.of(study)
    for_the_mean = chooser.solve(best.method, best.time_price, mean_day(best.days)).plan.trains
    refusal, kpis = _refusal(study, test, start, choice)
    if refusal is None and (clashes := days.added(best.plan.trains)):
        refusal = f"in the plan that was made, {clashes[0].fault}"
    problem, plan = (best.problem, best.plan) if refusal is None else _unchanged(study, best.problem)
    evidence = Evidence(study, test, problem, plan.trains, for_the_mean)
    kpis |= choice.kpis | {
        "scenarios_are_whole_days": Kpi(best.method != "states", "flag"),
        "arrival_time_price": Kpi(best.time_price, "ratio"),
    }
    if refusal:
        remarks = [f"{verdicts.LEFT_ALONE} {refusal}.", *remarks]
    elif problem.start_from:
        kpis["meets_moved"] = Kpi(moved := moved_meets(problem, plan.trains), "meets")
        remarks = [f"The order of trains changes (meets moved: {moved}).", *remarks]
    if len(parents) > 1:
        together = f"It is one of {len(parents)} parts of a joint plan"
        kpis |= {f"joint_{name}": kpi for name, kpi in evidence.about(range(len(plan.trains))).kpis.items()}
        if overall := evidence.overall:
            together += f", whose weighted delay goes from {verdicts.from_to(overall)}"
            if others := len(plan.trains) - sum(len(start.corridors[one]) for one in parents):
                together += f", counting {counted(others, 'other train')} that it leaves as today"
        remarks = [*remarks, f"{together}."]
    if test and label is None:
        _warn_if_far_off(study, verdicts.Fidelity.of(test.current, test.observed))
    drafts = {}
    for corridor, parent in parents.items():
        found = evidence.about(trains := start.corridors[corridor])
        drafts[corridor] = Draft(
            series=corridor.series("robust", label),
            problem=problem,
            plan=plan,
            settings=study.solver,
            summary=" ".join([*found.sentences, *remarks]),
            kpis=found.kpis | kpis,
            tables={
                "timetable": start.timetable_rows(corridor, plan.trains),
                "timetable_changes": change_rows(
                    study.today.timetable_rows(corridor, study.today.times), start.timetable_rows(corridor, plan.trains)
                ),
                "supplements": supplement_rows(start, plan.trains, trains),
                "unseen_days": found.days,
            },
            folders=(*CORRIDOR_FOLDERS, "prayer", *(["afc"] if study.passengers.counted else [])),
            parent=parent,
        )
    return propose_network_plan(study.work, start, drafts)


def _warn_if_far_off(study: Study, fidelity: verdicts.Fidelity) -> None:
    if fidelity.is_far_off:
        message = (
            f"No gain is claimed for these trains as a whole. Replayed on the unseen days, today's timetable is "
            f"{fidelity.replayed_s:.0f} s late on average, and it really was {fidelity.observed_s:.0f} s. "
            "Check the limits that were given or inferred: `sections`, `station_tracks`, `train_links` and headways."
        )
        study.work.notice("replay", str(study.today.group), message)


def _refusal(study: Study, test: HeldOut | None, start: Network, choice: Choice) -> tuple[str | None, dict[str, Kpi]]:
    """Why the chosen plan is not published, if it is not. The test days can veto a plan, but never pick one."""
    if choice.refusal or test is None:
        return choice.refusal, {}
    timetables = start.times, choice.candidate.plan.trains
    tested = compare(*(study.outcome(timetable, test.trial) for timetable in timetables))
    if tested.gain.pct >= 0:
        return None, {}
    change = f"weighted delay went from {verdicts.from_to(tested)}"
    reason = f"the plan made from the earlier days was worse {verdicts.on_days(tested)}: {change}"
    return reason, {"rejected_gain_pct": Kpi(tested.gain.pct, "%")}


def _unchanged(study: Study, problem: NetworkProblem) -> tuple[NetworkProblem, NetworkPlan]:
    """The problem with every train fixed, so that solving it again also gives the starting timetable."""
    trains = tuple(train.model_copy(update={"fixed": True}) for train in problem.trains)
    return study.solve(problem.model_copy(update={"trains": trains}))
