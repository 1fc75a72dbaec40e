"""Turns fare-gate files of every kind into station counts and observed trips."""

from railplan.errors import BadInput
from railplan.ingest.schemas.fare_gates import COUNTERS, COUNTS, OBSERVED_OD, TAPS
from railplan.ingest.staging import staged
from railplan.warehouse.workspace import Workspace

TOPIC = "demand"

_CONFLICTS = {
    "conflicting_figure": "were set aside, because a later row gives another figure for the same station and time. "
    "If they are parts of one total, map the column that tells them apart as `category` (for counters, `gate`)",
    "conflicting_tap": "have a tap id that was sent again with other content. The last one sent was used",
}


def read_gates(work: Workspace) -> None:
    """Write ``station_counts``, ``counter_faults`` and ``known_trips``."""
    found = [staged(work, kind) for kind in (COUNTS, OBSERVED_OD, COUNTERS, TAPS)]
    if not any(found):
        return
    settings = work.settings.demand
    clock = {"period_s": 60 * settings.period_min, "day_start_s": settings.day_start}
    work.prepare("staging/gate_figures", period_s=clock["period_s"])
    work.prepare("staging/checked_figures")
    work.prepare("staging/counter_readings")
    work.prepare("staging/counter_steps", max_gap_h=settings.max_counter_gap_h, max_rate=settings.max_gate_rate)
    work.prepare("staging/taps_set_aside")
    work.prepare("staging/tap_flows", max_journey_s=round(60 * settings.max_journey_min), **clock)
    work.prepare("staging/repeated_taps")
    work.prepare("staging/rejected_gate_rows")
    work.write("rejected_rows", work.table("rejected_gate_rows"))
    work.write("counter_faults", work.table("counter_steps").filter("fault IS NOT NULL"))
    work.build("staging/station_counts", **clock)
    work.build("staging/known_trips")
    _report_files(work)


def _report_files(work: Workspace) -> None:
    """Report conflicting rows within a file, and fail the files that have too few usable rows."""
    for file, reason, rows, first_row, all_rows in work.query("staging/gate_file_faults").fetchall():
        if reason in _CONFLICTS:
            message = f"{rows:,} of {all_rows:,} rows, the first at row {first_row}, {_CONFLICTS[reason]}"
            # The OD cannot be estimated from the other files alone, so this fails the whole step.
            if reason == "conflicting_figure" and rows > work.settings.input.max_rejected_share * all_rows:
                raise BadInput(f"{file}: {message}. That is more than `max_rejected_share` in [input] allows")
            work.notice(TOPIC, file, f"{message}.")
        if rows == all_rows and reason != "conflicting_tap":
            with work.isolating(file):
                raise BadInput(f"{file} has no usable rows: all {rows:,} break the rule {reason}, from row {first_row}")
    if not work.written["station_counts"] and not work.written["known_trips"] and not work.failures:
        raise BadInput(
            "data/afc gives no passengers: a counter needs two consecutive sound readings, and an OD file a trip"
        )
