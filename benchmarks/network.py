"""The network solver beside HiGHS, and its cost as trains are added. All problems are generated.

``python -m benchmarks.network PART`` runs one of ``highs``, ``grid`` and ``scaling``.
"""

import sys
import time

from benchmarks.extensive import extensive_optimum
from benchmarks.harness import print_table, solve_file, usage
from railplan.models import registry
from railplan.models.network.checker import objective
from railplan.models.network.events import Events
from railplan.models.network.instances import branching_network, two_way_line
from railplan.models.network.problem import NetworkProblem
from railplan.models.network.replay import Days, replay
from railplan.models.network.rules import Rules
from railplan.models.solving.settings import SolveSettings

TRAINS, STATIONS, DAYS, STEP_S = 42, 31, 60, 30


def main() -> None:
    for part in PARTS.values():
        part()


def highs() -> None:
    compile_kernels()
    problem = two_way_line(1, TRAINS, STATIONS, DAYS)
    plan, ours = solve_file(problem, referee=False)
    rules = Rules(events := Events(problem))
    network, started = rules.network(rules.choices_of(problem.reference)), time.process_time()
    optimum = extensive_optimum(events, network, events.in_planned_order(events.today))
    peer_s = time.process_time() - started
    quality = [f"{objective(problem, problem.reference):.1f}", f"{plan['objective']:.1f}", f"{optimum:.1f}"]
    speed = [f"{ours.cpu_s:.1f} s", f"{peer_s:.1f} s", f"{peer_s / ours.cpu_s:.0f}"]
    print_table(
        f"A two-way line of {TRAINS} trains, {STATIONS} stations and {DAYS} scenarios: the whole `railplan solve` "
        "command, and HiGHS on the extensive form for the same order, in CPU time",
        ["Reference", "Plan", "HiGHS's optimum", "Above it", "Time", "HiGHS", "Times faster"],
        [[*quality, f"{plan['objective'] / optimum - 1:.4%}", *speed]],
    )


def grid() -> None:
    print_table(
        f"Two-way lines of 10 trains, 10 stations and 12 scenarios on a grid of {STEP_S} s, beside HiGHS's MILP",
        ["Seed", "Reference", "Plan", "HiGHS's optimum", "Above it"],
        (grid_row(seed) for seed in range(1, 4)),
    )


def grid_row(seed: int) -> list[object]:
    problem = two_way_line(seed, 10, 10, 12, time_step=STEP_S)
    ours, best = (registry.solve(problem, SolveSettings(method=method)).objective for method in ("auto", "exact"))
    figures = (f"{value:.1f}" for value in (objective(problem, problem.reference), ours, best))
    return [seed, *figures, f"{abs(ours / best - 1):.4%}"]


def scaling() -> None:
    compile_kernels()
    print_table(
        f"Networks of branching lines with {DAYS} scenarios, on a grid of {STEP_S} s: solving and checking, the whole "
        "`railplan solve` command, and the replay",
        ["Trains", "Events", "Less delay", "Solving, CPU", "Command", "Memory", "Replay of all scenarios, CPU"],
        (scaling_row(branching_network(1, lines, TRAINS, STATIONS, DAYS, time_step=STEP_S)) for lines in (1, 10, 27)),
    )


def scaling_row(problem: NetworkProblem) -> list[object]:
    started = time.process_time()
    plan = registry.solve(problem)
    solved = time.process_time()
    replay_scenarios(problem)
    replay_s, gain = time.process_time() - solved, 1 - plan.objective / objective(problem, problem.reference)
    size = len(problem.trains), f"{Events(problem).midnight:,}"
    command = usage(solve_file(problem, referee=False)[1])
    return [*size, f"{gain:.1%}", f"{solved - started:.1f} s", *command, f"{replay_s:.1f} s"]


def replay_scenarios(problem: NetworkProblem) -> None:
    days = problem.scenarios
    replay(problem, problem.reference, Days(days.start_delay.values, days.run.values, days.extra_dwell.values))


def compile_kernels() -> None:
    registry.solve(problem := two_way_line(0, 6, 6, 4, time_step=STEP_S))
    replay_scenarios(problem)


PARTS = {part.__name__: part for part in (highs, grid, scaling)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"No part is called {', '.join(unknown)}: choose from {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
