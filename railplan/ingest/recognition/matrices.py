"""Matrices with the same names down and across: where one is in its sheet, which way it reads, and its totals."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from railplan.errors import BadInput
from railplan.ingest.kinds import Kind
from railplan.ingest.recognition.headers import date_in_titles, header_candidates
from railplan.ingest.recognition.matching import TOTALS, Match, match_row
from railplan.ingest.sheets import Sheet
from railplan.notation.names import header_key, name_key
from railplan.notation.values import Ambiguous, normalise, parse_number
from railplan.settings.sources import FieldMapping, Source

_MAX_CELLS = 25_000_000
_NAME_COLUMNS = 4
"""The names that run down are in one of this many first or last columns."""
_ROUNDING = 0.01
_ORIGIN = "from|origins?|origine|origen|origem|herkomst|quelle|fra|från|o|entry|entries|board\\w*"
_ORIGIN += "|von|start|de|van|مبدا|مبدأ|از|ورود\\w*"
_DESTINATION = "to|destinations?|destino|destinazione|bestemming|till?|dest|d|exits?|alight\\w*"
_DESTINATION += "|nach|ziel|vers|naar|مقصد|به|خروج\\w*"
_END = re.compile(rf"\b(?:(?P<origin>{_ORIGIN})|(?P<destination>{_DESTINATION}))\b")


class _Place(NamedTuple):
    row: int
    headers: list[str]
    names: int
    """The column of the names that run down."""
    cells: range
    """The columns beside them: to their right or, in a sheet that runs right to left, to their left."""

    @property
    def is_numbered(self) -> bool:
        """Whether its headers are numbers, which may have the names below them."""
        return 2 * sum(self.headers[n].isdecimal() for n in self.cells) > len(self.cells)


def as_matrix(sheet: Sheet, kind: Kind, source: Source, file: str) -> Match | None:
    """Match a table whose headers repeat the names in one of its first columns."""
    if kind.matrix is None or any(source.columns[name].origins for name in kind.matrix if name in source.columns):
        return None
    if (place := next(_places(sheet, source), None)) is None:
        return None
    if place.is_numbered and source.header_row is None:
        below = _places(sheet, source.model_copy(update={"header_row": place.row + 1}))
        place = next((one for one in below if not one.is_numbered), place)
    origin, destination, cells = kind.matrix
    down, across = (destination, origin) if _has_destinations_down(sheet, place) else (origin, destination)
    plain = Match(kind, place.row, place.headers, [])
    columns = {
        down: FieldMapping(column=(plain.name_of(place.names),)),
        across: FieldMapping(take="header"),
        cells: FieldMapping(across="."),
    }
    match = match_row(kind, sheet, place.row, place.headers, source.over(Source(files=(), columns=columns)))
    dated = next((one.name for one in kind.fields if one.type == "date" and one.required), None)
    if dated and dated not in match.mappings:
        if date := date_in_titles(sheet, place.row, file):
            columns[dated] = FieldMapping(value=date)
            match = match_row(kind, sheet, place.row, place.headers, source.over(Source(files=(), columns=columns)))
            match.notes.append(f"Its date is taken to be {date}, from its title or name.")
        else:
            match.advice = f'It is a matrix: give `columns.{dated} = {{ value = "2025-03-17" }}` in a [[source]]'
    for name, wide in match.across.items():
        match.across[name] = {header: n for header, n in wide.items() if n in place.cells and not _is_remark(match, n)}
    match.read_as["layout"] = way = f"a matrix with `{down}` down the side and `{across}` across the top"
    if dated or down != origin:
        match.notes.append(f"Read as {way}. If it is the other way round, swap them in what `railplan inspect` prints.")
    return match


def _places(sheet: Sheet, source: Source) -> Iterator[_Place]:
    for row, headers in header_candidates(sheet, source):
        sides = [(n, range(n + 1, len(headers))) for n in range(len(headers))[:_NAME_COLUMNS]]
        for column, cells in sides + [(n, range(n)) for n in range(len(headers))[-_NAME_COLUMNS:]]:
            across = {name_key(headers[n]) for n in cells if headers[n] and header_key(headers[n]) not in TOTALS}
            down = {name_key(line[column]) for line in sheet.head[row:] if column < len(line)} - {""}
            # A total of any name may stand at the end of each.
            if len(across & down) >= max(2, (min(len(across), len(down)) - 1) / 2):
                yield _Place(row, headers, column, cells)


def _is_remark(match: Match, column: int) -> bool:
    """Whether a column holds words rather than figures."""
    text = "".join(match.first_cells([column]))
    return sum(map(str.isalpha, text)) > sum(map(str.isdigit, text)) + 1


def _has_destinations_down(sheet: Sheet, place: _Place) -> bool:
    """The corner names the rows first, as in `From / To`. Failing that, a label above or a total's name may tell."""

    def ends(label: str) -> list[str]:
        return [str(found.lastgroup) for found in _END.finditer(normalise(label).replace("_", " "))]

    def is_label(cell: str) -> bool:
        return len(ends(cell)) == 1 and len(cell.split()) <= 2

    above = sheet.head[place.row - 2][place.names + 1 :] if place.row > 1 else []
    down = {name_key(line[place.names]) for line in sheet.head[place.row :] if place.names < len(line)}
    last = [header for header in place.headers[-1:] if name_key(header) not in down and is_label(header)]
    # A pivot table may name the columns in its corner, and the rows in a line of their own below that.
    below = [cell for line in sheet.head[place.row : place.row + 1] for cell in line if cell.strip()]
    if len(below) == 1 and is_label(below[0]) and below[0] not in place.headers:
        return ends(below[0]) == ["destination"]
    if named := ends(" ".join(one for n, one in enumerate(place.headers) if n not in place.cells)):
        return named[0] == "destination"
    if labels := list(filter(is_label, above)):
        return ends(labels[0]) == ["origin"]
    return bool(last) and ends(last[0]) == ["destination"] and not re.match("to|d", normalise(last[0]))


def leave_out_totals(sheet: Sheet, match: Match) -> None:
    """Find the rows and columns of a matrix that are sums of others, whatever they are called."""
    down = next((name for name in (match.kind.matrix or ())[:2] if name in match.columns), None)
    taken = [name for name in (match.kind.matrix or ())[:2] if name != down and name in match.mappings]
    if down is None or len(match.across) != 1 or not taken or match.mappings[taken[0]].take != "header":
        return
    (wide,) = match.across.values()
    rows, names, figures = _figures(sheet, match, match.columns[down][0], list(wide.values()))
    across = list(wide)
    sum_columns, sum_rows = _sums(figures), _sums(figures.T)
    # A station's row or column may be a sum by chance, but not both.
    keys_down, keys_across = list(map(name_key, names)), list(map(name_key, across))
    stations = {key for n, key in enumerate(keys_down) if n not in sum_rows}
    sum_columns = [n for n in sum_columns if keys_across[n] not in stations]
    stations = {key for n, key in enumerate(keys_across) if n not in sum_columns}
    sum_rows = [n for n in sum_rows if keys_down[n] not in stations]
    if match.kind.observed:
        _require_one_matrix(match, [key for key in keys_down if key in stations])
    # What follows the totals, such as shares or averages, is no station either.
    places = list(wide.values())
    ends = [n for n, header in enumerate(match.headers) if header_key(header) in TOTALS]
    sum_columns += _after_totals(places, keys_across, keys_down, [*ends, *(places[n] for n in sum_columns)])
    ends = [row for row, name in zip(rows, names, strict=True) if header_key(name) in TOTALS]
    sum_rows += _after_totals(rows, keys_down, keys_across, [*ends, *(rows[n] for n in sum_rows)])
    match.total_rows = [rows[n] for n in sum_rows]
    for n in sum_columns:
        del wide[across[n]]
    totals = [*(across[n] for n in sum_columns), *(names[n] for n in sum_rows)]
    if named := [name for name in dict.fromkeys(totals) if name and header_key(name) not in TOTALS]:
        match.notes.append(f"Left out as totals, by their sums or their place: {', '.join(named[:10])}.")
    only_across = [name for name in wide if name_key(name) not in keys_down]
    if match.kind.observed and only_across and 2 * len(only_across) < len(wide):
        match.notes.append(f"Read as stations, though no row has their name: {', '.join(only_across[:10])}.")


def _require_one_matrix(match: Match, stations: list[str]) -> None:
    """Matrices below one another differ only by their titles, so their figures would pass for copies."""
    if len(match.columns) == 1 and len(stations) >= 2 * len(set(stations)) > 2:
        raise BadInput("its stations run down more than once; give each matrix a sheet, or a column with its date")


def _after_totals(places: list[int], names: list[str], others: list[str], totals: list[int]) -> list[int]:
    """The rows or columns beyond a total that itself comes after the last name that the ``others`` share."""
    shared = [place for place, name in zip(places, names, strict=True) if name in others and place not in totals]
    end = min((place for place in totals if shared and place > shared[-1]), default=np.inf)
    return [n for n, place in enumerate(places) if place > end and place not in totals]


def _figures(sheet: Sheet, match: Match, names: int, columns: list[int]) -> tuple[list[int], list[str], np.ndarray]:
    """Each row's number, name and figures. What is no number counts as 0."""
    rows, labels, blocks = [], [], [np.zeros((0, len(columns)))]
    for batch in sheet.batches(match.header_row, len(match.headers)):
        rows += batch.rows.tolist()
        if len(rows) * len(columns) > _MAX_CELLS:
            raise BadInput(f"a matrix may have at most {_MAX_CELLS:,} cells; split it")
        labels += [cell.strip() for cell in batch.text(names).to_pylist()]
        block = np.zeros((len(batch.rows), len(columns)))
        for n, column in enumerate(columns):
            cells = batch.text(column).dictionary_encode()
            numbers = [_figure(cell, match.source.decimal) for cell in cells.dictionary.to_pylist()]
            block[:, n] = np.array(numbers)[cells.indices.to_numpy()]
        blocks.append(block)
    return rows, labels, np.concatenate(blocks)


def _figure(cell: str, decimal: str | None) -> float:
    if cell.isascii() and cell.isdecimal():
        return float(cell)
    with suppress(ValueError):
        try:
            return parse_number(cell, decimal)
        except Ambiguous:
            return float(re.sub(r"\D", "", normalise(cell)))
    return 0


def _sums(figures: np.ndarray) -> list[int]:
    """The columns that are the sum of all those before them, of those since the last sum, or of all those after."""

    def is_sum(column: int, total: np.ndarray, parts: int) -> bool:
        own = figures[:, column]
        misses = own[~np.isclose(own, total, rtol=_ROUNDING)]
        # The corner, where the totals of rows and columns meet, is often left empty.
        return bool(parts > 1 and not misses.any() and len(misses) <= 1 and np.count_nonzero(own) > 1 + len(misses))

    sums: list[int] = []
    whole, block = np.zeros((2, len(figures)))
    in_whole = in_block = 0
    for column in range(figures.shape[1]):
        if is_sum(column, whole, in_whole) or is_sum(column, block, in_block):
            sums.append(column)
            block, in_block = np.zeros(len(figures)), 0
        elif figures[:, column].any():
            whole, block = whole + figures[:, column], block + figures[:, column]
            in_whole, in_block = in_whole + 1, in_block + 1
    return [0, *sums] if in_whole and is_sum(0, whole - figures[:, 0], in_whole - 1) else sums
