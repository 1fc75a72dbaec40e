"""The dispatch sequence: the search beside the paper's GRASP variants, HiGHS and CP-SAT, on generated lines."""

from collections.abc import Iterable

from benchmarks.harness import Size
from benchmarks.solving import compile_kernels, print_alone, print_beside_peers
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.sequence import METHODS
from railplan.models.sequence.instances import generate

_SHAPES = ((10, 5), (10, 10), (10, 15), (20, 15), (20, 20), (20, 25), (30, 30), (30, 35), (30, 40))
"""Trains and stations, as in section 8 of Hassannayebi and Kianfar."""
_TINY = ((5, 4),)
_GRASP = [method for method in METHODS if method.startswith("grasp")]


def peers(size: Size) -> None:
    compile_kernels(generate(10, 5), *_GRASP)
    print_beside_peers(_problems(size.pick(_TINY, [(10, 15), (20, 20), (30, 40)], _SHAPES)), _GRASP, size)


def exact(size: Size) -> None:
    compile_kernels(generate(10, 5))
    print_alone("The exact solver", _problems(size.pick(_TINY, _SHAPES[:3])), "exact", size.pick(5, 30, 120))


def large(size: Size) -> None:
    compile_kernels(generate(10, 5))
    print_alone("The search at real size", _problems(size.pick(_TINY, [(100, 100)])), "auto", size.pick(1, 30))


def _problems(shapes: Iterable[tuple[int, int]]) -> dict[str, CorridorProblem]:
    return {f"{trains} x {stations}": generate(trains, stations) for trains, stations in shapes}


PARTS = (peers, exact, large)
