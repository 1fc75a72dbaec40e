"""The dispatching problem and its plan, as DISPLIB defines them. Trains and operations are numbered from 0."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_serializer, model_validator

from railplan.errors import explain
from railplan.models.solving.values import Plan, Problem, Value

Whole = Annotated[int, Field(strict=True, ge=0, le=10**10)]

_ITEMS = {"trains": "train", "objective": "objective component", "events": "event", "reference": "reference event"}


def _optional() -> Any:
    return Field(None, exclude_if=lambda value: value is None)


class ResourceUse(Value):
    resource: str
    release_time: Whole = 0
    """How long after the train's next event the resource stays closed to other trains."""


class Operation(Value):
    """A train holds an operation's resources from its start until the start of one of its successors."""

    start_lb: Whole = 0
    start_ub: Whole | None = _optional()
    min_duration: Whole = 0
    resources: tuple[ResourceUse, ...] = ()
    successors: tuple[Whole, ...]


class DelayCost(Value):
    """An operation that starts at ``t >= threshold`` costs ``coeff * (t - threshold) + increment``."""

    type: Literal["op_delay"] = "op_delay"
    train: Whole
    operation: Whole
    threshold: Whole = 0
    coeff: Whole = 0
    increment: Whole = 0


class Event(Value):
    """A train starts an operation, and so ends its last one."""

    time: Annotated[int, Field(strict=True, ge=0)]
    train: Whole
    operation: Whole


USUAL_LONGEST_WAIT = 100


class DispatchProblem(Problem):
    model: Literal["dispatch"] = "dispatch"
    trains: tuple[tuple[Operation, ...], ...]
    objective: tuple[DelayCost, ...]
    names: tuple[str, ...] | None = _optional()
    """What messages call each train, in place of its number."""
    reference: tuple[Event, ...] | None = _optional()
    """A plan to start from. It may leave trains out and break the rules: the trains at fault are pathed afresh."""
    longest_wait: int = Field(USUAL_LONGEST_WAIT, exclude=True)
    """The search would rather delay every train by this long than start one operation a second after its window."""
    displib: bool = Field(False, exclude=True)
    """It was read from one of DISPLIB's files, so it and its plan are written with DISPLIB's keys alone."""

    @staticmethod
    def plan_type() -> type["DispatchPlan"]:
        return DispatchPlan

    def train_name(self, train: int) -> str:
        return f"train {self.names[train] if self.names else train}"

    @model_validator(mode="wrap")
    @classmethod
    def _numbered_from_zero(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        return _with_displib_places(given, validate)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.names is not None and len(self.names) != len(self.trains):
            raise ValueError(f"names has {len(self.names)} values but needs {len(self.trains)}, one for each train")
        for train, operations in enumerate(self.trains):
            _require_routes(self.train_name(train), operations)
        for key in ("objective", "reference"):
            for number, item in enumerate(getattr(self, key) or ()):
                if item.train >= len(self.trains):
                    raise ValueError(f"{_ITEMS[key]} {number}: there is no train {item.train}")
                if item.operation >= len(self.trains[item.train]):
                    name = self.train_name(item.train)
                    raise ValueError(f"{_ITEMS[key]} {number}: {name} has no operation {item.operation}")
        return self

    @model_serializer(mode="wrap")
    def _as_read(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if not (self.displib and key == "model")}


class DispatchPlan(Plan):
    events: tuple[Event, ...] = ()
    """In order of time. At equal times the order of the list decides which event comes first."""
    displib: bool = Field(False, exclude=True)

    @model_validator(mode="wrap")
    @classmethod
    def _from_displib(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        if isinstance(given, dict) and "status" not in given and "events" in given:
            given = {**given, "status": "feasible", "objective": given.get("objective_value"), "displib": True}
        return _with_displib_places(given, validate)

    @model_serializer(mode="wrap")
    def _as_displib(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        """DISPLIB's own verifier refuses a solution with any further key."""
        fields = dump(self)
        if not self.found or self.objective is None:
            return fields
        return {"objective_value": round(self.objective)} | ({"events": fields["events"]} if self.displib else fields)


def _require_routes(name: str, operations: tuple[Operation, ...]) -> None:
    """Every operation lies on a route from the first to the last."""
    if not operations:
        raise ValueError(f"{name} has no operations")
    reached, last = {0}, len(operations) - 1
    for number, operation in enumerate(operations):
        cause = None
        if wrong := [successor for successor in operation.successors if not number < successor <= last]:
            cause = f"successor {wrong[0]} " + ("does not exist" if wrong[0] > last else "is not a later operation")
        elif number < last and not operation.successors:
            cause = "it has no successors, but only the last operation may be an exit"
        elif number not in reached:
            cause = "no operation leads to it, but only operation 0 may be an entry"
        if cause:
            raise ValueError(f"{name}, operation {number}: {cause}")
        reached.update(operation.successors)


def _with_displib_places(given: Any, validate: Callable[[Any], Any]) -> Any:
    try:
        return validate(given)
    except ValidationError as error:
        raise ValueError(explain(error, "", given, _place)) from None


def _place(location: tuple[int | str, ...], _: Any) -> str:
    """``train 3, operation 5, min_duration``."""
    words: list[str] = []
    for step in location:
        if isinstance(step, str):
            words.append(step)
        elif words[-1].startswith("train "):
            words.append(f"operation {step}")
        else:
            words[-1] = f"{_ITEMS[words[-1]]} {step}" if words[-1] in _ITEMS else f"{words[-1]}[{step}]"
    return ", ".join(words)
