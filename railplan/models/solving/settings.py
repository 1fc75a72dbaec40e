"""How to solve, and for how long."""

from typing import Self

from pydantic import Field, model_validator

from railplan.models.solving.values import Value

_WORK_SHARE_OF_LIMIT = 0.6


class SolveSettings(Value):
    method: str = Field("auto", description="`auto` is the fast solver and `exact` is HiGHS; some models have more")
    seed: int = Field(0, ge=0, lt=2**31, description="Seed of the search")
    effort: float | None = Field(None, gt=0, description="Work budget, in nominal seconds of one core")
    time_limit: float | None = Field(None, gt=0, description="Seconds after which solving is cut short")
    alpha: float | None = Field(
        None, ge=0, le=1, exclude_if=lambda alpha: alpha is None, description="For `grasp-fixed`: 0 greedy, 1 random"
    )

    @model_validator(mode="after")
    def _alpha_has_its_method(self) -> Self:
        require_method_for(self.alpha, self.method)
        return self

    def work_s(self, default: float) -> float:
        """The work budget in nominal seconds, which a solver turns into a count of its own steps.

        A budget that follows from the time limit leaves room for a slower machine to finish it.
        """
        if self.effort is not None:
            return self.effort
        return default if self.time_limit is None else _WORK_SHARE_OF_LIMIT * self.time_limit


def require_method_for(alpha: float | None, method: str) -> None:
    if alpha is not None and method != "grasp-fixed":
        raise ValueError(f"alpha is a setting of the method grasp-fixed, and the method is {method}")
