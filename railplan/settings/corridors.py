"""Settings of lines, scenarios and the robust timetable."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from railplan.settings.general import SolverSection
from railplan.settings.section import Section


class LineSettings(Section):
    """Limits of one line, under its name. They override the network file and what is inferred."""

    signalling: Literal["absolute", "headway"] | None = Field(
        None,
        description="`absolute`: one train in a block. `headway`: trains follow one another between stations",
        examples=["absolute"],
    )
    headway_s: int | None = Field(None, ge=0, le=7200, description="Minimum time between trains", examples=[120])
    tracks: int | None = Field(None, ge=1, description="Tracks for each direction at every station", examples=[2])
    total_tracks: int | None = Field(
        None, ge=1, description="Tracks that both directions share at every station", examples=[2]
    )
    tracks_to_next: int | None = Field(
        None, ge=1, description="Tracks of every section: 1 for single track, 2 for double", examples=[2]
    )
    min_dwell_s: int | None = Field(None, ge=0, le=7200, description="Minimum dwell at every call", examples=[60])


class ScenarioSettings(Section):
    """What is learnt from the running logs."""

    method: Literal["auto", "days", "shared", "hedged", "states"] = Field(
        "auto",
        description="Plan for the observed `days`, for those days `shared` among like trains, for those `hedged` with "
        "the logged times at face value, or for sampled `states`; `auto` picks on validation days",
    )
    count: int = Field(200, ge=1, le=5000, description="Maximum number of scenarios in one problem")
    history_days: int | None = Field(
        None, ge=1, description="Use only this many days, counted back from the last one logged", examples=[365]
    )
    test_share: float = Field(0.25, ge=0, le=0.9, description="Share of days, the latest, held out for testing")
    recent_days: int = Field(
        5, ge=1, description="Number of recent days of each kind from which today's timetable is inferred"
    )
    least_sample: int = Field(10, ge=1, description="A train with fewer runs is pooled with similar trains")
    logged_times: Literal["auto", "truncated", "rounded"] = Field(
        "auto", description="Whether a log in whole minutes drops the seconds or gives the nearest minute"
    )
    pacing_share: float | None = Field(
        None,
        ge=0,
        le=0.95,
        description="Share of their time in hand that drivers use up; if unset, it is learnt from the log",
        examples=[0.5],
    )


class RobustSettings(SolverSection):
    """The robust timetable. By default each train keeps today's departure and takes no longer than today."""

    departure_window_s: int = Field(0, ge=0, le=43_200, description="How far a departure may move either way")
    journey_allowance_pct: float = Field(0, ge=0, le=100, description="How much longer than today a journey may be")
    delay_penalty: PositiveFloat | None = Field(
        None,
        description="Cost of a minute of delay, in minutes of journey time; if unset, only delay is minimised",
        examples=[2.0],
    )
    time_step_s: int | None = Field(
        None, ge=1, le=3600, description="Grid of the planned times at calls; if unset, today's", examples=[30]
    )
    max_shift_s: int = Field(
        180, ge=0, le=43_200, description="How far a call may move, beyond what the departure window and allowance add"
    )
    fixed_stations: tuple[str, ...] = Field((), description="Stations where no time may move", examples=[["Junction"]])
    fixed_trains: tuple[str, ...] = Field((), description="Trains whose times may not move", examples=[["101"]])
    keep_patterns: bool = Field(True, description="Trains that take the same times between the same calls still do")
    arrive_early: bool = Field(True, description="If false, no train arrives at a stop before its time")
    later_arrival_s: float = Field(
        0, ge=0, le=3600, description="How much later than today passengers may really arrive, on average"
    )
    run_supplement_s: int = Field(240, ge=0, le=7200, description="Cap on a block's supplement, or today's if more")
    dwell_supplement_s: int = Field(180, ge=0, le=7200, description="Cap on a call's supplement, or today's if more")
    destination_share: float = Field(
        0.5, ge=0, le=1, description="The destination's share of a train's delay weight, where demand is not known"
    )
    punctual_within_s: int = Field(300, ge=0, description="An arrival at most this late is punctual")
    sweep_penalties: tuple[PositiveFloat, ...] = Field(
        (1, 1.2, 1.5, 2, 4, 8), description="Delay penalties to sweep, with no cap on journey time"
    )
    sweep_allowances_pct: tuple[NonNegativeFloat, ...] = Field((4,), description="Journey allowances to sweep")
    sweep_max_trains: int = Field(1000, ge=0, description="A larger group of trains is not swept, to save time")
