"""A timetable as CSV for spreadsheets, in the columns that ``data/timetable`` takes."""

import csv
from pathlib import Path

from railplan.notation.clock import clock_with_seconds
from railplan.publish.export.timetables import GENERATED, Timetable

_HEADER = ("line", "day_kind", "train", "unit", "sequence", "station", "arrival", "departure", "passes", "stop_kind")


def write_csv(timetable: Timetable, path: Path) -> list[str]:
    remark = [GENERATED] if timetable.manifest.generated_data else []
    # Without a byte-order mark, Excel takes UTF-8 for its own code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*_HEADER, *["remark"] * len(remark)])
        for train in timetable.trains:
            names = (timetable.manifest.series.line, timetable.day_kind, train.name, train.unit or "")
            about = [as_text(name) for name in names]
            for sequence, stop in enumerate(train.stops, 1):
                times, passes = map(clock_with_seconds, (stop.arrive_s, stop.depart_s)), "no" if stop.calls else "yes"
                writer.writerow([*about, sequence, as_text(stop.station), *times, passes, stop.kind, *remark])
    return []


def as_text(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(tuple("=+-@＝＋－＠")) else cell
