"""Settings of metro disruption recovery."""

from typing import Literal

from pydantic import Field, NonNegativeFloat

from railplan.notation.clock import DAY_S
from railplan.notation.values import ClockTime
from railplan.settings.general import SolverSection
from railplan.settings.section import Section


class DisruptionSettings(Section):
    """A disruption that is planned for on every run, as a contingency plan."""

    line: str = Field(description="The line", examples=["tehran-4"])
    kind: Literal["blockage", "one_way", "delay", "failure"] = Field(
        "blockage",
        description="`blockage` closes both ways, `one_way` only `from` towards `to`; the others stop a `train`",
    )
    from_station: str | None = Field(None, alias="from", description="Where a blockage starts", examples=["Ebn-e Sina"])
    to_station: str | None = Field(None, alias="to", description="Where a blockage ends", examples=["Ferdowsi"])
    train: str | None = Field(None, description="The train of a `delay` or a `failure`", examples=["W046"])
    start: ClockTime = Field(description="When the disruption starts", examples=["09:50"])
    end: ClockTime = Field(description="When the line clears, or the train can move", examples=["10:20"])
    day_kind: str | None = Field(
        None, description="The kind of day, or a weekday; by default the kind with most days", examples=["Mon"]
    )
    recovery_s: int | None = Field(
        None, ge=0, le=DAY_S, description="The recovery time for this disruption alone", examples=[3600]
    )
    crowding_weights: tuple[NonNegativeFloat, ...] = Field(
        (), description="One plan is made for each weight; by default for `crowding_weight`", examples=[[0, 4200]]
    )

    def __str__(self) -> str:
        place = self.train or f"{self.from_station} to {self.to_station}"
        return f"{self.line}, {self.kind.replace('_', '-')} {place}"


class RecoverySettings(SolverSection):
    """Recovery from a disruption. Two trains that the timetable has closer than a minimum here keep their own gap."""

    headway_s: int = Field(150, ge=0, le=3600, description="Minimum time between trains of one direction")
    clearance_s: int = Field(60, ge=0, le=3600, description="Minimum time a platform is empty between trains")
    turn_round_s: int = Field(180, ge=0, le=DAY_S, description="Minimum time between a unit's consecutive runs")
    max_headway_s: int = Field(600, ge=0, le=DAY_S, description="A longer gap between trains is penalised")
    max_delay_s: int = Field(
        2100,
        ge=0,
        le=DAY_S,
        description="Maximum delay of any arrival or departure. The default is raised if no plan is found",
    )
    recovery_s: int = Field(
        4200,
        ge=0,
        le=DAY_S,
        description="Time after the disruption to restore the timetable. The default is raised if no plan is found",
    )
    repair_s: int = Field(1800, ge=0, le=DAY_S, description="How long a failed unit stays in the sidings")
    train_capacity: float | None = Field(
        None, gt=0, description="Passengers that a train holds; by default as in [demand], or 1,200", examples=[1200]
    )
    platform_capacity: float = Field(1500, gt=0, description="Passengers that a platform holds")
    walk_s: int = Field(120, ge=0, le=3600, description="Time to walk from one line to another at an interchange")
    cancellation_weight: float = Field(100, ge=0, description="Cost of a cancelled trip, pro rata for a part")
    delay_weight: float = Field(1, ge=0, description="Cost of each minute of each late departure")
    crowding_weight: float = Field(4200, ge=0, description="Cost of the highest platform load, as a share of capacity")
    extra_train_weight: float = Field(100, ge=0, description="Cost of an extra train")
    skipped_stop_weight: float = Field(20, ge=0, description="Cost of a skipped stop")
    waiting_weight: float = Field(0.4, ge=0, description="Cost of each minute that a passenger loses on a platform")
    riding_weight: float = Field(0.4, ge=0, description="Cost of each minute that a passenger loses on board")
    long_headway_weight: float = Field(1, ge=0, description="Cost of each minute of a gap beyond `max_headway_s`")
    action_weight: float = Field(96, ge=0, description="Cost of each hold, and each run that starts off the timetable")
    overfull_weight: float = Field(
        4, ge=0, description="Cost of each passenger above a platform's capacity at its peak"
    )
    disruption: tuple[DisruptionSettings, ...] = Field((), description="Disruptions to plan for on every run")
