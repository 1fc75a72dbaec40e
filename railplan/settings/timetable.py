"""Settings of the timetable with prayer stops."""

from typing import Literal

from pydantic import Field, NonNegativeFloat

from railplan.settings.general import SolverSection


class TimetableSettings(SolverSection):
    """The timetable that minimises journey time by choosing departures, overtakings and prayer stops."""

    lines: tuple[str, ...] | None = Field(
        None, description="The lines to plan; by default, those with prayer rules", examples=[["tehran-mashhad"]]
    )
    departure_window_s: int = Field(
        1200, ge=0, le=43_200, description="How much earlier or later than today a train may leave"
    )
    priorities: dict[str, NonNegativeFloat] = Field(
        default_factory=dict,
        description="The weight of journey time for each train class; other classes have weight 1",
        examples=[{"express": 3}],
    )
    running_times: Literal["today", "least"] = Field(
        "today", description="Plan with `today`'s running times, which leave room for supplements, or with the `least`"
    )
    slower_pct: float = Field(
        30, ge=0, le=1000, description="How much slower than `running_times` a train may run; today's is allowed"
    )
    overtaking: bool = Field(
        True, description="Whether a train may overtake another at a station; lines that share track need it"
    )
