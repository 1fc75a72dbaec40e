"""The frozen, JSON-serialisable values on either side of a solver."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Literal, NamedTuple, Protocol, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from railplan.notation.clock import DAY_S

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

Time = Annotated[int, Field(ge=-30 * DAY_S, le=30 * DAY_S)]
Duration = Annotated[int, Field(ge=0, le=30 * DAY_S)]

PROOF_GAP = 1e-6
"""A plan is optimal when its bound is within this share of its objective."""


class Value(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Problem(Value):
    model: str

    @staticmethod
    def plan_type() -> type["Plan"]:
        raise NotImplementedError


class Plan(Value):
    """A solver's answer. It holds no timings, so the same problem and settings give an equal plan."""

    # Plans written by other programs may carry fields of their own.
    model_config = ConfigDict(extra="ignore")

    status: Status
    objective: float | None = None
    bound: float | None = None
    """A true lower bound on the objective of every valid plan."""
    method: str | None = None
    cut_short: bool = False
    """The time limit ended the search before its work budget did, so a rerun may differ."""
    explanation: tuple[str, ...] = ()
    """Why there is no plan, or what a user should know about this one, in railway words."""

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def gap(self) -> float | None:
        """How far the objective may lie above the best possible, as a share of the objective."""
        if self.objective is None or self.bound is None:
            return None
        return max(0.0, self.objective - self.bound) / max(abs(self.objective), 1.0)


PlanType = TypeVar("PlanType", bound=Plan, covariant=True)


class ProblemFor(Protocol[PlanType]):
    """A problem, typed by the kind of plan that solves it."""

    @property
    def model(self) -> str: ...

    def plan_type(self) -> type[PlanType]: ...


class Verdict(NamedTuple):
    """A checker's finding: the objective worked out again, and every broken rule."""

    objective: float | None
    faults: list[str]


def require_distinct(names: Iterable[str], message: str) -> None:
    """The message has ``{}`` where the repeated name goes."""
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(message.format(repeated[0]))


def status_of(objective: float, bound: float | None) -> Status:
    """``optimal`` only with a bound that proves it."""
    proved = bound is not None and objective - bound <= PROOF_GAP * max(abs(objective), 1.0)
    return "optimal" if proved else "feasible"
