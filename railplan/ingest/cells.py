"""Extracts the text of each field from a sheet: maps columns, filters rows and unpivots wide layouts."""

import re
from collections.abc import Iterator
from functools import reduce
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railplan.ingest.arrays import distinct, is_empty, mapped, trimmed
from railplan.ingest.effects import entry, option
from railplan.ingest.recognition.matching import Match
from railplan.ingest.sheets import Batch, Sheet
from railplan.notation.digits import DIGITS
from railplan.notation.names import name_key
from railplan.settings.sources import FieldMapping

_MAX_UNPIVOTED_ROWS = 1_000_000


class Cells(NamedTuple):
    batch: Batch
    indices: np.ndarray
    """For each record, the index of its row in the batch. A row of a wide layout gives one record per filled cell."""
    text: dict[str, pa.Array]
    unwanted: np.ndarray
    """The records that the source's `keep` and `drop` leave out."""


def cells_of(sheet: Sheet, match: Match, file: str) -> Iterator[Cells]:
    """The options that prove to have an effect are added to ``sheet.effects``."""
    above: dict[str, str] = {}
    names = {"sheet": sheet.name, "file": PurePath(file).name}
    for batch in _batches(sheet, match):
        text = {}
        for name, mapping in match.mappings.items():
            if name in match.columns:
                text[name] = _field_text(batch, match.columns[name], mapping)
            elif not mapping.across and mapping.take != "header":
                text[name] = pa.repeat(names[mapping.take] if mapping.take else mapping.value, len(batch.rows))
            if mapping.fill_down and name in text:
                text[name] = _filled_down(text[name], above.get(name, ""))
                above[name] = text[name][-1].as_py()
        cells = Cells(batch, np.arange(len(batch.rows)), text, _unwanted(batch, match, sheet.effects))
        cells = _unpivoted(cells, match) if match.across else cells
        for name, mapping in match.mappings.items():
            cells = _split(cells, name, mapping.split) if mapping.split else cells
        text = {name: _edited(name, one, match.mappings[name], sheet.effects) for name, one in cells.text.items()}
        for name, mapping in match.mappings.items():
            for header, values in mapping.where.items():
                applies, _ = _has(batch.text(match.filters[header]), values)
                text[name] = pc.if_else(applies[cells.indices], text[name], "")
        yield cells._replace(text=text)


def _batches(sheet: Sheet, match: Match) -> Iterator[Batch]:
    step = _MAX_UNPIVOTED_ROWS // max((len(columns) for columns in match.across.values()), default=1)
    for batch in sheet.batches(match.header_row, len(match.headers)):
        for start in range(0, len(batch.rows), step):
            columns = [column[start : start + step] for column in batch.columns]
            yield Batch(batch.rows[start : start + step], columns, 0 if start else batch.uneven_rows)


def _field_text(batch: Batch, columns: list[int], mapping: FieldMapping) -> pa.Array:
    texts = [trimmed(batch.text(column)) for column in columns]
    if mapping.join:
        return trimmed(pc.binary_join_element_wise(*(pc.if_else(is_empty(one), "", one) for one in texts), " "))
    return reduce(lambda first, second: pc.if_else(is_empty(first), second, first), texts)


def _filled_down(text: pa.Array, above: str) -> pa.Array:
    return pc.fill_null_forward(pc.if_else(pc.equal(text, ""), None, text)).fill_null(above)


def _has(text: pa.Array, values: tuple[str, ...]) -> tuple[np.ndarray, list[str]]:
    """Which cells have one of the values, and which of the values occur."""
    cells, indices = distinct(text)
    keys, wanted = list(map(name_key, cells.to_pylist())), set(map(name_key, values))
    return np.array([key in wanted for key in keys], bool)[indices], [one for one in values if name_key(one) in keys]


def _unwanted(batch: Batch, match: Match, effects: set[str]) -> np.ndarray:
    unwanted = np.zeros(len(batch.rows), bool)
    for name, filters in (("keep", match.source.keep), ("drop", match.source.drop)):
        for header, values in filters.items():
            has, found = _has(batch.text(match.filters[header]), values)
            unwanted |= ~has if name == "keep" else has
            effects.update(entry(value, name, header) for value in found)
    return unwanted


def _unpivoted(cells: Cells, match: Match) -> Cells:
    headers = list(dict.fromkeys(header for columns in match.across.values() for header in columns))
    rows = len(cells.indices)
    nothing = pa.repeat("", rows)
    wide = {
        name: trimmed(pa.concat_arrays([cells.batch.text(columns[h]) if h in columns else nothing for h in headers]))
        for name, columns in match.across.items()
    }
    filled = ~np.logical_and.reduce([is_empty(text) for text in wide.values()])
    indices, under = np.nonzero(filled.reshape(len(headers), rows).T)
    text = {name: one.take(indices) for name, one in cells.text.items()}
    text |= {name: one.take(under * rows + indices) for name, one in wide.items()}
    text |= {name: pa.array(headers).take(under) for name, one in match.mappings.items() if one.take == "header"}
    return Cells(cells.batch, indices, text, cells.unwanted[indices])


def _split(cells: Cells, field: str, mark: str) -> Cells:
    parts = pc.split_pattern(cells.text[field], mark)
    origins = pc.list_parent_indices(parts).to_numpy()
    text = {name: one.take(origins) for name, one in cells.text.items()} | {field: trimmed(parts.flatten())}
    return Cells(cells.batch, cells.indices[origins], text, cells.unwanted[origins])


def _edited(field: str, text: pa.Array, mapping: FieldMapping, effects: set[str]) -> pa.Array:
    pattern = re.compile(mapping.pattern) if mapping.pattern else None
    replaced = {name_key(old): old for old in mapping.values}
    # A cell that does not match the pattern is by default left unchanged: emptying it would hide the error.
    otherwise = "" if mapping.filled else mapping.otherwise

    def edit(cell: str) -> str:
        if pattern and (found := pattern.search(cell) or pattern.search(cell.translate(DIGITS))):
            effects.add(matches)
            cell = (found[1 if pattern.groups else 0] or "").strip()
        elif pattern and cell and otherwise is not None:
            cell = otherwise
        if replaced and (old := replaced.get(name_key(cell))) is not None:
            effects.add(entry(old, "columns", field, "values"))
            return mapping.values[old]
        return cell

    matches = option("columns", field, "pattern")
    text = mapped(text, edit, pa.string()) if pattern or replaced else text
    return pc.if_else(is_empty(text), "no", "yes") if mapping.filled else text
