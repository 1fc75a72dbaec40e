"""Seeded generators of dispatching problems, for tests and benchmarks."""

import random
from typing import Any

from railplan.models.dispatch.problem import DispatchProblem


def single_track(seed: int, trains: int = 4, stations: int = 5, *, on_line: int = 0) -> DispatchProblem:
    """Trains in both directions on a single line, whose stations have one or two tracks.

    The first ``on_line`` trains stand on a section at time 0, so a careless order deadlocks, and every order may.
    """
    chance = random.Random(seed)
    tracks = [2 if k in (0, stations - 1) else chance.choice((1, 2, 2)) for k in range(stations)]
    runs, release = [chance.randint(3, 12) * 60 for _ in range(stations - 1)], chance.choice((0, 0, 60))
    places = [[f"station {k} track {track + 1}" for track in range(count)] for k, count in enumerate(tracks)]
    line = [step for k, place in enumerate(places) for step in ((place, 0), ([f"section {k}"], runs[k % len(runs)]))][
        :-1
    ]
    starts = chance.sample(range(1, len(line), 2), on_line)
    problem: dict[str, list[Any]] = {"trains": [], "objective": []}
    for train in range(trains):
        up, pace = chance.random() < 0.5, chance.choice((2, 2, 3))
        route = (
            (line[starts[train] :] if up else line[starts[train] :: -1])
            if train < on_line
            else line[:: 1 if up else -1]
        )
        leaves = 0 if train < on_line else chance.randint(0, 8 * trains) * 60
        steps = [[_operation(run * pace // 2, [name], release) for name in names] for names, run in route]
        if train < on_line:
            steps[0][0]["start_ub"] = 0
        else:
            steps.insert(0, [_operation(leaves, [], 0) | {"start_ub": 0}])
        operations = _chained([*steps, [_operation(0, [], 0)]])
        due = leaves + sum(run * pace // 2 for _, run in route)
        cost = {"train": train, "operation": len(operations) - 1, "threshold": due, "coeff": chance.choice((1, 1, 3))}
        problem["trains"].append(operations)
        problem["objective"].append(cost)
    return DispatchProblem.model_validate(problem)


def tangle(seed: int, trains: int = 3, operations: int = 6, resources: int = 5) -> DispatchProblem:
    """Random routes that use all of the model: ties, windows, steps, repeated resources, and exits that hold."""
    chance = random.Random(seed)
    names = [f"r{k}" for k in range(resources)]
    problem: dict[str, list[Any]] = {"trains": [], "objective": []}
    for train in range(trains):
        own = []
        for k in range(operations):
            count = int(chance.random() < 0.1) if k == operations - 1 else chance.choice((0, 1, 1, 1, 2))
            uses = [
                {"resource": chance.choice(names), "release_time": chance.choice((0, 0, 0, 1, 4))} for _ in range(count)
            ]
            successors = [later for later in range(k + 1, operations) if later == k + 1 or chance.random() < 0.15]
            own.append({"min_duration": chance.choice((0, 0, 1, 2, 5)), "resources": uses, "successors": successors})
            if chance.random() < 0.2:
                own[-1]["start_lb"] = chance.randint(0, 3 * k)
            if chance.random() < (0.15 if k else 0.4):
                own[-1]["start_ub"] = chance.randint(2 * k, 6 * k)
            if k == operations - 1 or chance.random() < 0.25:
                prices = {"coeff": chance.choice((0, 1, 1, 3)), "increment": chance.choice((0, 0, 7))}
                problem["objective"].append(
                    {"train": train, "operation": k, "threshold": chance.randint(0, 2 * k)} | prices
                )
        problem["trains"].append(own)
    return DispatchProblem.model_validate(problem)


def _operation(duration: int, resources: list[str], release: int) -> dict[str, Any]:
    return {"min_duration": duration, "resources": [{"resource": name, "release_time": release} for name in resources]}


def _chained(steps: list[list[dict[str, Any]]]) -> list[dict[str, Any]]:
    """Each step is a choice among operations, any of which may follow any of the step before."""
    operations: list[dict[str, Any]] = []
    for step, following in zip(steps, [*steps[1:], []], strict=True):
        first = len(operations) + len(step)
        operations += [operation | {"successors": list(range(first, first + len(following)))} for operation in step]
    return operations
