"""Settings of dispatch order and line capacity."""

from pydantic import Field

from railplan.notation.clock import DAY_S
from railplan.notation.values import ClockTime
from railplan.settings.general import SolverSection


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
