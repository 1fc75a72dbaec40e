"""How to solve, and for how long."""

import math
import time

from pydantic import Field

from railplan.solving.values import Value

_WORK_SHARE_OF_LIMIT = 0.6


class SolveSettings(Value):
    method: str = Field("auto", description="`auto` is the fast solver and `exact` is HiGHS; some models have more")
    seed: int = Field(0, ge=0, lt=2**31, description="Seed of the search")
    effort: float | None = Field(None, gt=0, description="Work budget, in nominal seconds of one core")
    time_limit: float | None = Field(None, gt=0, description="Seconds after which solving is cut short")

    def work_s(self, default: float) -> float:
        """The work budget in nominal seconds, which a solver turns into a count of its own steps.

        A budget that follows from the time limit leaves room for a slower machine to finish it.
        """
        if self.effort is not None:
            return self.effort
        return default if self.time_limit is None else _WORK_SHARE_OF_LIMIT * self.time_limit


class SolvingClock:
    """A clock that stands still while kernels compile: that happens once, and must not change a plan."""

    def __init__(self) -> None:
        self.paused_s = 0.0

    def now(self) -> float:
        return time.monotonic() - self.paused_s


solving_clock = SolvingClock()


class Deadline:
    """The time limit as a guard. A solver asks it between slices of work, and reports ``hit`` as ``cut_short``."""

    def __init__(self, seconds: float | None) -> None:
        self._ends = math.inf if seconds is None else solving_clock.now() + seconds
        self.hit = False

    @property
    def left_s(self) -> float:
        return max(0.0, self._ends - solving_clock.now())

    def passed(self) -> bool:
        self.hit = self.hit or self.left_s == 0
        return self.hit
