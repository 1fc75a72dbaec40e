"""The types with which a kind of input file is declared. A field has one of these types:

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

A `time` adds two more columns: `<name>_dated` (it came with a date of its own) and `<name>_offset_s` (from UTC, where
it came with a zone).
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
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
    """The allowed values, each with its other spellings. Rows with a spelling under None are filtered out."""
    bounds: tuple[float, float] | None = None
    """The least and greatest value of a number, count or duration."""
    or_from: tuple[str, ...] = ()
    """For a date: the `time` fields whose timestamps supply it if the file has no date column."""
    unless: tuple[str, ...] = ()
    """It is not looked for by its header in a file that has all of these fields, which make it needless."""
    stored: bool = True
    """False for a field that ``shapes`` turns into others."""
    dispensable: bool = False
    """For a time or delay: a bad value costs only itself, if its row has another time."""


@dataclass(frozen=True)
class Kind:
    name: str
    """As `kind` in `[[source]]`."""
    folder: str
    description: str
    fields: tuple[Field, ...]
    any_of: tuple[tuple[str, ...], ...] = ()
    """Groups of optional fields. A file must have a column for at least one field of each group."""
    never_with: tuple[str, ...] = ()
    """A sheet with one of these headers is of another kind."""
    observed: bool = False
    """It records what happened, so its dates cannot lie in the future."""
    has_stops: bool = False
    """Its rows are trains' stops: they may come in any of the ``shapes``, and under unusual headers."""
    matrix: tuple[str, str, str] | None = None
    """The row, column and value fields with which a square matrix is read as this kind without a mapping."""
    synonym: tuple[str, str] | None = None
    """A text field and a station field: the text is another name for the station, which other files may use."""
    reshape: "Callable[[Sheet, Source], Sheet | None] | None" = None
    """Tried on a sheet that matches no kind. It returns the same data under this kind's headers, or None."""

    @cached_property
    def table(self) -> Table:
        """The schema of its typed rows."""
        columns = [FILE, ROW]
        for field in (field for field in self.fields if field.stored):
            columns.append(Column(field.name, _COLUMN_TYPES[field.type], ""))
            if field.type == "time":
                columns.append(Column(f"{field.name}_dated", "BOOLEAN", ""))
                columns.append(Column(f"{field.name}_offset_s", "INTEGER", ""))
        return Table(f"staged_{self.name}", "working", self.description, tuple(columns))

    @property
    def has_secret(self) -> bool:
        return any(field.type == "secret" for field in self.fields)


@dataclass(frozen=True)
class FileFormat:
    """A format that is not a plain table, such as GTFS, and how to convert it to one.

    ``sheets`` yields text under the kind's headers (see ``sheets.sheet_of``), which is then typed, checked and cached
    like any file. It is used for a path that it ``recognises``, or when a source's `kind` is its name.
    """

    name: str
    kind: Kind
    recognises: Callable[[Path], bool]
    sheets: Callable[[Path, "Source", "InputSettings"], Iterable["Sheet"]]
