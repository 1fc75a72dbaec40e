"""Kinds of source, declared as data.

| Type        | Column    | Read from                                                                              |
|-------------|-----------|----------------------------------------------------------------------------------------|
| `text`      | VARCHAR   | Anything; trimmed, with ASCII digits                                                   |
| `station`   | VARCHAR   | A station or yard; one spelling in the whole project                                   |
| `line`      | VARCHAR   | A line; likewise                                                                       |
| `secret`    | BIGINT    | A card id, of which only a hash is kept and nothing is ever shown                      |
| `number`    | DOUBLE    | Any decimal and thousands marks                                                        |
| `count`     | BIGINT    | A whole number, not negative                                                           |
| `flag`      | BOOLEAN   | yes, no, 1, 0, true, ...                                                               |
| `duration`  | INTEGER   | Seconds, from `0:02:30`, or from a number in the mapping's `unit` (seconds by default) |
| `date`      | DATE      | Gregorian or Jalali                                                                    |
| `time`      | INTEGER   | Seconds on the local clock from the midnight that starts the row's date (the kind's    |
|             |           | first `date` field), from a clock time or a timestamp                                  |
| `timestamp` | TIMESTAMP | Local time in the project's zone, from a timestamp, or a clock time and the row's date |

A `time` brings two more columns: `<name>_dated` (it came with a date of its own) and `<name>_offset_s` (from UTC, where
it came with a zone).
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from railplan.warehouse.schema import Column, ColumnType, Table
from railplan.warehouse.tables.common import FILE, ROW

if TYPE_CHECKING:
    from railplan.ingest.sheets import Sheet
    from railplan.settings.sources import InputSettings, Source

FieldType = Literal[
    "text", "station", "line", "secret", "number", "count", "flag", "duration", "date", "time", "timestamp"
]
_COLUMN_TYPES: dict[FieldType, ColumnType] = {
    "text": "VARCHAR",
    "station": "VARCHAR",
    "line": "VARCHAR",
    "secret": "BIGINT",
    "number": "DOUBLE",
    "count": "BIGINT",
    "flag": "BOOLEAN",
    "duration": "INTEGER",
    "date": "DATE",
    "time": "INTEGER",
    "timestamp": "TIMESTAMP",
}


@dataclass(frozen=True)
class Field:
    name: str
    type: FieldType
    required: bool = True
    """The file must have the column, and a row without a value is rejected."""
    aliases: tuple[str, ...] = ()
    """Other usual headers, the best first. Case, spacing and punctuation do not count."""
    choices: Mapping[str | None, tuple[str, ...]] | None = None
    """The values allowed, each with its other spellings. Rows with a spelling under None are left out, blamelessly."""
    bounds: tuple[float, float] | None = None
    """The least and greatest value of a number, count or duration."""
    or_from: tuple[str, ...] = ()
    """For a date: the `time` fields whose timestamps give it where the file has no column for it."""


@dataclass(frozen=True)
class Kind:
    name: str
    """As `kind` in `[[source]]`."""
    folder: str
    description: str
    fields: tuple[Field, ...]
    any_of: tuple[tuple[str, ...], ...] = ()
    """Groups of optional fields. A file must have a column for at least one field of each group."""
    pairs: tuple[tuple[str, ...], ...] = ()
    """Optional fields that a file with usual headers has together, so that one alone means a misnamed column."""
    matrix: tuple[str, str, str] | None = None
    """The fields down, across and in the cells, where a square matrix is read as this kind with no mapping."""
    synonym: tuple[str, str] | None = None
    """A text field that gives another name for a station field, by which other files may call the station."""
    reshape: "Callable[[Sheet, Source], Sheet | None] | None" = None
    """Tried on a sheet whose columns fit no kind: it gives the same data under this kind's headers, if it can."""

    @property
    def table(self) -> Table:
        """The shape of its typed rows."""
        columns = [FILE, ROW]
        for field in self.fields:
            columns.append(Column(field.name, _COLUMN_TYPES[field.type], ""))
            if field.type == "time":
                columns += [
                    Column(f"{field.name}_dated", "BOOLEAN", ""),
                    Column(f"{field.name}_offset_s", "INTEGER", ""),
                ]
        return Table(f"staged_{self.name}", "working", self.description, tuple(columns))

    @property
    def has_secret(self) -> bool:
        return any(field.type == "secret" for field in self.fields)


@dataclass(frozen=True)
class Layout:
    """A file or folder that is no plain table, and how to make it one.

    ``sheets`` gives text under the kind's own headers (see ``sheets.sheet_of``), which is then typed, checked and
    remembered like any file. It is used where ``claims`` recognises a path, or where a source's `kind` is its name.
    """

    name: str
    kind: Kind
    recognises: Callable[[Path], bool]
    sheets: Callable[[Path, "Source", "InputSettings"], Iterable["Sheet"]]
