"""Finds a sheet's header row, its kind, and the column of each field, by usual headers and a source's mapping."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from railplan.errors import BadInput
from railplan.ingest.arrays import EMPTY
from railplan.ingest.kinds import Field, Kind
from railplan.ingest.recognition.durations import worded_duration_s
from railplan.ingest.recognition.headers import header_candidates
from railplan.ingest.recognition.vocabulary import meanings_of
from railplan.ingest.shapes import SIDES, lacking_times
from railplan.ingest.sheets import Sheet
from railplan.notation.names import header_key, name_key
from railplan.notation.values import normalise, unix_unit
from railplan.settings.sources import FieldMapping, Source

TOTALS = frozenset(
    map(header_key, ("total", "totals", "grand total", "subtotal", "جمع", "جمع کل", "مجموع", "합계", "총계", "合计"))
)
_UNMAPPED = FieldMapping()
_NO_SETTINGS = Source(files=())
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
    source: Source = _NO_SETTINGS
    """The settings by which the sheet is read: the user's, and those that were found for it."""
    mappings: dict[str, FieldMapping] = field(default_factory=dict)
    """The mapping of each field that the sheet has."""
    columns: dict[str, list[int]] = field(default_factory=dict)
    across: dict[str, dict[str, int]] = field(default_factory=dict)
    """For each field of a wide layout: the column for each value taken from the headers."""
    filters: dict[str, int] = field(default_factory=dict)
    derived: set[str] = field(default_factory=set)
    """The fields that have no column of their own, and are read from another field's."""
    total_rows: list[int] = field(default_factory=list)
    """The rows of a matrix that are sums of others."""
    faults: list[str] = field(default_factory=list)
    advice: str = ""
    """How to mend the faults, where that is known."""
    notes: list[str] = field(default_factory=list)
    read_as: dict[str, str] = field(default_factory=dict)
    railway_time_zone: str | None = None
    """The zone that the project should set, where the sheet is known to be in UTC."""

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
            if one.name not in self.mappings and not one.unless and not (one.dispensable and not self.faults)
            if (near := get_close_matches(header_key(one.name), unused, 1, 0.8))
        ]

    def error_message(self) -> str:
        if self.headers_are_data:
            return "it has no header; set `header_row = 0` in its [[source]], and map its columns by number"
        if self.advice:
            return f"as {self.kind.name}, it {'; it '.join(self.faults)}. {self.advice}"
        shown = ", ".join(filter(None, self.headers[:30])) + ", ..." * (len(self.headers) > 30)
        grid_hint = ". If it has trains by stations, set `stations` there instead" if self.kind.reshape else ""
        return (
            f"as {self.kind.name}, it {'; it '.join(self.faults)}. Its columns (row {self.header_row}) are: {shown}. "
            f"Map them under `columns` in a [[source]]; `railplan inspect` writes one to start from{grid_hint}"
        )

    def first_cells(self, columns: Collection[int]) -> list[str]:
        """What these columns hold in the sample, without the empty cells."""
        cells = (row[index].strip() for row in self.sample for index in columns if index < len(row))
        return [cell for cell in cells if cell not in EMPTY]

    def name_of(self, index: int) -> str:
        """How a mapping names a column: by its header or, where that is empty or repeated, by its number.

        If that number is another column's header, it is written as `#1`.
        """
        header, number = self.headers[index], str(index + 1)
        if header and self.headers.count(header) == 1:
            return header
        return f"#{number}" if number in map(header_key, self.headers) else number

    def find_columns(self, header: str) -> list[int]:
        """The columns with that header: exact matches, or else ignoring case and spacing, or else punctuation too.

        Failing those, it may be the end of a JSON path, or the number of a column that has no header of its own.
        """
        if re.fullmatch(r"#[1-9]\d{0,5}", header) and header not in self.headers:
            return list(range(len(self.headers))[int(header[1:]) - 1 :][:1])
        for key in (str.strip, name_key, header_key):
            if key(header) and (found := [n for n, one in enumerate(self.headers) if key(one) == key(header)]):
                return found
        if found := [n for n, one in enumerate(self.headers) if one.lower().endswith(f".{header.lower()}")]:
            return [min(found, key=lambda n: self.headers[n].count("."))]
        return [n for n in range(len(self.headers)) if self.name_of(n) == header] if header.isdecimal() else []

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
    for row, headers in header_candidates(sheet, source):
        matches = [match_row(kind, sheet, row, headers, source) for kind in kinds]
        best, *others = sorted(matches, key=lambda match: match.score, reverse=True)
        if not best.faults:
            if rivals := [other.kind.name for other in others if other.score == best.score]:
                raise BadInput(f"its columns fit both {best.kind.name} and {rivals[0]}; set `kind` in its [[source]]")
            return best
        attempts.append(best)
    if not attempts:
        raise BadInput(f"it has no row {source.header_row}" if source.header_row else "it is empty")
    widest = max(sum(map(bool, attempt.headers)) for attempt in attempts)
    first_full = next(attempt for attempt in attempts if 2 * sum(map(bool, attempt.headers)) > widest)
    nearest = max(attempts, key=lambda attempt: attempt.score)
    raise NoMatch(nearest if nearest.score[1] > max(first_full.score[1], 1) else first_full)


def match_row(kind: Kind, sheet: Sheet, row: int, headers: list[str], source: Source, whole: bool = False) -> Match:
    """Match one row as the header of one kind. Unless ``whole``, a mapping may leave out some of a log's times."""
    match = Match(kind, row, headers, sheet.head[row:], source)
    if {*map(header_key, kind.never_with)} & {*map(header_key, headers)}:
        match.faults += [f"has columns that {kind.name} never has"] * len(kind.fields)
        return match
    conditions = (header for mapping in source.columns.values() for header in mapping.where)
    for header in (*source.keep, *source.drop, *conditions):
        if (index := match.find_column(header)) is not None:
            match.filters[header] = index
    for name in sorted(source.columns.keys() - {one.name for one in kind.fields}):
        near = get_close_matches(name, [one.name for one in kind.fields], n=1)
        match.faults.append(f"has no field {name!r} to map" + (f" (did you mean {near[0]!r}?)" if near else ""))
    given = _with_delays_as_delays(source.columns) if kind.has_stops else source.columns
    mappings = [(one, given.get(one.name, _UNMAPPED)) for one in kind.fields]
    for one, mapping in mappings:
        if mapping.origins and not mapping.across:
            _map_as_configured(match, one, mapping)
    for optional, by_alias in ((False, False), (False, True), (True, False), (True, True)):
        for one, mapping in mappings:
            needless = one.unless and one.name not in given and match.mappings.keys() >= set(one.unless)
            if bool(one.unless) == optional and not (needless or mapping.origins or one.name in match.mappings):
                _map_by_header(match, one, mapping, one.aliases if by_alias else (one.name,))
    taken = match.used
    for one, mapping in mappings:
        if mapping.across:
            _map_across(match, one, mapping, taken)
    _require_fields(match, given, whole or not given)
    return match


def _with_delays_as_delays(columns: dict[str, FieldMapping]) -> dict[str, FieldMapping]:
    """An actual time that is mapped to a column of delays is meant as that delay, not as minutes after midnight."""
    renamed = {
        f"actual_{side}": f"{side}_delay"
        for side in SIDES
        if (one := columns.get(f"actual_{side}")) and one.unit in ("minutes", "seconds")
        if "delay" in meanings_of(" ".join(one.column))
    }
    return {renamed.get(name, name): mapping for name, mapping in columns.items()}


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
            if one.unless and not mapping.values and not _may_hold(match, found[0], one):
                continue
            if len(found) > 1:
                match.faults.append(f"has {len(found)} columns named {header!r}")
            match.mappings[one.name], match.columns[one.name] = mapping, found[:1]
            return


def _may_hold(match: Match, index: int, one: Field) -> bool:
    """Whether the first values fit a field whose header, such as `event` or `planned`, could mean something else."""
    cells = match.first_cells([index])
    if one.choices:
        allowed = {header_key(word) for words in one.choices.values() for word in words}
        return any(header_key(cell) in allowed for cell in cells)
    return not cells or any(re.search(r"\d", cell) or worded_duration_s(cell) == 0 for cell in cells)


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


def _require_fields(match: Match, given: dict[str, FieldMapping], whole: bool) -> None:
    missing = []
    for one in match.kind.fields:
        substitutes = [index for name in one.or_from for index in match.columns.get(name, ())[:1]]
        substitutes = [index for index in substitutes if _holds_timestamps(match, index)]
        if one.name not in match.mappings and substitutes:
            match.mappings[one.name] = FieldMapping(column=tuple(map(match.name_of, substitutes)))
            match.derived.add(one.name)
            match.columns[one.name] = substitutes
        if one.name not in match.mappings and (one.required or one.name in given):
            missing.append(one.name)
    lacking = [group for group in match.kind.any_of if not match.mappings.keys() & set(group)]
    missing += dict.fromkeys(" or ".join(group[: 2 if match.kind.has_stops else None]) for group in lacking)
    if whole and match.kind.has_stops and match.kind.observed and not lacking:
        missing += lacking_times(match.mappings)
    if missing:
        match.faults.append(f"has no column for {', nor for '.join(missing)}")
    wide = any(mapping.across for mapping in match.mappings.values())
    if wide != any(mapping.take == "header" for mapping in match.mappings.values()):
        match.faults.append('needs both a field with `across` and one with `take = "header"` for a wide layout')


def _holds_timestamps(match: Match, index: int) -> bool:
    cells = match.first_cells([index])
    return bool(unix_unit(cells)) or any(re.search(r"\d[ T]+\d\d?:\d", cell) for cell in cells)
