"""Settings of rescheduling."""

from typing import Self

from pydantic import Field, model_validator

from railplan.notation.clock import clock
from railplan.notation.values import ClockTime
from railplan.settings.general import SolverSection
from railplan.settings.section import Section


class RescheduleCase(Section):
    """A case that is rescheduled on every run. One with no closure, late or extra train clears today's conflicts."""

    line: str | None = Field(
        None, description="Needed only where stations and trains leave it open", examples=["coast"]
    )
    day_kind: str | None = Field(
        None, description="The kind of day, or a weekday; by default the kind with most days", examples=["Mon"]
    )
    from_station: str | None = Field(None, alias="from", description="One end of a closure", examples=["Harbour"])
    to_station: str | None = Field(None, alias="to", description="Its other end", examples=["Junction"])
    start: ClockTime | None = Field(None, description="When the closure starts", examples=["10:00"])
    end: ClockTime | None = Field(None, description="When it ends", examples=["10:45"])
    one_track: bool = Field(False, description="Only one track of two is closed")
    now: ClockTime | None = Field(None, description="Nothing before this time can change", examples=["09:50"])
    late: tuple[str, ...] = Field(
        (), description="Late trains, each as `TRAIN=MINUTES` or `TRAIN=MINUTES@STATION`", examples=[["101=15"]]
    )
    extra: tuple[str, ...] = Field(
        (),
        description="Extra trains, each as `NAME,FROM,TO,EARLIEST[-LATEST][,LIKE]`",
        examples=[["X1,Harbour,Junction,11:00-12:00"]],
    )
    move_others: bool = Field(False, description="Other trains may be delayed for the extra ones")

    @model_validator(mode="after")
    def _has_a_whole_closure(self) -> Self:
        parts = {"from": self.from_station, "to": self.to_station, "start": self.start, "end": self.end}
        missing = [name for name, value in parts.items() if value is None]
        if missing and (len(missing) < len(parts) or self.one_track):
            raise ValueError(f"a closure needs from, to, start and end: give {' and '.join(missing)}")
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise ValueError(
                f"the closure ends at {clock(self.end)}, which is not after its start at {clock(self.start)}; "
                "write 24:20 for a time after midnight"
            )
        if self.move_others and not self.extra:
            raise ValueError("moving others is for extra trains, and none is given")
        return self

    def __str__(self) -> str:
        closure = self.from_station and f"{self.from_station} to {self.to_station} at {clock(self.start or 0)}"
        asked = ", ".join(filter(None, (closure, *self.late, *self.extra))) or "today's conflicts"
        return ", ".join(filter(None, (self.line, self.day_kind, asked)))


class RescheduleSettings(SolverSection):
    """Rescheduling. Priorities are those of `[timetable]` and of the table of limits."""

    destination_share: float = Field(
        0.5, ge=0, le=1, description="The destination's share of a train's delay; its other calls share the rest"
    )
    case: tuple[RescheduleCase, ...] = Field((), description="Cases to reschedule on every run")
