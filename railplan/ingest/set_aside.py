"""Compares the delay of the runs that were set aside with that of the runs that were kept."""

from railplan.warehouse.periods import Periods
from railplan.warehouse.workspace import Workspace

_NOTABLE_S = 120
_NOTABLE_SHARE = 0.01
_WHAT = {"set aside": "that were set aside", "lost a time": "that lost an impossible time"}


def compare_delays(work: Workspace) -> None:
    """Write ``set_aside_delays``, and warn if what is missing is the late running."""
    Periods(work, "logged_stops").prepare("staging/run_delays")
    work.build("staging/set_aside_delays")
    groups = {row["outcome"]: row for row in work.records("set_aside_delays")}
    if (kept := groups.pop("kept", None)) is None:
        return
    for outcome, group in groups.items():
        if (
            group["mean_delay_s"] - kept["mean_delay_s"] >= _NOTABLE_S
            and group["runs"] >= _NOTABLE_SHARE * kept["runs"]
        ):
            minutes, usual = (one["mean_delay_s"] / 60 for one in (group, kept))
            message = (
                f"The {group['runs']:,} runs {_WHAT[outcome]} are later than the {kept['runs']:,} that were kept "
                f"whole: {minutes:.1f} minutes late on average, against {usual:.1f}. So delays may be understated. "
                "`rejected_rows` says what was set aside."
            )
            work.notice("input", "The running logs", message)
