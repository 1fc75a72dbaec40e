"""Finds a sheet's header row, its kind, and the column of each field."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from railplan.errors import BadInput
from railplan.ingest.kinds import Field, Kind
from railplan.ingest.sheets import Sheet
from railplan.notation.names import header_key, name_key
from railplan.notation.values import normalise
from railplan.settings.sources import FieldMapping, Source

TOTALS = frozenset(
    map(header_key, ("total", "totals", "grand total", "subtotal", "جمع", "جمع کل", "مجموع", "합계", "총계", "合计"))
)
_UNMAPPED = FieldMapping()
_FEWEST_WIDE_COLUMNS = 12


class NoMatch(BadInput):
    """A sheet that lacks the columns of every kind. ``nearest`` is the best attempt."""

    def __init__(self, nearest: "Match") -> None:
        super().__init__(nearest.error_message())
        self.nearest = nearest


@dataclass
class Match:
    kind: Kind
    header_row: int
    headers: list[str]
    sample: list[list[str]]
    """The first rows below the header."""
    mappings: dict[str, FieldMapping] = field(default_factory=dict)
    """The mapping of each field that the sheet has."""
    columns: dict[str, list[int]] = field(default_factory=dict)
    across: dict[str, dict[str, int]] = field(default_factory=dict)
    """For each field of a wide layout: the column for each value taken from the headers."""
    filters: dict[str, int] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    @property
    def score(self) -> tuple[bool, int, int]:
        return not self.faults, len(self.columns) + len(self.across) + len(self.filters), -len(self.faults)

    @property
    def used(self) -> set[int]:
        wide = (columns.values() for columns in self.across.values())
        return {index for indices in (*self.columns.values(), *wide, self.filters.values()) for index in indices}

    @property
    def headers_are_data(self) -> bool:
        """Whether the header row looks like data. It might then hold a card id, so no message may show it."""
        values = sum(bool(re.search(r"\d[-/:.]\d|\d{5}", normalise(cell))) for cell in self.headers)
        return len(self.used) < 2 and 0 < values < (_FEWEST_WIDE_COLUMNS if self.used else len(self.headers) + 1)

    def near_misses(self) -> list[str]:
        """Notes on unused columns whose headers are much like those of fields that were not found."""
        unused = {header_key(one): one for index, one in enumerate(self.headers) if one and index not in self.used}
        return [
            f"The column {unused[near[0]]!r} was not read. If it is `{one.name}`, map it in a [[source]]."
            for one in self.kind.fields
            if one.name not in self.mappings and (near := get_close_matches(header_key(one.name), unused, 1, 0.8))
        ]

    def error_message(self) -> str:
        if self.headers_are_data:
            return "it has no header; set `header_row = 0` in its [[source]], and map its columns by number"
        shown = ", ".join(filter(None, self.headers[:30])) + ", ..." * (len(self.headers) > 30)
        grid_hint = ". If it has trains by stations, set `stations` there instead" if self.kind.reshape else ""
        return (
            f"as {self.kind.name}, it {'; it '.join(self.faults)}. Its columns (row {self.header_row}) are: {shown}. "
            f"Map them under `columns` in a [[source]]; `railplan inspect` writes one to start from{grid_hint}"
        )

    def find_columns(self, header: str) -> list[int]:
        """The columns with that header: exact matches, or else ignoring case and spacing, or else punctuation too."""
        for key in (str.strip, name_key, header_key):
            if key(header) and (found := [n for n, one in enumerate(self.headers) if key(one) == key(header)]):
                return found
        return []

    def find_column(self, header: str) -> int | None:
        """The one column with that header. A missing or repeated header is recorded in ``faults``."""
        found = self.find_columns(header)
        if len(found) > 1:
            self.faults.append(f"has {len(found)} columns named {header!r}")
        elif not found:
            self.faults.append(f"has no column {header!r}")
        return found[0] if found else None


def match_sheet(sheet: Sheet, kinds: Sequence[Kind], source: Source) -> Match:
    """Match the first row that is a complete header of some kind, to the kind that uses most of its columns."""
    attempts = []
    for row, headers in _header_candidates(sheet, source):
        matches = [_match(kind, sheet, row, headers, source) for kind in kinds]
        best, *others = sorted(matches, key=lambda match: match.score, reverse=True)
        if not best.faults:
            if rivals := [other.kind.name for other in others if other.score == best.score]:
                raise BadInput(f"its columns fit both {best.kind.name} and {rivals[0]}; set `kind` in its [[source]]")
            return best
        attempts.append(best)
    if not attempts:
        raise BadInput(f"it has no row {source.header_row}" if source.header_row else "it is empty")
    for kind in kinds:
        if matrix := _as_matrix(sheet, kind, source):
            return matrix
    widest = max(sum(map(bool, attempt.headers)) for attempt in attempts)
    first_full = next(attempt for attempt in attempts if 2 * sum(map(bool, attempt.headers)) > widest)
    nearest = max(attempts, key=lambda attempt: attempt.score)
    raise NoMatch(nearest if nearest.score[1] > max(first_full.score[1], 1) else first_full)


def _header_candidates(sheet: Sheet, source: Source) -> list[tuple[int, list[str]]]:
    if source.header_row == 0:
        width = max(map(len, sheet.head), default=0)
        return [(0, [str(n + 1) for n in range(width)])] if width else []
    rows = [(n, [" ".join(cell.split()) for cell in cells]) for n, cells in enumerate(sheet.head, 1)]
    return [(n, cells) for n, cells in rows if any(cells) and source.header_row in (None, n)]


def _match(kind: Kind, sheet: Sheet, row: int, headers: list[str], source: Source) -> Match:
    match = Match(kind, row, headers, sheet.head[row:])
    for header in (*source.keep, *source.drop):
        if (index := match.find_column(header)) is not None:
            match.filters[header] = index
    for name in sorted(source.columns.keys() - {one.name for one in kind.fields}):
        near = get_close_matches(name, [one.name for one in kind.fields], n=1)
        match.faults.append(f"has no field {name!r} to map" + (f" (did you mean {near[0]!r}?)" if near else ""))
    mappings = [(one, source.columns.get(one.name, _UNMAPPED)) for one in kind.fields]
    for one, mapping in mappings:
        if mapping.origins and not mapping.across:
            _map_as_configured(match, one, mapping)
    for by_alias in (False, True):
        for one, mapping in mappings:
            if not mapping.origins and one.name not in match.mappings:
                _map_by_header(match, one, mapping, one.aliases if by_alias else (one.name,))
    taken = match.used
    for one, mapping in mappings:
        if mapping.across:
            _map_across(match, one, mapping, taken)
    _require_fields(match, source)
    return match


def _map_as_configured(match: Match, one: Field, mapping: FieldMapping) -> None:
    match.mappings[one.name] = mapping
    indices = [match.find_column(header) for header in (*mapping.column, *mapping.join)]
    if indices and None not in indices:
        match.columns[one.name] = [index for index in indices if index is not None]


def _map_by_header(match: Match, one: Field, mapping: FieldMapping, usual: Sequence[str]) -> None:
    taken = {index for indices in match.columns.values() for index in indices}
    keys = [None if index in taken else header_key(header) for index, header in enumerate(match.headers)]
    for header in usual:
        if found := [index for index, key in enumerate(keys) if key == header_key(header)]:
            if len(found) > 1:
                match.faults.append(f"has {len(found)} columns named {header!r}")
            match.mappings[one.name], match.columns[one.name] = mapping, found[:1]
            return


def _map_across(match: Match, one: Field, mapping: FieldMapping, taken: set[int]) -> None:
    match.mappings[one.name], columns = mapping, dict[str, int]()
    for index, header in enumerate(match.headers):
        found = re.search(mapping.across or "", header, re.IGNORECASE)
        if found and header and index not in taken and header_key(header) not in TOTALS:
            value = (found[1] or "") if found.groups() else header
            if columns.setdefault(value, index) != index:
                match.faults.append(f"has two columns for {one.name} at {value!r}; narrow its `across`")
    if columns:
        match.across[one.name] = columns
    else:
        match.faults.append(f"has no header that matches `across = {mapping.across!r}`")


def _require_fields(match: Match, source: Source) -> None:
    missing = []
    for one in match.kind.fields:
        substitutes = [index for name in one.or_from for index in match.columns.get(name, ())[:1]]
        substitutes = [index for index in substitutes if _holds_timestamps(match, index)]
        if one.name not in match.mappings and substitutes:
            match.mappings[one.name] = FieldMapping(column=tuple(match.headers[index] for index in substitutes))
            match.columns[one.name] = substitutes
        if one.name not in match.mappings and (one.required or one.name in source.columns):
            missing.append(one.name)
    missing += [" or ".join(group) for group in match.kind.any_of if not match.mappings.keys() & set(group)]
    for pair in match.kind.pairs:
        if match.mappings.keys() & set(pair) and not source.columns:
            missing += [name for name in pair if name not in match.mappings]
    if missing:
        match.faults.append(f"has no column for {', nor for '.join(missing)}")
    wide = any(mapping.across for mapping in match.mappings.values())
    if wide != any(mapping.take == "header" for mapping in match.mappings.values()):
        match.faults.append('needs both a field with `across` and one with `take = "header"` for a wide layout')


def _holds_timestamps(match: Match, index: int) -> bool:
    cells = (row[index] for row in match.sample if index < len(row))
    return any(re.search(r"\d[ T]+\d\d?:\d", cell) for cell in cells)


def _as_matrix(sheet: Sheet, kind: Kind, source: Source) -> Match | None:
    """Match a square matrix: a table whose headers repeat the names in its first column."""
    if kind.matrix is None or source.columns:
        return None
    down, across, cells = kind.matrix
    for row, headers in _header_candidates(sheet, source):
        names = {name_key(header) for header in headers[1:] if header and header_key(header) not in TOTALS}
        below = {name_key(line[0]) for line in sheet.head[row:] if line}
        if len(names & below) >= max(2, min(len(names), len(below)) / 2):
            corner = headers[0] or down
            columns = {
                down: FieldMapping(column=(corner,)),
                across: FieldMapping(take="header"),
                cells: FieldMapping(across="."),
            }
            match = _match(kind, sheet, row, [corner, *headers[1:]], source.model_copy(update={"columns": columns}))
            return None if match.faults else match
    return None
