"""One sheet, from text to typed rows and rejected rows. Rows read = rows used + rows rejected."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railplan.errors import BadInput
from railplan.ingest.arrays import constant, is_empty, mapped, mask, trimmed
from railplan.ingest.cells import Cells, cells_of
from railplan.ingest.conventions import Conventions
from railplan.ingest.conversion import Converter, count_names
from railplan.ingest.doubts import Doubts, refuse_unmarked_events
from railplan.ingest.effects import effects_of_types
from railplan.ingest.kinds import Field, FieldType, Kind
from railplan.ingest.recognition.matching import TOTALS
from railplan.ingest.recognition.recognise import recognise
from railplan.ingest.recognition.vocabulary import SECONDS_IN_UNIT, meanings_of
from railplan.ingest.shapes import SIDES, as_stops, sides_of
from railplan.ingest.sheets import SET_ASIDE, Sheet, prefetch
from railplan.notation.names import header_key
from railplan.notation.values import unix_unit
from railplan.settings import Settings
from railplan.settings.sources import FieldMapping, Source, Unit
from railplan.warehouse.database import Connection, arrow_schema

HARMLESS_REASONS = (
    *("filtered_out", "totals_row", "repeated_header", "note_row"),
    *("not_rail", "runs_on_other_dates", "cancelled"),
)
"""Rejection reasons that are not errors, and so do not count towards `max_rejected_share`."""
TIME_DROPPED = "unreadable_time_dropped"
"""The reason of an entry that is about one time of a row. The row itself is used."""
_EMPTY_ROW = "empty_row"
_NOTE = r"^(#|[^;,|\t]*(\pL:? \S|\d \pL)[^;,|\t]*(,[^;,|\t]*)?$)"
"""Matches a comment or a few words. A line with more delimiters is a data row with the wrong delimiter."""
_LONGEST_DETAIL = 80
_UNITS_IN_HEADERS: dict[str, Unit] = {
    r"(^|[ _(])(hours?|hr|ساعت)\)?$": "hours",
    r"[ _(](s|secs?|seconds)\)?$": "seconds",
    r"\(min\)$|[ _(](mins|minutes)\)?$": "minutes",
}


class TypedBatch(NamedTuple):
    used: pa.Table
    rejected: pa.Table


class _Rule(NamedTuple):
    name: str
    broken: np.ndarray
    field: Field | None = None


class SheetReader:
    """Reads one sheet. Its counters cover the whole sheet once ``batches`` has been exhausted."""

    def __init__(
        self, file: str, sheet: Sheet, kinds: Sequence[Kind], source: Source, settings: Settings, database: Connection
    ) -> None:
        self.file, self.sheet, self.settings = file, sheet, settings
        self.match = recognise(sheet, kinds, source, file)
        self.kind, self.source = self.match.kind, self.match.source
        sheet.effects.update(effects_of_types(self.kind, self.match.mappings, settings.project.stated_time_zone))
        self.conventions = Conventions(self.source, self._survey, sheet.decimal, settings.project.calendar)
        self._moments = self._fields_of_moments()
        self._unix_unit = unix_unit(self.match.first_cells([n for own in self._moments.values() for n in own]))
        self.doubts = Doubts()
        self._converter = Converter(self.conventions, settings.project.stated_time_zone, database)
        self.rows_used = self.uneven_rows = 0
        self.reasons: Counter[str] = Counter()
        self.examples: dict[str, str] = {}
        self.names: dict[str, Counter[str]] = {"station": Counter(), "line": Counter()}

    @property
    def rows_rejected(self) -> int:
        return self.reasons.total() - self.reasons[TIME_DROPPED]

    def batches(self) -> Iterator[TypedBatch]:
        for cells in prefetch(cells_of(self.sheet, self.match, self.file)):
            typed, rules = self._convert(cells)
            rules, dropped = self._spare_rows([rule for rule in rules if rule.broken.any()], typed)
            used = self._as_table(typed, cells.batch.rows[cells.indices])
            broken = np.logical_or.reduce([rule.broken for rule in rules]) if rules else np.zeros(len(used), bool)
            used = used.filter(~broken) if rules else used
            self._tally(used, cells)
            rejected = self._rejected(cells, rules, np.flatnonzero(broken))
            if dropped:
                rejected = pa.concat_tables(
                    [rejected, self._dropped(cells, dropped, broken)], promote_options="default"
                )
            yield TypedBatch(used, rejected)
        if self.sheet.set_aside:
            yield TypedBatch(arrow_schema(self.kind.table).empty_table(), self._listed(self.sheet.set_aside))

    def require_usable(self) -> None:
        """Refuse a sheet with no usable rows, or with too many rejected ones."""
        faults = Counter({reason: count for reason, count in self.reasons.items() if reason not in HARMLESS_REASONS})
        why = "; ".join(
            f"{count:,} {reason} ({self.examples[reason]})" for reason, count in (faults or self.reasons).most_common(3)
        )
        if not self.rows_used:
            raise BadInput(f"no row of it can be used: {why}" if why else "it has a header but no rows")
        limit = self.source.max_rejected_share
        limit = self.settings.input.max_rejected_share if limit is None else limit
        if (share := faults.total() / (faults.total() - faults[TIME_DROPPED] + self.rows_used)) > limit:
            what = "are rejected" + " or lose a time" * (TIME_DROPPED in faults)
            raise BadInput(
                f"{share:.1%} of its rows {what}, and `max_rejected_share` in [input] allows {limit:.1%}: {why}"
            )

    def notes(self) -> list[str]:
        # A user who mapped the columns needs no hints about unused ones.
        notes = [*self.sheet.notes, *self.match.notes, *self.doubts.notes()]
        notes += () if self.source.columns else self.match.near_misses()
        if unit := self.conventions.found.get("delays"):
            notes.append(f"Its delays are taken to be {unit}, by their size. If they are not, give their `unit`.")
        if (zone := self.match.railway_time_zone) and not self.settings.project.stated_time_zone:
            notes.append(f'Its times stay in UTC. For local times, set `time_zone = "{zone}"` in [project].')
        if self._unix_unit and not self.settings.project.stated_time_zone:
            notes.append("Its times are Unix times, and stay in UTC. For local times, set `time_zone` in [project].")
        faults = {reason: count for reason, count in self.reasons.most_common() if reason not in HARMLESS_REASONS}
        if dropped := faults.pop(TIME_DROPPED, 0):
            notes.append(f"Rows that are used without an unreadable time: {dropped:,} ({self.examples[TIME_DROPPED]}).")
        if faults:
            listed = ", ".join(f"{count:,} {reason}" for reason, count in faults.items())
            notes.append(f"Rejected, and listed in `rejected_rows` by a run: {listed}.")
        if self.uneven_rows:
            notes.append(f"{self.uneven_rows:,} rows have more or fewer cells than the header: check their columns.")
        return notes

    def _convert(self, cells: Cells) -> tuple[dict[str, pa.Array], list[_Rule]]:
        rules = [_Rule("filtered_out", cells.unwanted), _Rule("too_many_cells", self._has_extra_cells(cells))]
        if self.match.total_rows:
            rules.append(_Rule("totals_row", np.isin(cells.batch.rows[cells.indices], self.match.total_rows)))
        typed: dict[str, pa.Array] = {}
        dates = None
        for field in sorted(self.kind.fields, key=lambda field: field.type != "date"):
            if field.name not in cells.text:
                continue
            columns, faults = self._converter.convert(field, cells.text[field.name], self._mapping(field), dates)
            typed |= zip((field.name, f"{field.name}_dated", f"{field.name}_offset_s"), columns, strict=False)
            rules += [_Rule(name, broken, field) for name, broken in faults.items()]
            if (field.required or field.name == "event") and columns[0].null_count:
                rules.append(_Rule(f"missing_{field.name}", mask(columns[0].is_null()), field))
            if field is next((one for one in self.kind.fields if one.type == "date"), None):
                dates = columns[0]
        rules.sort(key=lambda rule: rule.name not in HARMLESS_REASONS)
        return typed, rules

    def _as_table(self, typed: dict[str, pa.Array], rows: np.ndarray) -> pa.Table:
        if self.kind.has_stops:
            as_stops(typed, len(rows))
        typed |= {"file": constant(self.file, len(rows)), "row": pa.array(rows)}
        schema = arrow_schema(self.kind.table)
        return pa.table({c.name: typed[c.name] if c.name in typed else pa.nulls(len(rows), c.type) for c in schema})

    def _spare_rows(self, rules: list[_Rule], typed: dict[str, pa.Array]) -> tuple[list[_Rule], list[_Rule]]:
        """Split the rules into those that cost a row, and those that cost one time of a row that has another."""
        if not any(rule.field and rule.field.dispensable for rule in rules):
            return rules, []
        times = (typed[one.name] for one in self.kind.fields if one.type == "time" and one.name in typed)
        timed = np.logical_or.reduce([mask(one.is_valid()) for one in times])
        kept, dropped = [], []
        for rule in rules:
            spared = timed & bool(rule.field and rule.field.dispensable)
            kept.append(rule._replace(broken=rule.broken & ~spared))
            dropped.append(rule._replace(broken=rule.broken & spared))
        return kept, dropped

    def _dropped(self, cells: Cells, rules: list[_Rule], rejected: np.ndarray) -> pa.Table:
        """An entry for each row that is used without one of its times."""
        details: dict[int, str] = {}
        for field, broken in ((rule.field, rule.broken & ~rejected) for rule in rules if rule.field):
            records = np.flatnonzero(broken)
            values, stations = (cells.text[name].take(records).to_pylist() for name in (field.name, "station"))
            for record, value, station in zip(records.tolist(), values, stations, strict=True):
                details.setdefault(record, f"{field.name} at {station}: {value[:_LONGEST_DETAIL]}")
        rows = cells.batch.rows[cells.indices[sorted(details)]]
        listed = [rows, [TIME_DROPPED] * len(rows), [details[record] for record in sorted(details)]]
        return self._listed(pa.table(listed, schema=SET_ASIDE))

    def _fields_of_moments(self) -> dict[str, list[int]]:
        """The columns of each time that has no unit, and of a date that is taken from them."""
        names = {one.name for one in self.kind.fields if one.type in ("time", "timestamp")} | self.match.derived
        columns = self.match.columns
        return {name: columns[name] for name in names & columns.keys() if not self.match.mappings[name].unit}

    def _mapping(self, field: Field) -> FieldMapping:
        """The field's mapping, with the unit that its header names or, for a delay, that its values show."""
        mapping = self.match.mappings[field.name]
        if field.name.endswith("delay") and not mapping.unit:
            words = meanings_of(" ".join(self.match.headers[n] for n in self.match.columns.get(field.name, ())))
            named = next((unit for unit in SECONDS_IN_UNIT if unit in words), None)
            if named == "milliseconds":
                return mapping.model_copy(update={"unit": "seconds", "scale": mapping.scale / 1000})
            return mapping.model_copy(update={"unit": named or self.conventions.delay_unit})
        if self._unix_unit and field.name in self._moments:
            return mapping.model_copy(update={"unit": self._unix_unit})
        if mapping.unit or field.type not in ("time", "duration") or field.name not in self.match.columns:
            return mapping
        column = self.match.columns[field.name][0]
        unit = next((u for p, u in _UNITS_IN_HEADERS.items() if re.search(p, self.match.headers[column].lower())), None)
        # "Hour" is also the word for a time of day, which may be written 0830 or 8.30.
        cells = self.match.first_cells([column])
        like_clock = any(re.fullmatch(r"\d{3,}|\d+[.,]\d*[1-9]\d*", cell) for cell in cells)
        if unit == "hours" and field.type == "time" and like_clock:
            return mapping
        return mapping.model_copy(update={"unit": unit})

    def _has_extra_cells(self, cells: Cells) -> np.ndarray:
        """Rows with cells beyond the last header, which means that a delimiter inside a value has shifted them."""
        overfull = np.zeros(len(cells.batch.rows), bool)
        for column in range(len(self.match.headers), len(cells.batch.columns)):
            overfull |= ~is_empty(trimmed(cells.batch.text(column)), ("",))
        return overfull[cells.indices]

    def _survey(self, types: tuple[FieldType, ...]) -> Iterator[pa.Array]:
        fields = [f for f in self.kind.fields if f.type in types and f.name in self.match.mappings]
        fields = [f for f in fields if "date" in types or f.type == "duration" or not self._mapping(f).unit]
        for cells in cells_of(self.sheet, self.match, self.file):
            yield from (cells.text[field.name].filter(~cells.unwanted) for field in fields)

    def _tally(self, used: pa.Table, cells: Cells) -> None:
        if self.kind.has_stops and self.kind.observed:
            self.doubts.examine(used)
            if not self.rows_used and "event" not in cells.text and len(sides_of(cells.text)) < len(SIDES):
                refuse_unmarked_events(used)
        self.rows_used += used.num_rows
        self.uneven_rows += cells.batch.uneven_rows
        for field in self.kind.fields:
            if field.type in self.names and field.name in cells.text:
                for chunk in used[field.name].chunks:
                    self.names[field.type] += count_names(chunk)

    def _rejected(self, cells: Cells, rules: list[_Rule], records: np.ndarray) -> pa.Table:
        """Each rejected record with the first rule that it breaks. Empty rows are dropped without being listed."""
        if not len(records):
            return pa.table({})
        reasons = self._not_data(cells, records)
        details = pa.nulls(len(records), pa.string())
        for rule in rules:
            first = rule.broken[records] & mask(reasons.is_null())
            reasons = pc.if_else(first, rule.name, reasons)
            if rule.field and first.any():
                details = pc.if_else(first, self._shown(rule.field, cells.text[rule.field.name].take(records)), details)
        rows = cells.batch.rows[cells.indices[records]]
        rejected = pa.table({"row": rows, "reason": reasons, "detail": details})
        return self._listed(rejected.filter(pc.not_equal(reasons, _EMPTY_ROW)))

    def _listed(self, rejected: pa.Table) -> pa.Table:
        """Count the rejected rows by reason, and add their ``file`` column."""
        rejected = rejected.add_column(0, "file", constant(self.file, len(rejected)))
        for found in pc.value_counts(rejected["reason"]).to_pylist():
            self.reasons[reason := found["values"]] += found["counts"]
            example = rejected.slice(pc.index(rejected["reason"], reason).as_py(), 1).to_pylist()[0]
            detail = f": {example['detail']!r}" if example["detail"] else ""
            self.examples.setdefault(reason, f"first in row {example['row']}{detail}")
        return rejected

    def _not_data(self, cells: Cells, records: np.ndarray) -> pa.Array:
        """For each record, why its row is not data (empty, a repeated header, a total or a note); otherwise null."""
        batch = cells.batch.take(cells.indices[records])
        texts = [trimmed(batch.text(column)) for column in range(len(batch.columns))]
        filled = np.array([~is_empty(text) for text in texts])
        first = pc.coalesce(*(pc.if_else(one, text, None) for one, text in zip(filled, texts, strict=True)), "")
        opening = pc.struct_field(pc.extract_regex(first, r"^(?P<words>\pL[\pL ]{1,14})"), "words").fill_null("")
        rules = {
            _EMPTY_ROW: ~filled.any(axis=0),
            "repeated_header": self._repeats_header(batch.rows, texts),
            "totals_row": mask(mapped(opening, _is_total, pa.bool_())),
            "note_row": (filled.sum(axis=0) == 1) & mask(pc.match_substring_regex(first, _NOTE)),
        }
        reasons = pa.nulls(len(records), pa.string())
        for name, broken in reversed(rules.items()):
            reasons = pc.if_else(np.broadcast_to(broken, len(records)).copy(), name, reasons)
        return reasons

    def _repeats_header(self, rows: np.ndarray, texts: list[pa.Array]) -> np.ndarray:
        """Which rows repeat the header. A different header is refused, since the rows below it would be misread."""
        headers = {column: self.match.headers[column].lower() for column in self.match.used if self.match.header_row}
        if not headers:
            return np.zeros(len(rows), bool)
        cells = [pc.utf8_lower(text) for text in texts]
        repeats = np.logical_and.reduce([mask(pc.equal(cells[column], header)) for column, header in headers.items()])
        words = pa.array([header for header in headers.values() if header[:1].isalpha()], pa.string())
        named = np.sum([mask(pc.is_in(one, words)) for one in cells], axis=0)
        if len(others := rows[(named >= 2) & (2 * named > len(words)) & ~repeats]):
            raise BadInput(f"row {others[0]} is a second header, with other columns; give each table its own file")
        return repeats

    def _shown(self, field: Field, text: pa.Array) -> pa.Array:
        """The value to show for a rejected row. If a shifted card id could be in it, only its pattern, such as xx99."""
        if field.type == "secret":
            return pa.nulls(len(text), pa.string())
        text = pc.utf8_slice_codeunits(text, 0, _LONGEST_DETAIL)
        if not self.kind.has_secret:
            return text
        shape = pc.replace_substring_regex(pc.replace_substring_regex(text, r"\pN", "9"), "[A-Za-z]", "x")
        return pc.if_else(pc.match_substring_regex(text, r"\pN|^[A-Z]{7,}$"), shape, text) if field.choices else shape


def _is_total(words: str) -> bool:
    return any(header_key(start) in TOTALS for start in (words, *words.split()[:1]))
