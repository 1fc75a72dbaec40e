"""Settings of dispatch order and line capacity."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from railplan.models.solving.settings import SolveSettings, require_method_for
from railplan.notation.clock import DAY_S
from railplan.notation.values import ClockTime
from railplan.settings.general import SolverSection

_Alpha = Annotated[float, Field(ge=0, le=1)]


class SequenceSettings(SolverSection):
    """The dispatch order that clears a line soonest, and the capacity that every timetable consumes."""

    lines: tuple[str, ...] = Field((), description="The lines to plan an order for", examples=[["tehran-mashhad"]])
    first_departure: ClockTime | None = Field(
        None, description="Earliest departure of any train; by default today's first departure", examples=["06:00"]
    )
    departure_window_s: int | None = Field(
        None, ge=0, le=DAY_S, description="How far a departure may move either way; unset, no limit", examples=[7200]
    )
    capacity_period_s: int = Field(DAY_S, ge=3600, le=DAY_S, description="How long the line is open each day")
    capacity_buffer_pct: float = Field(
        0, ge=0, le=200, description="Added to the occupation time for buffers and maintenance"
    )
    alpha: _Alpha | None = Field(
        None, description="For the method `grasp-fixed`: from 0, greedy, to 1, random; by default 0.2", examples=[0.4]
    )
    sweep_alphas: tuple[_Alpha, ...] = Field(
        (), description="Alphas at which to compare GRASP with the other methods", examples=[[0, 0.2, 0.4, 0.6, 0.8, 1]]
    )
    sweep_effort: float = Field(1, gt=0, description="Work budget of each search in that comparison")
    sweep_seeds: int = Field(3, ge=1, le=100, description="How many seeds each of its methods and alphas is run with")

    def solver(self, default_effort: float) -> SolveSettings:
        return super().solver(default_effort).model_copy(update={"alpha": self.alpha})

    @model_validator(mode="after")
    def _alpha_has_its_method(self) -> Self:
        require_method_for(self.alpha, self.method)
        return self
