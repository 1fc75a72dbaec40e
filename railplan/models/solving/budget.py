"""When a solver stops: after a budget of work, or at a time limit."""

import math
import time


class SolvingClock:
    """A clock that stands still while kernels compile: that happens once, and must not change a plan."""

    def __init__(self) -> None:
        self.paused_s = 0.0

    def now(self) -> float:
        return time.monotonic() - self.paused_s


solving_clock = SolvingClock()


class Deadline:
    """The time limit. A solver asks it between slices of work, and reports ``hit`` as its plan's ``cut_short``."""

    def __init__(self, seconds: float | None) -> None:
        self._ends = math.inf if seconds is None else solving_clock.now() + seconds
        self.hit = False

    @property
    def left_s(self) -> float:
        return max(0.0, self._ends - solving_clock.now())

    def passed(self) -> bool:
        self.hit = self.hit or self.left_s == 0
        return self.hit


class Budget:
    """Work in nominal seconds: a solver counts its own steps, and charges a fixed time for each.

    No clock is read, so a search stops at the same point on every machine, unless the deadline comes first.
    """

    def __init__(self, work_s: float, deadline: Deadline, whole: "Budget | None" = None) -> None:
        self.work_s, self.left_s, self.deadline, self._whole = work_s, work_s, deadline, whole

    @property
    def spent_s(self) -> float:
        return self.work_s - self.left_s

    def lasts(self) -> bool:
        return self.left_s > 0 and not self.deadline.passed()

    def spend(self, work_s: float) -> None:
        self.left_s -= work_s
        if self._whole is not None:
            self._whole.spend(work_s)

    def share(self, part: float, most_s: float = math.inf, least_s: float = 0) -> "Budget":
        """A part of what is left. What the part does not spend stays in this budget."""
        return Budget(min(max(part * self.left_s, least_s), most_s), self.deadline, self)
