"""Settings of prayer windows."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from railplan.notation.clock import DAY_S
from railplan.notation.values import CalendarDate
from railplan.settings.section import Section

PrayerName = Literal["dawn", "noon", "evening"]
AnyPrayerName = Literal["dawn", "noon", "afternoon", "evening", "night"]
"""The railway's own table may have all five."""
Seconds = Annotated[int, Field(ge=0, le=DAY_S)]

_LONGEST_PERIOD_DAYS = 400


class PrayerSettings(Section):
    """Prayer stops, on lines that have a prayer room. A period, or a table in data/prayer/, turns them on."""

    valid_from: CalendarDate | None = Field(
        None, description="First day of the timetable's period", examples=["2025-03-21"]
    )
    valid_to: CalendarDate | None = Field(
        None, description="Last day of the period; by default the same as `valid_from`", examples=["2025-04-20"]
    )
    look_ahead_days: int = Field(
        30, ge=0, le=_LONGEST_PERIOD_DAYS, description="Days after the period on which prayer stops are checked too"
    )
    notice_days: int = Field(
        7, ge=0, description="Warn of a prayer stop that fails in the period, or within this many days after it"
    )
    stop_s: Seconds = Field(1200, description="Length of a prayer stop")
    grace_origin_s: Seconds = Field(
        1200, description="A train that departs at least this long after a window opens need not stop"
    )
    grace_destination_s: Seconds = Field(
        1200, description="A train that ends its journey at least this long before a window closes need not stop"
    )
    stop_for_s: dict[AnyPrayerName, Seconds] = Field(
        {}, description="Replaces `stop_s` for the prayers that it names", examples=[{"dawn": 900}]
    )
    grace_origin_for_s: dict[AnyPrayerName, Seconds] = Field(
        {}, description="Replaces `grace_origin_s` for the prayers that it names", examples=[{"dawn": 600}]
    )
    grace_destination_for_s: dict[AnyPrayerName, Seconds] = Field(
        {}, description="Replaces `grace_destination_s` for the prayers that it names", examples=[{"dawn": 600}]
    )
    finish_inside: bool = Field(True, description="The stop must end inside the window, and not only start there")
    opens_after_s: dict[PrayerName, Seconds] = Field(
        {}, description="Margin after dawn, noon or maghrib before a window opens", examples=[{"dawn": 600}]
    )
    closes_before_s: dict[PrayerName, Seconds] = Field(
        {"noon": 1200}, description="Margin before sunrise, sunset or midnight at which a window closes"
    )
    longest_s: dict[PrayerName, Seconds] = Field(
        {}, description="Maximum length of a window", examples=[{"noon": 10800, "evening": 10800}]
    )
    dawn_angle: float = Field(17.7, gt=0.833, le=25, description="Degrees of the sun below the horizon at dawn")
    maghrib_angle: float = Field(4.5, ge=0.833, le=10, description="Degrees of the sun below the horizon at maghrib")

    @property
    def period(self) -> tuple[date, date] | None:
        return (self.valid_from, self.valid_to or self.valid_from) if self.valid_from else None

    def seconds(self, setting: Literal["stop", "grace_origin", "grace_destination"], prayer: str) -> int:
        """The prayer's own value, or else the general one."""
        return int(getattr(self, f"{setting}_for_s").get(prayer, getattr(self, f"{setting}_s")))

    @model_validator(mode="after")
    def _is_a_period(self) -> Self:
        if self.valid_to is not None:
            if self.valid_from is None:
                raise ValueError("valid_to needs valid_from")
            if not 0 <= (self.valid_to - self.valid_from).days < _LONGEST_PERIOD_DAYS:
                raise ValueError(f"valid_to must lie in the {_LONGEST_PERIOD_DAYS} days that start with valid_from")
        return self
