"""Tries each way of recognising a sheet, from the surest to the least sure. A user's settings always come first."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from railplan.ingest.kinds import Kind
from railplan.ingest.recognition.guessing import guess_source
from railplan.ingest.recognition.headers import date_in_titles, header_candidates
from railplan.ingest.recognition.matching import Match, NoMatch, match_row, match_sheet
from railplan.ingest.recognition.matrices import as_matrix, leave_out_totals
from railplan.ingest.recognition.published import layouts
from railplan.ingest.recognition.samples import sample_columns
from railplan.ingest.recognition.vocabulary import meanings_of
from railplan.ingest.shapes import SIDES, lacking_times, sides_of
from railplan.ingest.sheets import Sheet
from railplan.settings.sources import FieldMapping, Source

_TITLE_ROWS = 10


def recognise(sheet: Sheet, kinds: Sequence[Kind], source: Source, file: str) -> Match:
    """Raises ``NoMatch``, with the attempt that came nearest, if no way finds all the columns of any kind."""
    path = PurePath(file)
    # A published layout nearly always has its header in the first row, which spares the search of all the others.
    for published in () if source.columns else _in_published_layout(sheet, kinds, source, rows=1):
        if not published.faults:
            return published
    try:
        match = _completed(sheet, kinds, match_sheet(sheet, kinds, source), path)
    except NoMatch as no_match:
        match = no_match.nearest
        for attempt in _attempts(sheet, kinds, no_match.nearest, path):
            if attempt.advice or attempt.score > match.score:
                match = attempt
            if not match.faults or match.advice:
                break
        if match.faults:
            raise NoMatch(match) from None
    leave_out_totals(sheet, match)
    return match


def _attempts(sheet: Sheet, kinds: Sequence[Kind], nearest: Match, path: PurePath) -> Iterator[Match]:
    source = nearest.source
    yield from _in_published_layout(sheet, kinds, source, _TITLE_ROWS)
    # Outside a project, a matrix with no date may be freight, so a complete match is preferred to the first.
    matrices = [match for kind in kinds if (match := as_matrix(sheet, kind, source, path.name))]
    yield from sorted(matrices, key=lambda match: (bool(match.faults), not match.kind.observed))
    if not nearest.headers_are_data:
        for kind in (kind for kind in kinds if kind.has_stops):
            plain = match_row(kind, sheet, nearest.header_row, nearest.headers, source)
            yield (guessed := _guessed(sheet, kinds, plain, path))
            if any(field.startswith("actual") or field.endswith("delay") for field in guessed.mappings):
                return


def _log_among(kinds: Sequence[Kind]) -> Kind | None:
    return next((kind for kind in kinds if kind.has_stops and kind.observed), None)


def _in_published_layout(sheet: Sheet, kinds: Sequence[Kind], source: Source, rows: int) -> Iterator[Match]:
    if (kind := _log_among(kinds)) is None:
        return
    for row, headers in header_candidates(sheet, source)[:rows]:
        for layout in layouts():
            if fitted := layout.fitted_to(Match(kind, row, headers, [])):
                match = match_row(kind, sheet, row, headers, source.over(fitted))
                match.read_as["layout"], match.railway_time_zone = layout.name, layout.railway_time_zone
                yield match
                return


def _completed(sheet: Sheet, kinds: Sequence[Kind], match: Match, path: PurePath) -> Match:
    """A match by usual headers may leave out times under other headers, or take a log for a timetable."""
    if not match.kind.has_stops:
        return match
    log = _log_among(kinds) or match.kind
    unused = {word for n, header in enumerate(match.headers) if n not in match.used for word in meanings_of(header)}
    if log is not match.kind and unused & {"actual", "delay"}:
        as_log = _guessed(sheet, kinds, match_row(log, sheet, match.header_row, match.headers, match.source), path)
        return match if as_log.faults else as_log
    lacking = lacking_times(match.mappings) if match.kind.observed else []
    if lacking or (len(sides_of(match.mappings)) < len(SIDES) and "event" not in match.mappings):
        wanted = {"event", *lacking} if match.source.columns else None
        completed = _guessed(sheet, kinds, match, path, wanted)
        return match if completed.faults else completed
    return match


def _guessed(
    sheet: Sheet, kinds: Sequence[Kind], plain: Match, path: PurePath, wanted: set[str] | None = None
) -> Match:
    """The match with the further columns that their headers and values suggest, or only the ``wanted`` ones."""
    kind, source = plain.kind, plain.source
    if not (columns := sample_columns(sheet, plain)):
        return plain
    known = {field: columns[indices[0]] for field, indices in plain.columns.items() if field not in plain.derived}
    # Values alone are not trusted in a file that may be of any kind: a card id repeats as a train number does.
    by_values = kind.observed and not any(one.has_secret for one in kinds)
    titled_date = date_in_titles(sheet, plain.header_row, path.name) if kind.observed else None
    guess = guess_source(columns, known, (sheet.name, path.name, path.parent.name), titled_date, by_values)
    fields = (wanted or {one.name for one in kind.fields}) - (plain.mappings.keys() - plain.derived)
    found = {field: mapping for field, mapping in guess.columns.items() if field in fields}
    if not found:
        return plain
    # A train's id may hold the date too, and must stay the train's.
    shared = {mapping.column for mapping in found.values()}
    kept = {field: FieldMapping(column=(one.name,)) for field, one in known.items() if (one.name,) in shared}
    guess = guess.model_copy(update={"columns": kept | found})
    match = match_row(kind, sheet, plain.header_row, plain.headers, source.over(guess), whole=not source.columns)
    listed = ", ".join(f"{field} = {_origin(mapping)}" for field, mapping in found.items())
    match.notes.append(f"Found from headers and values: {listed}. If one is wrong, map it in a [[source]].")
    return match


def _origin(mapping: FieldMapping) -> str:
    named = " and ".join(map(repr, mapping.join)) or " or ".join(map(repr, mapping.column))
    return "part of " * bool(mapping.pattern) + (named or f"{mapping.value!r} (from a name or title)")
