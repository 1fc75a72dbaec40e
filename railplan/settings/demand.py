"""Settings of OD demand."""

from pydantic import Field, PositiveFloat, field_validator

from railplan.notation.clock import DAY_S
from railplan.notation.day_kinds import label_of, weekdays_of
from railplan.notation.values import ClockTime
from railplan.settings.section import Section


class DemandSettings(Section):
    """From fare gates to OD demand and section loads."""

    day_start: ClockTime = Field(
        "03:00", validate_default=True, description="Taps and counter readings before this belong to the day before"
    )
    period_min: int = Field(60, ge=5, le=1440, description="Minutes in a period, for taps and counter readings")
    max_journey_min: float = Field(240, gt=0, description="Longest time between an entry tap and its exit tap")
    max_gate_rate: float = Field(3600, gt=0, description="Passengers an hour above which a counter's step is a fault")
    max_counter_gap_h: float = Field(26, gt=0, description="Counter readings further apart than this give no count")
    max_imbalance: float = Field(0.05, gt=0, description="Warn if a day's exits and entries differ by a larger share")
    day_kinds: tuple[str, ...] = Field(
        (),
        description="The kinds of typical day; by default, weekdays with similar demand are grouped",
        examples=[["Mon-Fri", "Sat", "Sun"]],
    )
    mean_trip_km: PositiveFloat | dict[str, PositiveFloat] | None = Field(
        None,
        description="The known mean km by rail of a trip, to which estimates from counts are calibrated: one number, "
        "or one for each separate network, under the name of any of its lines",
        examples=[11.5],
    )
    transfer_min: float = Field(5, ge=0, description="Minutes that a change of line adds to a route")
    train_capacity: PositiveFloat | dict[str, PositiveFloat] | None = Field(
        None, description="Passengers that a train holds: one number, or one for each line", examples=[1200]
    )
    trains_per_hour: PositiveFloat | dict[str, PositiveFloat] | None = Field(
        None,
        description="Trains an hour each way on lines with no timetable: one number, or one for each line",
        examples=[12],
    )

    @field_validator("day_start")
    @classmethod
    def _is_before_noon(cls, seconds: int) -> int:
        if not 0 <= seconds < DAY_S // 2:
            raise ValueError("a service day starts between 00:00 and 12:00")
        return seconds

    @field_validator("period_min")
    @classmethod
    def _divides_the_day(cls, minutes: int) -> int:
        if DAY_S % (60 * minutes):
            raise ValueError(f"{minutes} minutes do not divide a day; use a length such as 15, 30 or 60")
        return minutes

    @field_validator("day_kinds")
    @classmethod
    def _are_distinct_weekdays(cls, labels: tuple[str, ...]) -> tuple[str, ...]:
        taken: set[int] = set()
        for label in labels:
            if not (weekdays := weekdays_of(label)):
                raise ValueError(f"{label!r} names no weekdays; write it like Mon-Fri, Sat or Thu+Sun")
            if taken & weekdays:
                raise ValueError(f"{label_of(taken & weekdays)} is in two kinds of day")
            taken |= weekdays
        return tuple(label_of(weekdays_of(label)) for label in labels)
