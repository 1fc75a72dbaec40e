"""A dispatch order searched for again by each method, and by GRASP at each alpha."""

from collections.abc import Iterator
from typing import Any

from railplan.models.sequence.sensitivity import trials
from railplan.models.solving.budget import Deadline
from railplan.planning.corridor.today import Corridor
from railplan.planning.network.versions import versions_in
from railplan.warehouse.time_limits import note_cut_short
from railplan.warehouse.versions import proposed_folder, read_problem_and_plan
from railplan.warehouse.workspace import Workspace


def sweep_rows(work: Workspace, corridor: Corridor) -> Iterator[dict[str, Any]]:
    settings, version_id = work.settings.sequence, versions_in(work, "sequence_plans")[corridor]
    problem, plan = read_problem_and_plan(proposed_folder(work.project, version_id))
    starts, deadline = min(train.earliest for train in problem.trains), Deadline(settings.time_limit)
    seeds = range(settings.seed, settings.seed + settings.sweep_seeds)
    found = trials(problem, settings.sweep_alphas, seeds, settings.sweep_effort, round(plan.bound or 0), deadline)
    for number, trial in enumerate(found, 1):
        row = {"version_id": version_id, **corridor._asdict(), "trial": number, **trial._asdict()}
        if trial.last_arrival_s is not None:
            makespan_s, published_s = trial.last_arrival_s - starts, max(plan.objective - starts, 1)
            row |= {"makespan_s": makespan_s, "above_plan_pct": round(100 * (makespan_s / published_s - 1), 3)}
        yield row
    if deadline.hit:
        note_cut_short()
