"""Tiny problems whose answers a person can check."""

from railplan.models.dispatch.problem import DispatchProblem


def operation(resources="", duration=0, release=0, **more):
    uses = [{"resource": name, "release_time": release} for name in resources.split()]
    return {"min_duration": duration, "resources": uses, **more}


def train(*steps):
    """A step is an operation or a list of alternatives. An exit that holds nothing is added."""
    steps, operations = [step if isinstance(step, list) else [step] for step in (*steps, operation())], []
    for step, following in zip(steps, [*steps[1:], []], strict=True):
        first = len(operations) + len(step)
        operations += [one | {"successors": list(range(first, first + len(following)))} for one in step]
    return operations


def problem(*trains, coeffs=None, **more):
    """The objective is the weighted sum of the times at which the trains leave the line."""
    weighted = enumerate(zip(trains, coeffs or [1] * len(trains), strict=True))
    objective = [{"train": k, "operation": len(own) - 1, "coeff": coeff} for k, (own, coeff) in weighted]
    return DispatchProblem.model_validate({"trains": trains, "objective": objective, **more})


def head_on(tracks):
    """Two trains stand on the sections either side of a station, and each must cross the other's."""
    station = [operation(f"track{k}") for k in range(tracks)]
    return problem(
        train(operation("west", 10, start_ub=0), station, operation("east", 10)),
        train(operation("east", 10, start_ub=0), station, operation("west", 10)),
    )


def slow_then_fast(**more):
    """A slow train is ready for the section just before a fast one."""
    return problem(train(operation(), operation("s", 100)), train(operation(duration=1), operation("s", 10)), **more)
