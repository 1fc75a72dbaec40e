"""The robust solver beside HiGHS on the extensive form, and its cost as scenarios are added."""

import time

import numpy as np

from benchmarks.extensive import extensive_optimum
from benchmarks.harness import Measured, best_known, case, print_table, solve_and_judge, solve_file, usage
from railplan.models.corridor.arrays import times_of
from railplan.models.corridor.choices import choices_of
from railplan.models.corridor.events import Events
from railplan.models.corridor.network import network_of
from railplan.models.corridor.problem import CorridorProblem, Scenario, TrainTimes
from railplan.models.robust.instances import main_line

SMALL, LARGE = "robust-6x12x20", "robust-22x50x100"


def main() -> None:
    solve_and_judge(case(SMALL))  # Compile the kernels.
    solved = {name: solve_and_judge(case(name)) for name in (SMALL, LARGE)}
    problems = {name: CorridorProblem.model_validate_json(case(name).read_bytes()) for name in solved}
    print_table(
        f"{LARGE} with its scenarios drawn again: the whole `railplan solve` command",
        ["Scenarios", "Time", "Memory", "Gap to the bound"],
        (scaling_row(problems[LARGE], count) for count in (100, 1000)),
    )
    problems["generated 35x32x50, capped journeys"] = main_line(1, days=50)
    problems["generated 35x32x50, windows of 3 min"] = main_line(2, days=50, window=180)
    solved |= {name: solve_file(problem) for name, problem in problems.items() if name not in solved}
    print_table(
        "Robust timetables: the whole `railplan solve` command, and HiGHS on the extensive form for the same order",
        ["Case", "Objective", "Status", "Above HiGHS's optimum", "Time", "Memory", "HiGHS", "Times faster"],
        (peer_row(name, problem, *solved[name]) for name, problem in problems.items()),
    )


def peer_row(name: str, problem: CorridorProblem, plan: dict, ours: Measured) -> list[object]:
    started = time.perf_counter()
    optimum = optimum_in_order(problem, [TrainTimes(**train) for train in plan["trains"]])
    peer_s = time.perf_counter() - started
    if name in (SMALL, LARGE) and abs(optimum / best_known(name) - 1) > 1e-6:
        raise RuntimeError(f"HiGHS found {optimum} for {name}, which is not the known optimum")
    quality = [f"{plan['objective']:.2f}", plan["status"], f"{abs(plan['objective'] / optimum - 1):.4%}"]
    return [name, *quality, *usage(ours), f"{peer_s:.1f} s", f"{peer_s / ours.wall_s:.1f}"]


def scaling_row(problem: CorridorProblem, count: int) -> list[object]:
    """Each train takes each new day from one of the old days, at random."""
    draws = np.random.default_rng(0).integers(len(problem.scenarios), size=(count, len(problem.trains)))
    days = [
        Scenario(
            probability=1 / count,
            start_delay=[problem.scenarios[s].start_delay[i] for i, s in enumerate(draw)],
            run=[problem.scenarios[s].run[i] for i, s in enumerate(draw)],
        )
        for draw in draws
    ]
    plan, measured = solve_file(problem.model_copy(update={"scenarios": tuple(days)}))
    return [count, *usage(measured), f"{1 - plan['bound'] / plan['objective']:.4%}"]


def optimum_in_order(problem: CorridorProblem, trains: list[TrainTimes]) -> float:
    events = Events(problem)
    choices = choices_of(events, times_of(problem, trains))
    return extensive_optimum(events, network_of(events, choices), events.sequence(choices.order))
