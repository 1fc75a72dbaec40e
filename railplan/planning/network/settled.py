"""The times that a plan cannot change: the past, and those of trains that may not move."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from railplan.errors import NoPlan
from railplan.models.network import checker as network
from railplan.models.network.problem import Train, TrainTimes
from railplan.models.reschedule.checker import is_settled
from railplan.models.reschedule.problem import RescheduleProblem, event_times
from railplan.models.reschedule.retiming import Retiming
from railplan.models.reschedule.solvers import first_come
from railplan.models.solving.settings import SolveSettings


def as_of(problem: RescheduleProblem, now: int) -> RescheduleProblem:
    """Until now the trains are taken to have kept their planned order, each as near to its time as that let it.

    A conflict that has begun cannot be undone, so its trains are settled until it is over. So is a train that has
    entered a section that is losing one of its tracks.
    """
    past = _as_run(problem, now)
    times = {one.id: event_times(one) for one in past}
    count = {name: sum(time < now for time in own) for name, own in times.items()}
    narrowed = {frozenset(one.between) for one in problem.closures if one.one_track and one.end > now}
    for train in problem.trains:
        j, is_on_section = divmod(count[train.id], 2)
        count[train.id] += is_on_section and frozenset(train.stations[j : j + 2]) in narrowed
    conflicts = [fault for fault in network.conflicts(problem, past) if fault.kind not in ("turn_round", "connection")]
    for fault in conflicts:
        so_far = problem.model_copy(update={"settled": {name: times[name][: count[name]] for name in fault.trains}})
        if fault.time < now or is_settled(so_far, fault):
            for name, j in zip(fault.trains, fault.stops, strict=True):
                count[name] = max(count[name], 2 * j + len(fault.stations))
    settled = {name: times[name][:length] for name, length in count.items() if length}
    return _settling(problem.model_copy(update={"now": now}), settled, past)


def holding(problem: RescheduleProblem, timetable: Sequence[TrainTimes]) -> RescheduleProblem:
    """The problem in which the trains of that timetable keep its times."""
    whole = {times.id: times for times in (*problem.reference, *timetable)}
    return _settling(problem, {times.id: event_times(times) for times in timetable}, list(whole.values()))


def _as_run(problem: RescheduleProblem, now: int) -> tuple[TrainTimes, ...]:
    """Where a closure that has begun leaves no way to keep the planned order, it was first come, first served."""
    begun = problem.model_copy(update={"closures": tuple(one for one in problem.closures if one.start < now)})
    retiming = Retiming(begun)
    if (at := retiming.in_planned_order()) is not None:
        return retiming.rules.trains(at, retiming.rules.prayers.named_in(problem.reference))
    if not (plan := first_come(begun, SolveSettings())).found:
        raise NoPlan("\n".join(["No way was found in which the trains can have run until now.", *plan.explanation]))
    return plan.trains


def _settling(
    problem: RescheduleProblem, settled: Mapping[str, Sequence[int]], timetable: Sequence[TrainTimes]
) -> RescheduleProblem:
    """A train is not held to rules that its settled times break."""

    def without_prayer(trains: Sequence[TrainTimes]) -> set[str]:
        return {fault.trains[0] for fault in network.faults(problem, trains) if fault.kind == "prayer"}

    is_over = {train.id for train in problem.trains if len(settled.get(train.id, ())) == 2 * len(train.min_run)}
    excused = set[str]()
    if problem.prayers:
        excused = (without_prayer(problem.reference) & settled.keys() - is_over) | (without_prayer(timetable) & is_over)
    trains = (
        _admitting(train, settled[train.id], train.id in excused) if train.id in settled else train
        for train in problem.trains
    )
    all_settled = problem.settled | {name: tuple(times) for name, times in settled.items()}
    return problem.model_copy(update={"trains": tuple(trains), "settled": all_settled})


def _admitting(train: Train, settled: Sequence[int], is_excused: bool) -> Train:
    spans = [later - earlier for earlier, later in pairwise(settled)]
    runs, dwells, last = spans[::2], [0, *spans[1::2]], 2 * len(train.min_run) - 1
    open_windows = (
        one for one in train.windows if min(max(2 * one.stop - (one.event == "arrive"), 0), last) >= len(settled)
    )
    changes = {
        "min_run": (*map(min, train.min_run, runs), *train.min_run[len(runs) :]),
        "min_dwell": (*map(min, train.min_dwell, dwells), *train.min_dwell[len(dwells) :]),
        "windows": tuple(open_windows),
        "earliest": settled[0],
        "latest": settled[0],
        "prays": train.prays and not is_excused,
    }
    return train.model_copy(update=changes)
