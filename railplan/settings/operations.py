"""Settings of unattended running."""

from typing import Literal
from urllib.parse import urlsplit

from pydantic import Field, field_validator

from railplan.settings.section import Section


class OperationsSettings(Section):
    """Running unattended under `railplan ui`. Schedules are cron expressions in the project's time zone."""

    refresh: str = Field("0 3 * * *", description="When to load new data and publish its tables; empty for never")
    replan: str = Field("0 4 * * 0", description="When to load new data and solve the models again; empty for never")
    on_new_files: Literal["replan", "refresh", "nothing"] = Field(
        "replan",
        description="The job to run when a file is added, changed or removed: `replan`, `refresh` or `nothing`",
    )
    settle_s: int = Field(60, ge=0, description="A file counts as complete once it has not changed for this long")
    stale_after_days: int | None = Field(
        None, ge=1, examples=[3], description="Warn when the newest day in the data is older than this"
    )
    max_lost_share: float = Field(
        0.5, ge=0, le=1, description="A run stops if more than this share of the published input has gone"
    )
    keep_runs: int = Field(200, ge=1, description="How many runs Dagster's history keeps")
    webhook: str | None = Field(
        None,
        examples=["https://chat.example.org/hooks/railplan"],
        description="Where to POST a notice of a failed run or of stale data, as JSON",
    )

    @field_validator("refresh", "replan")
    @classmethod
    def _has_five_fields(cls, cron: str) -> str:
        if cron and len(cron.split()) != 5:
            raise ValueError(f"{cron!r} is not a cron line: give minute, hour, day, month and weekday, as `0 3 * * *`")
        return cron

    @field_validator("webhook")
    @classmethod
    def _is_a_web_address(cls, address: str | None) -> str | None:
        if address is not None and not (urlsplit(address).scheme in ("http", "https") and urlsplit(address).hostname):
            raise ValueError("must be an address that starts with http:// or https://")
        return address
