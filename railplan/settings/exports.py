"""Settings of exports."""

from typing import Self

from pydantic import Field, model_validator

from railplan.notation.values import CalendarDate
from railplan.settings.section import Section


class ExportSettings(Section):
    """The GTFS feed and the workbook of each timetable version."""

    valid_from: CalendarDate | None = Field(
        None, description="First day on which an exported timetable applies", examples=["2026-03-21"]
    )
    valid_to: CalendarDate | None = Field(
        None, description="Last day on which it applies; by default a year later", examples=["2026-09-22"]
    )
    right_to_left: bool | None = Field(
        None, description="Lay out workbooks right to left; by default, if the calendar is Jalali", examples=[True]
    )
    agency_url: str = Field(
        "https://example.org/", pattern=r"^https?://[!-~]+$", description="The railway's web address, which GTFS needs"
    )
    language: str | None = Field(
        None,
        pattern=r"^[a-z]{2,3}(-[A-Za-z0-9]+)*$",
        description="Language of the GTFS feed; by default `fa` if the calendar is Jalali, and otherwise `en`",
        examples=["de"],
    )
    route_type: int = Field(2, ge=0, le=1702, description="The GTFS route type: 0 is tram, 1 metro and 2 rail")

    @model_validator(mode="after")
    def _is_a_period(self) -> Self:
        if self.valid_to and not (self.valid_from and self.valid_from <= self.valid_to):
            raise ValueError("valid_to needs a valid_from that is no later")
        return self
