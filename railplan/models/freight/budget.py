"""Work counted in nominal seconds, so that a solve stops at the same point on every machine."""

import math

from railplan.models.solving.budget import Deadline


class Budget:
    def __init__(self, work_s: float, deadline: Deadline, whole: "Budget | None" = None) -> None:
        self.left_s = work_s
        self.deadline = deadline
        self._whole = whole

    def part(self, share: float, most_s: float = math.inf, least_s: float = 0) -> "Budget":
        """A share of what is left. What the part does not spend stays in the whole."""
        return Budget(min(max(share * self.left_s, least_s), most_s), self.deadline, self)

    def spend(self, work_s: float) -> None:
        self.left_s -= work_s
        if self._whole is not None:
            self._whole.spend(work_s)

    @property
    def spent(self) -> bool:
        return self.left_s <= 0 or self.deadline.passed()
