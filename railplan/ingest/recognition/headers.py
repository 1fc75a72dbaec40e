"""The rows of a sheet that may be its header, and the date that its titles give."""

import re
from itertools import pairwise, zip_longest

from railplan.ingest.recognition.vocabulary import meanings_of
from railplan.ingest.shapes import SIDES
from railplan.ingest.sheets import Sheet
from railplan.notation.values import date_readings, normalise
from railplan.settings.sources import Source

_OF_TIMES = {*SIDES, "planned", "actual", "estimated", "delay"}
_DATE = re.compile(
    r"\d{4}[-/._]\d\d?[-/._]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|(?<!\d)\d{8}(?!\d)"
    r"|\d\d?(?:st|nd|rd|th)?[ -][^\W\d]+[ -]\d{4}|[^\W\d]+ \d\d?, \d{4}"
)


def header_candidates(sheet: Sheet, source: Source) -> list[tuple[int, list[str]]]:
    """Each with its row number. A header of two rows has the number of the lower one."""
    if source.header_row == 0:
        width = max(map(len, sheet.head), default=0)
        return [(0, [str(n + 1) for n in range(width)])] if width else []
    rows = [(n, [" ".join(cell.split()) for cell in cells]) for n, cells in enumerate(sheet.head, 1)]
    for (top, upper), (n, lower) in pairwise(rows):
        if joined := _joined(upper, lower):
            # A mapping may name the columns as either row does.
            rows[top - 1 : n] = [(n, joined), *rows[top - 1 : n]] if source.columns else [(n, joined)]
            break
    return [(n, cells) for n, cells in rows if any(cells) and source.header_row in (None, n)]


def date_in_titles(sheet: Sheet, header_row: int, file: str) -> str | None:
    """The date in the first that has exactly one, of the cells down to the header, the sheet's name and the file's."""
    for title in (*(cell for line in sheet.head[:header_row] for cell in line), sheet.name, file):
        dates = {found.replace("_", "-") for found in _DATE.findall(normalise(title))}
        if len(dates := set(filter(date_readings, dates))) == 1:
            return dates.pop()
    return None


def _joined(upper: list[str], lower: list[str]) -> list[str] | None:
    """One header, if a label such as `Planned` stands over several others, such as `Arr` and `Dep`."""
    joined, group, spans = [], "", False
    for above, below in zip_longest(upper, lower, fillvalue=""):
        if any(map(str.isdigit, below)):
            return None
        goes_on = above in ("", group) and _is_about_times(group) and _is_about_times(below)
        group, spans = group if goes_on else above, spans or goes_on
        joined.append(" ".join(dict.fromkeys(filter(None, (group, below)))))
    return joined if spans else None


def _is_about_times(label: str) -> bool:
    return 0 < len(label.split()) <= 2 and bool(meanings_of(label) & _OF_TIMES)
