"""Declaring a step. ``assets.graph`` makes a Dagster asset of each table that it writes."""

from collections.abc import Callable, Sequence
from typing import Any

from railplan.warehouse.steps import Step
from railplan.warehouse.workspace import Workspace

STEPS: dict[str, Step] = {}
"""The steps that ``table_asset`` has defined so far, by name."""


def table_asset(
    *,
    writes: Sequence[str],
    reads: Sequence[str] = (),
    needs: Sequence[str] | None = None,
    subjects: Callable[[Workspace], Sequence[Any]] | None = None,
    reads_files: bool = False,
    solves: bool = False,
) -> Callable[[Callable[..., None]], Step]:
    """Make a step of ``function(work)``, or of ``function(work, subject)`` for each of ``subjects(work)``.

    The assets' group is the function's module. The step has nothing to do while all the tables that it ``needs`` are
    empty. By default it needs those that it reads, unless it has subjects or reads files, which may come from the
    settings. ``Step`` describes the other arguments.
    """
    if needs is None:
        needs = () if subjects or reads_files else reads

    def define(function: Callable[..., None]) -> Step:
        name = function.__name__
        STEPS[name] = Step(name, function, tuple(reads), tuple(writes), subjects, reads_files, solves, tuple(needs))
        return STEPS[name]

    return define
