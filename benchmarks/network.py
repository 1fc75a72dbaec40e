"""The network solver beside HiGHS, and its cost as trains are added. All problems are generated."""

import time

from benchmarks.extensive import extensive_optimum
from benchmarks.harness import Size, print_table, usage
from benchmarks.solving import solved
from railplan.models import registry
from railplan.models.network.checker import objective
from railplan.models.network.events import Events
from railplan.models.network.instances import branching_network, two_way_line
from railplan.models.network.problem import NetworkProblem
from railplan.models.network.replay import Days, replay
from railplan.models.network.rules import Rules
from railplan.models.solving.settings import SolveSettings

STEP_S = 30
_TINY, _REAL = (6, 6, 4), (42, 31, 60)
"""Trains and stations of a line, and scenarios."""


def highs(size: Size) -> None:
    compile_kernels()
    trains, stations, days = size.pick(_TINY, _REAL)
    problem = two_way_line(1, trains, stations, days)
    plan, ours = solved(problem)
    rules = Rules(events := Events(problem))
    network, started = rules.network(rules.choices_of(problem.reference)), time.process_time()
    optimum = extensive_optimum(events, network, events.in_planned_order(events.today))
    peer_s = time.process_time() - started
    quality = [f"{objective(problem, problem.reference):.1f}", f"{plan.objective:.1f}", f"{optimum:.1f}"]
    speed = [f"{ours.cpu_s:.1f} s", f"{peer_s:.1f} s", f"{peer_s / ours.cpu_s:.0f}"]
    print_table(
        f"A two-way line of {trains} trains, {stations} stations and {days} scenarios: the whole `railplan solve` "
        "command, and HiGHS on the extensive form for the same order, in CPU time",
        ["Reference", "Plan", "HiGHS's optimum", "Above it", "Time", "HiGHS", "Times faster"],
        [[*quality, f"{plan.objective / optimum - 1:.4%}", *speed]],
    )


def grid(size: Size) -> None:
    print_table(
        f"Two-way lines of 10 trains, 10 stations and 12 scenarios on a grid of {STEP_S} s, beside HiGHS's MILP",
        ["Seed", "Reference", "Plan", "HiGHS's optimum", "Above it"],
        (grid_row(seed) for seed in size.pick([1], [1, 2, 3])),
    )


def grid_row(seed: int) -> list[object]:
    problem = two_way_line(seed, 10, 10, 12, time_step=STEP_S)
    ours, best = (registry.solve(problem, SolveSettings(method=method)).objective for method in ("auto", "exact"))
    figures = (f"{value:.1f}" for value in (objective(problem, problem.reference), ours, best))
    return [seed, *figures, f"{abs(ours / best - 1):.4%}"]


def scaling(size: Size) -> None:
    compile_kernels()
    trains, stations, days = size.pick(_TINY, _REAL)
    print_table(
        f"Networks of branching lines with {days} scenarios, on a grid of {STEP_S} s: solving and checking, the whole "
        "`railplan solve` command, and the replay",
        ["Trains", "Events", "Less delay", "Solving, CPU", "Command", "Memory", "Replay of all scenarios, CPU"],
        (scaling_row(branching_network(1, lines, trains, stations, days, time_step=STEP_S)) for lines in (1, 10, 27)),
    )


def scaling_row(problem: NetworkProblem) -> list[object]:
    started = time.process_time()
    plan = registry.solve(problem)
    ended = time.process_time()
    replay_scenarios(problem)
    replay_s, gain = time.process_time() - ended, 1 - plan.objective / objective(problem, problem.reference)
    size = len(problem.trains), f"{Events(problem).midnight:,}"
    command = usage(solved(problem).measured)
    return [*size, f"{gain:.1%}", f"{ended - started:.1f} s", *command, f"{replay_s:.1f} s"]


def replay_scenarios(problem: NetworkProblem) -> None:
    days = problem.scenarios
    replay(problem, problem.reference, Days(days.start_delay.values, days.run.values, days.extra_dwell.values))


def compile_kernels() -> None:
    registry.solve(problem := two_way_line(0, 6, 6, 4, time_step=STEP_S))
    replay_scenarios(problem)


PARTS = (highs, grid, scaling)
