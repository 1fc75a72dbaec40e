"""The variables of the recovery MILP, and conditional constraints with the smallest big-M that their bounds allow."""

from types import SimpleNamespace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from railplan.models.recovery.grid import Grid
from railplan.models.solving.arrays import Records
from railplan.models.solving.budget import Deadline


class TooLarge(Exception):
    """The model could not be built in the time allowed for that."""


def as_objects(records: Records) -> list[Any]:
    """Records whose fields are attributes, as in a kernel, and hold Python numbers, as Pyomo needs."""
    return [SimpleNamespace(**dict(zip(records.dtype.names or (), row, strict=True))) for row in records.tolist()]


class Milp:
    """``run[v]`` says that the section after cell ``v`` is run, and ``through[v]`` that the one before is too."""

    def __init__(self, grid: Grid, building: Deadline | None = None) -> None:
        self.grid, self.params, self._building = grid, grid.params, building or Deadline(None)
        self.model = model = pyo.ConcreteModel()
        self.used = np.flatnonzero(grid.cells["exists"]).tolist()
        self.cells, self.platforms = as_objects(grid.cells), as_objects(grid.platforms)
        self.queues = grid.queues()
        cells = self.cells
        model.run = pyo.Var(self.used, within=pyo.Binary, bounds=lambda _, v: (+cells[v].must_run, +cells[v].may_run))
        model.skip = pyo.Var(self.used, within=pyo.Binary, bounds=lambda _, v: (+cells[v].skipped, +cells[v].may_skip))
        model.through = pyo.Var(self.used, bounds=(0, 1))
        model.arrive = pyo.Var(range(len(cells)), bounds=lambda _, v: self._arrival_bounds(v))
        model.depart = pyo.Var(range(len(cells)), bounds=lambda _, v: (cells[v].depart, cells[v].latest_depart))
        model.auxiliary = pyo.VarList()
        model.rows = pyo.ConstraintList()
        self.costs: list[Any] = []
        for v in self.used:
            self.require(model.through[v] <= model.run[v], model.through[v] <= self.arrives(v))
            self.require(model.through[v] >= model.run[v] + self.arrives(v) - 1)

    def arrives(self, v: int) -> Any:
        return self.model.run[v - 1] if self.cells[v - 1].may_run else 0

    def starts(self, v: int) -> Any:
        return self.model.run[v] - self.model.through[v]

    def ends(self, v: int) -> Any:
        return self.arrives(v) - self.model.through[v]

    def visits(self, v: int) -> Any:
        return self.model.run[v] + self.ends(v)

    def variable(self, low: float, high: float, *, binary: bool = False) -> Any:
        added = self.model.auxiliary.add()
        added.domain, added.bounds = pyo.Binary if binary else pyo.Reals, (float(low), float(high))
        return added

    def require(self, *rows: Any) -> None:
        if self._building.passed():
            raise TooLarge
        for row in rows:
            self.model.rows.add(row)

    def after(self, later: Any, earlier: Any, gap: float, when: Any = 1) -> None:
        """``later >= earlier + gap`` when ``when`` is 1. Either may be a number."""
        slack = getattr(earlier, "ub", earlier) + gap - getattr(later, "lb", later)
        if slack > 0:
            self.require(later >= earlier + gap - slack * (1 - when))

    def _arrival_bounds(self, v: int) -> tuple[int, int]:
        cell = self.cells[v]
        return cell.arrive if cell.sidings else min(cell.arrive, self.params.now), cell.latest_arrive
