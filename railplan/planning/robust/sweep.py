"""The trade between journey time and delay: a robust plan solved again at other settings."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from railplan.models.network.problem import NetworkProblem, TrainTimes
from railplan.models.network.stage_two import lateness
from railplan.planning.corridor.today import Corridor
from railplan.planning.network.today import Group
from railplan.planning.network.versions import versions_in
from railplan.planning.robust.evidence import HeldOut
from railplan.planning.robust.limits import limited, with_standing_limits
from railplan.planning.robust.prices import priced
from railplan.planning.robust.study import Study
from railplan.planning.robust.supplements import supplements
from railplan.scenarios.evaluation import HEADLINE
from railplan.warehouse.versions import proposed_folder, read_problem_and_plan
from railplan.warehouse.workspace import Workspace

Row = dict[str, Any]


def sweep_rows(work: Workspace, group: Group) -> Iterator[Row]:
    settings = work.settings.robust
    if (
        count := sum(row["trains"] for row in work.records("plan_groups", **group._asdict()))
    ) > settings.sweep_max_trains:
        message = (
            f"Delay is not swept against journey time for these {count:,} trains, because each point means planning "
            "them all again. To have the sweep, raise `sweep_max_trains` under [robust]."
        )
        work.notice("sweep", str(group), message)
        return
    study, plans = Study.of(work, group), versions_in(work, "robust_plans")
    published, _ = read_problem_and_plan(proposed_folder(work.project, plans[study.today.members[0].corridor]))
    start = with_standing_limits(study).with_problem(
        reference=published.reference, scenarios=published.scenarios, meets_pass_delay=published.meets_pass_delay
    )
    test = HeldOut.of(study)
    points = {"delay_penalty": settings.sweep_penalties, "journey_allowance_pct": settings.sweep_allowances_pct}
    for parameter, values in points.items():
        for value in sorted(set(map(float, values))):
            changed, uncapped = settings.model_copy(update={parameter: value}), parameter == "delay_penalty"
            problem = priced(limited(start, study.today, changed, any_shift=uncapped), study, changed, 0)
            if uncapped:
                trains = tuple(train.model_copy(update={"max_journey": None}) for train in problem.trains)
                problem = problem.model_copy(update={"trains": trains})
            for corridor, row in _by_class(study, test, problem, study.solve(problem)[1].trains):
                yield {
                    "version_id": plans[corridor],
                    **corridor._asdict(),
                    "parameter": parameter,
                    "value": value,
                } | row


def _by_class(
    study: Study, test: HeldOut | None, problem: NetworkProblem, timetable: Sequence[TrainTimes]
) -> Iterator[tuple[Corridor, Row]]:
    origins, weights = study.observations.origins, study.passengers.alighting
    by_train = {
        "journey": [times.journey_s for times in timetable],
        "today": [times.journey_s for times in study.today.times],
        "supplement": [
            sum(map(sum, supplements(problem, *one))) for one in zip(problem.trains, timetable, strict=True)
        ],
        "expected": np.add.reduceat(np.maximum(lateness(problem, timetable), 0).mean(axis=0) * weights, origins),
        "weight": np.add.reduceat(weights, origins),
    }
    table, proposed = np.array(list(by_train.values())), test and study.outcome(timetable, test.trial)
    for corridor, trains in study.today.corridors.items():
        classes = [problem.trains[i].train_class for i in trains]
        for name in ["all", *sorted({own for own in classes if own not in (None, "all")}, key=str)]:
            members = [i for i, own in zip(trains, classes, strict=True) if name in ("all", own)]
            mean = dict(zip(by_train, table[:, members].mean(axis=1), strict=True))
            row = {
                "journey_time_s": mean["journey"],
                "journey_change_pct": 100 * (mean["journey"] / max(mean["today"], 1) - 1),
                "supplement_s": mean["supplement"],
                "expected_delay_s": mean["expected"] / max(mean["weight"], 1e-9),
            }
            if test and proposed:
                before_s, after_s = (one.of(members).means()[HEADLINE] for one in (test.current, proposed))
                row |= {"unseen_delay_s": after_s, "gain_pct": 100 * (before_s - after_s) / before_s if before_s else 0}
            yield (
                corridor,
                {"train_class": name, "trains": len(members)} | {k: round(float(x), 3) for k, x in row.items()},
            )
