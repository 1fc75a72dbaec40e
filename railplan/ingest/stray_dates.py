"""Sets aside records that are dated in the future, or far from all the others of their kind.

One mistyped year would otherwise become the latest day, from which today's timetable and the test days are counted.
"""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from railplan.files.digests import digest
from railplan.ingest.files import SheetReading, days_of, save_part
from railplan.ingest.schemas import kinds
from railplan.warehouse.store import Parts
from railplan.warehouse.workspace import Workspace

_FEW_DAYS = 7
_DAYS_BETWEEN_TIMETABLES = 1000
"""A timetable may be for the future, and a few dates may stand for next year's."""
_ADVICE = {"date_in_future": "", "date_far_from_others": " If they are right, raise `max_date_gap_days` in [input]."}


def without_stray_dates(work: Workspace, sheets: Sequence[SheetReading]) -> Iterator[SheetReading]:
    """The sheets with only their other rows. The stray ones are added to ``rejected_rows``, with a notice."""
    # Somewhere it is already tomorrow.
    tomorrow = dt.datetime.now(dt.UTC).date() + dt.timedelta(1)
    gap_days, strays = work.settings.input.max_date_gap_days, {}
    for name, kind in kinds().items():
        own, days = [sheet for sheet in sheets if sheet.kind == name], Counter[str]()
        for sheet in own:
            days.update(sheet.days)
        if kind.observed:
            strays[name] = stray_dates(days, tomorrow, gap_days)
        elif kind.has_stops:
            strays[name] = stray_dates(days, dt.date.max, max(gap_days, _DAYS_BETWEEN_TIMETABLES))
        if kind.observed and days and min(days) > str(tomorrow):
            work.notice("input", own[0].file, f"All {name} data is dated in the future, from {min(days)}. Is it right?")
    for sheet in sheets:
        reasons = {day: reason for day, reason in strays.get(sheet.kind, {}).items() if day in sheet.days}
        yield _without(work, sheet, reasons) if reasons else sheet


def stray_dates(rows: Mapping[str, int], latest: dt.date, gap_days: int) -> dict[str, str]:
    """The reason for each date that is set aside. ``rows`` counts the rows of each date."""
    days = sorted(map(dt.date.fromisoformat, rows))
    future = [day for day in days if day > latest >= days[0]]
    spells: list[list[dt.date]] = []
    for day in days[: len(days) - len(future)]:
        if not spells or (day - spells[-1][-1]).days > gap_days:
            spells.append([])
        spells[-1].append(day)
    sizes = [sum(rows[str(day)] for day in spell) for spell in spells]
    far = [
        spell for spell, size in zip(spells, sizes, strict=True) if len(spell) < _FEW_DAYS and 2 * size <= max(sizes)
    ]
    reasons = {str(day): "date_far_from_others" for spell in far for day in spell}
    return reasons | {str(day): "date_in_future" for day in future}


def _without(work: Workspace, sheet: SheetReading, reasons: dict[str, str]) -> SheetReading:
    def sifted(stray: bool) -> Iterator[pa.Table]:
        for batch in pq.ParquetFile(work.store.path(sheet.used)).iter_batches():
            rows = pa.Table.from_batches([batch])
            days = days_of(kinds()[sheet.kind], rows).cast(pa.string())
            why = pa.array(list(reasons.values())).take(pc.index_in(days, pa.array(list(reasons))))
            listed = pa.table({"file": rows["file"], "row": rows["row"], "reason": why, "detail": days})
            yield listed.filter(why.is_valid()) if stray else rows.filter(why.is_null())

    def split() -> Parts:
        parts = {"rows": save_part(work.store, sifted(False)), "rejected_rows": save_part(work.store, sifted(True))}
        return {name: [part] if part else [] for name, part in parts.items()}

    parts = work.store.cached(digest("stray dates", sheet.used, reasons), split)
    work.add({"rejected_rows": parts["rejected_rows"]})
    for reason, advice in _ADVICE.items():
        if days := sorted(day for day in reasons if reasons[day] == reason):
            count, dates = sum(sheet.days[day] for day in days), ", ".join(days[:3]) + ", ..." * (len(days) > 3)
            work.notice("input", sheet.file, f"Rows set aside as {reason}: {count:,}, dated {dates}.{advice}")
    kept = {day: count for day, count in sheet.days.items() if day not in reasons}
    return replace(sheet, used=parts["rows"][0] if parts["rows"] else sheet.used._replace(rows=0), days=kept)
