"""The timetable with prayer stops: the search beside the older practice, HiGHS and CP-SAT, on generated lines."""

from benchmarks.harness import Size
from benchmarks.solving import compile_kernels, print_alone, print_beside_peers
from railplan.models.timetable.instances import generate, worked_example

_SHAPES = ((10, 50), (16, 50), (20, 50), (30, 50))
"""Trains and stations, as in table 6 of Yaghini and Mohammadzadeh."""


def peers(size: Size) -> None:
    compile_kernels(generate(4, 8), "first-station")
    shapes = size.pick([(4, 8)], [_SHAPES[0], *_SHAPES[2:]], _SHAPES)
    print_beside_peers({"{} x {}".format(*shape): generate(*shape) for shape in shapes}, ["first-station"], size)


def exact(size: Size) -> None:
    compile_kernels(generate(4, 8))
    problems = {
        f"Prayer rooms at {', '.join(rooms)}": worked_example(rooms) for rooms in size.pick(["C"], ["C", "DEF"])
    }
    print_alone("The exact solver on the paper's worked example", problems, "exact", 60)


def large(size: Size) -> None:
    compile_kernels(generate(4, 8))
    count, kinds = size.pick(8, 100), {"whole minutes, absolute blocks": False, "seconds, mixed signalling": True}
    problems = {f"{count} x {count}, {kind}": generate(count, count, mixed=mixed) for kind, mixed in kinds.items()}
    print_alone("The search at real size", problems, "auto", size.pick(1, 25))


PARTS = (peers, exact, large)
