"""Work counted in nominal seconds, so that a search stops at the same point on any machine."""

from railplan.solving.settings import Deadline


class Budget:
    def __init__(self, seconds: float, deadline: Deadline, whole: "Budget | None" = None) -> None:
        self.left_s, self.deadline, self._whole = seconds, deadline, whole

    def share(self, part: float) -> "Budget":
        """A part of what is left. What it does not spend stays in this budget."""
        return Budget(part * max(self.left_s, 0), self.deadline, self)

    def spend(self, seconds: float) -> None:
        self.left_s -= seconds
        if self._whole:
            self._whole.spend(seconds)

    def lasts(self) -> bool:
        return self.left_s > 0 and not self.deadline.passed()
