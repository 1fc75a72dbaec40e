"""What the training days of a log show, kept so that held-out days are read in its light and add nothing to it."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from railplan.models.solving.arrays import Floats


class Lessons(dict[str, Floats]):
    """Arrays by name. New lessons are worked out as they are asked for, and stored ones are only recalled."""

    def __init__(self, stored: pa.Table | None = None) -> None:
        self.is_training = stored is None
        if stored is not None:
            for name, shape, values in zip(*stored.columns, strict=True):
                self[name.as_py()] = np.array(values.values).reshape(shape.as_py())

    def learnt(self, name: str, learn: Callable[[], ArrayLike]) -> Floats:
        if self.is_training and name not in self:
            self[name] = np.asarray(learn(), dtype=float)
        return self[name]

    def rows(self) -> pa.Table:
        values = pa.array([one.ravel() for one in self.values()], pa.list_(pa.float64()))
        return pa.table({"name": list(self), "shape": [list(one.shape) for one in self.values()], "values": values})
