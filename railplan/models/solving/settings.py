"""How to solve, and for how long."""

from pydantic import Field

from railplan.models.solving.values import Value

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
