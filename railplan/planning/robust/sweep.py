"""The trade between journey time and delay: a robust version solved again at other settings."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from railplan.models.corridor import arrays
from railplan.models.corridor.problem import CorridorProblem, TrainTimes
from railplan.models.corridor.replay import probabilities, replay
from railplan.planning.corridor.today import Corridor
from railplan.planning.robust.problem import robust_problem
from railplan.planning.robust.study import Study
from railplan.scenarios.evaluation import gain
from railplan.warehouse.versions import proposed_folder, read_problem_and_plan
from railplan.warehouse.workspace import Workspace


def sweep_rows(
    work: Workspace, corridor: Corridor, version_id: str, parameter: str, value: float
) -> Iterator[dict[str, Any]]:
    study = Study.of(work, corridor)
    published, _ = read_problem_and_plan(proposed_folder(work.project, version_id))
    start = replace(study.today, problem=study.today.problem.model_copy(update={"reference": published.reference}))
    settings = work.settings.robust.model_copy(update={parameter: value})
    trains = robust_problem(start, study.today, study.weights, settings).trains
    if parameter == "delay_penalty":
        trains = tuple(train.model_copy(update={"max_journey": None}) for train in trains)
    problem, plan = study.solve(published.model_copy(update={"trains": trains}))
    point = {"version_id": version_id, **corridor._asdict(), "parameter": parameter, "value": value}
    return (point | row for row in _by_class(study, problem, plan.trains))


def _by_class(study: Study, problem: CorridorProblem, trains: tuple[TrainTimes, ...]) -> Iterator[dict[str, Any]]:
    planned, limits = arrays.times_of(problem, trains), arrays.train_arrays(problem)
    journey, today = (np.array([times.journey_s for times in own]) for own in (trains, study.today.times))
    least = (limits.min_run + arrays.least_dwells(problem, limits.min_dwell, planned.prays_at)).sum(axis=1)
    weights = arrays.along_line(problem, [study.weights[train.id] for train in problem.trains], float)
    late = np.maximum(replay(problem, trains).arrive - planned.arrive, 0)
    expected = np.einsum("s,stk,tk->t", probabilities(problem), late, weights)
    trial = study.observations.trial(["test"]) if study.observations.count(["test"]) else None
    timetables = ((study.today.problem, study.today.times), (problem, trains))
    delays = [study.delays(*timetable, trial) for timetable in timetables] if trial else []
    classes = [train.train_class for train in problem.trains]
    for name in ["all", *sorted({own for own in classes if own not in (None, "all")}, key=str)]:
        members = [name in ("all", own) for own in classes]
        row = {
            "journey_time_s": journey[members].mean(),
            "journey_change_pct": 100 * (journey[members].sum() / max(today[members].sum(), 1) - 1),
            "supplement_s": (journey - least)[members].mean(),
            "expected_delay_s": expected[members].sum() / max(weights[members].sum(), 1e-9),
        }
        if trial:
            current, proposed = (study.judge(own, trial, members) for own in delays)
            row |= {"unseen_delay_s": proposed.weighted_delay_s, "gain_pct": gain(current, proposed).pct}
        yield {"train_class": name, "trains": sum(members)} | {key: round(float(x), 3) for key, x in row.items()}
