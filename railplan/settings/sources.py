"""Settings for reading users' files."""

import codecs
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from railplan.notation.values import Calendar, CalendarDate, DateOrder
from railplan.settings.general import TimeZone
from railplan.settings.section import Section

Unit = Literal["seconds", "minutes", "hours", "days", "hhmm", "hhmmss", "unix", "unix_ms", "month"]


def _text(given: Any) -> Any:
    return given if isinstance(given, str | list | tuple | dict | None) else str(given)


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except re.error as error:
        raise ValueError(f"{text!r} is not a regular expression: {error}") from None
    return text


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except LookupError:
        raise ValueError(f"{name!r} is not an encoding; use a name such as utf-8, cp1256 or cp949") from None
    return codecs.lookup(name).name


Text = Annotated[str, BeforeValidator(_text)]
Texts = Annotated[
    tuple[Text, ...], BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
]
Pattern = Annotated[str, AfterValidator(_pattern)]


class InputSettings(Section):
    """How all input files are read."""

    aliases: dict[str, str] = Field(
        default_factory=dict,
        description="Other names of stations, each with the name that it stands for",
        examples=[{"Majestic": "Kempegowda"}],
    )
    ignore: Texts = Field((), description="Files under data/ that are not to be read", examples=[["data/afc/old/*"]])
    max_rejected_share: float = Field(0.2, ge=0, le=1, description="Largest share of rejected rows in a usable file")
    max_date_gap_days: int = Field(
        180, ge=1, description="A few rows dated further than this from all the others of their kind are set aside"
    )
    max_file_mb: float = Field(20_000, gt=0, description="A larger file is refused")
    max_unpacked_mb: float = Field(50_000, gt=0, description="A file that unpacks to more is refused")
    max_workbook_mb: float = Field(
        1_000, gt=0, description="A workbook, JSON or XML file that unpacks to more is refused"
    )


class FieldMapping(Section):
    """Where one field comes from. A header, or a list of headers, is short for `{ column = ... }`."""

    column: Texts = Field(
        (), description="Column header; of several, the first non-empty cell is used", examples=[["wta", "wtp"]]
    )
    join: Texts = Field((), description="Headers whose cells are joined by spaces", examples=[["DATE", "TIME"]])
    value: Text | None = Field(None, description="The same value for every row", examples=["Line 4"])
    across: Pattern | None = Field(
        None, description="Wide layout: a pattern for the headers of the columns to unpivot", examples=[r"H(\d+)"]
    )
    take: Literal["header", "sheet", "file"] | None = Field(
        None,
        description="Take the value from the unpivoted `header`, or from the name of the `sheet` or `file`",
        examples=["header"],
    )
    split: str | None = Field(
        None, min_length=1, description="Separator of values in a cell; each becomes a row", examples=[";"]
    )
    pattern: Pattern | None = Field(
        None, description="Keep what this regular expression, or its first group, matches", examples=[r"^\d{8}"]
    )
    values: dict[str, Text] = Field(
        default_factory=dict, description="Replacements for cell values", examples=[{"I": "entry", "O": "exit"}]
    )
    otherwise: Text | None = Field(None, description="The value where `pattern` does not match", examples=["0"])
    where: dict[str, Texts] = Field(
        default_factory=dict,
        description="Use the cell only in rows with these values; in other rows it is empty",
        examples=[{"status": ["measured"]}],
    )
    unit: Unit | None = Field(None, description="Unit of a time, delay or date written as a number", examples=["hours"])
    scale: float = Field(1, gt=0, description="A factor for numbers, such as 1.609344 for miles")
    filled: bool = Field(False, description="For a flag: true wherever the cell is not empty, or matches `pattern`")
    fill_down: bool = Field(False, description="An empty cell repeats the value above it")

    @model_validator(mode="before")
    @classmethod
    def _from_headers(cls, given: Any) -> Any:
        return {"column": given} if isinstance(given, str | list) else given

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if len(self.origins) > 1:
            raise ValueError(f"give only one of {' and '.join(self.origins)}")
        if self.otherwise is not None and not self.pattern:
            raise ValueError("otherwise needs a pattern")
        return self

    @property
    def origins(self) -> list[str]:
        """The settings that say where the text comes from. With none, the field's usual header is looked for."""
        return [name for name in ("column", "join", "value", "across", "take") if getattr(self, name) not in (None, ())]


class Source(Section):
    """How to read files with other headers or formats. `railplan inspect FILE` writes one of these to start from."""

    files: Texts = Field(
        description="Files or patterns, relative to the project or absolute", examples=["data/running_times/*.csv"]
    )
    kind: str | None = Field(None, description="Kind of data; by default detected", examples=["running_times"])
    columns: dict[str, FieldMapping] = Field(
        default_factory=dict, description="Where each field comes from", examples=[{"station": "tpl"}]
    )
    keep: dict[str, Texts] = Field(
        default_factory=dict, description="Use only rows with these values", examples=[{"mode": ["metro"]}]
    )
    drop: dict[str, Texts] = Field(
        default_factory=dict, description="Leave out rows with these values", examples=[{"mode": ["bus"]}]
    )
    sheet: Texts = Field((), description="Sheets or zip members to read; by default all", examples=["Entries*"])
    header_row: int | None = Field(
        None,
        ge=0,
        le=1000,
        description='Row number of the header; 0 means no header, and the columns are "1", "2", ...',
        examples=[3],
    )
    stations: Literal["down", "across"] | None = Field(
        None, description="In a train-by-station timetable, which way the stations run", examples=["down"]
    )
    week_of: CalendarDate | None = Field(
        None,
        description="GTFS and railML: read the seven days from this date, not a typical week",
        examples=["2026-06-15"],
    )
    encoding: Annotated[str, AfterValidator(_encoding)] | None = Field(
        None, description="Character encoding; by default detected", examples=["cp1256"]
    )
    delimiter: str | None = Field(None, pattern=r"^[\t -!#-~]$", description="Column delimiter", examples=[";"])
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark", examples=[","])
    date_order: DateOrder | None = Field(None, description="Order in dates: `dmy`, `mdy` or `ymd`", examples=["dmy"])
    calendar: Calendar | None = Field(
        None, description="`gregorian` or `jalali`, for two-digit years", examples=["jalali"]
    )
    time_zone: TimeZone | None = Field(
        None, description="Time zone of the files, if it differs from the project's", examples=["UTC"]
    )
    max_rejected_share: float | None = Field(
        None, ge=0, le=1, description="As in `[input]`, for these files", examples=[0.5]
    )

    def over(self, found: "Source") -> "Source":
        """These settings, with those ``found`` for a sheet wherever these are silent."""
        settings = {name: value for name, value in found if value and not getattr(self, name)}
        columns = found.columns | self.columns
        for name, own in self.columns.items():
            if name in found.columns and not own.origins:
                columns[name] = found.columns[name].model_copy(update=own.model_dump(exclude_defaults=True))
        filters = {
            name: {h: v for h, v in getattr(found, name).items() if h not in {*self.keep, *self.drop}}
            | getattr(self, name)
            for name in ("keep", "drop")
        }
        return self.model_copy(update=settings | filters | {"columns": columns})
