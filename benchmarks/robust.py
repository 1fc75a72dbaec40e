"""The robust solver beside HiGHS on the extensive form, and its cost as scenarios are added, on generated lines."""

import time

from benchmarks.extensive import extensive_optimum
from benchmarks.harness import Size, print_table, usage
from benchmarks.solving import above, compile_kernels, solved
from railplan.models.corridor.arrays import times_of
from railplan.models.corridor.choices import choices_of
from railplan.models.corridor.events import Events
from railplan.models.corridor.network import network_of
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem
from railplan.models.robust.instances import main_line

_SMALL, _PAPERS, _BUSY = (6, 12, 20), (22, 50, 100), (35, 32, 50)
"""Trains, stations and scenarios. The second is the size of Ghayoumi and Pouyani's study."""


def highs(size: Size) -> None:
    compile_kernels(main_line(0, *_SMALL))
    cases = [(0, _SMALL, 0), (0, _PAPERS, 0), (2, _BUSY, 180), (1, _BUSY, 0)]
    print_table(
        "The whole `railplan solve` command, and HiGHS on the extensive form for the same order",
        [
            "Trains x stations x scenarios",
            "Objective",
            "Above HiGHS's optimum",
            "Time",
            "Memory",
            "HiGHS",
            "Times faster",
        ],
        (_peer_row(*case) for case in size.pick(cases[:1], cases[:3], cases)),
    )


def scaling(size: Size) -> None:
    compile_kernels(main_line(0, *_SMALL))
    trains, stations, days = size.pick(_SMALL, _PAPERS)
    runs = ((count, solved(main_line(0, trains, stations, count))) for count in (days, 10 * days))
    print_table(
        f"{trains} trains on {stations} stations: the whole `railplan solve` command",
        ["Scenarios", "Time", "Memory", "Above the bound"],
        ([count, *usage(measured), above(plan.objective, plan.bound, 4)] for count, (plan, measured) in runs),
    )


def _peer_row(seed: int, shape: tuple[int, int, int], window: int) -> list[str]:
    problem = main_line(seed, *shape, window=window)
    plan, ours = solved(problem)
    started = time.perf_counter()
    optimum = _optimum_in_order(problem, plan)
    peer_s = time.perf_counter() - started
    name = " x ".join(map(str, shape)) + (f", departures free by {window} s" if window else "")
    quality = f"{plan.objective:,.2f}", above(plan.objective, optimum, 4)
    return [
        name,
        *quality,
        *usage(ours),
        f"{peer_s:.1f} s",
        f"{peer_s / ours.wall_s:.1f}" if peer_s > ours.wall_s else "slower",
    ]


def _optimum_in_order(problem: CorridorProblem, plan: CorridorPlan) -> float:
    events = Events(problem)
    choices = choices_of(events, times_of(problem, plan.trains))
    return extensive_optimum(events, network_of(events, choices), events.sequence(choices.order))


PARTS = (highs, scaling)
