"""Settings of the project as a whole."""

from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from railplan.models.solving.settings import SolveSettings
from railplan.settings.section import Section


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone; use a name such as Asia/Tehran") from None
    return name


TimeZone = Annotated[str, AfterValidator(_known_zone)]


class ProjectSettings(Section):
    """The project as a whole."""

    name: str = Field("railplan", description="Title of the report, and the agency in exports")
    time_zone: TimeZone = Field("UTC", description="The railway's time zone, such as Asia/Tehran or Europe/London")
    calendar: Literal["gregorian", "jalali"] = Field("gregorian", description="How exports and the report show dates")
    generated: bool = Field(False, description="Label every output as based on generated data")
    report_lines: tuple[str, ...] = Field(
        (), description="Lines that the report always draws, where there are too many to draw all", examples=[["coast"]]
    )

    @property
    def stated_time_zone(self) -> str | None:
        """The time zone if the settings file gives one; None where it is only the default."""
        return self.time_zone if "time_zone" in self.model_fields_set else None


class SolverSection(Section):
    """The solver settings that every model's section has."""

    method: str = Field("auto", description="`auto` is the fast solver and `exact` is HiGHS; some models have more")
    seed: int = Field(0, ge=0, lt=2**31, description="Random seed of the search")
    effort: float | None = Field(
        None, gt=0, description="Work budget for each plan, in nominal seconds of one core", examples=[10.0]
    )
    time_limit: float = Field(600, gt=0, description="Wall-clock limit for solving one plan, in seconds")

    def solver(self, default_effort: float) -> SolveSettings:
        effort = self.effort or default_effort
        return SolveSettings(method=self.method, seed=self.seed, effort=effort, time_limit=self.time_limit)
