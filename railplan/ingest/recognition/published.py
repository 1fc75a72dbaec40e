"""The layouts in which railways publish their logs. Each is a ``[[source]]`` in a file of ``layouts/``."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from railplan.ingest.recognition.matching import Match
from railplan.settings.sources import FieldMapping, Source


class Layout(NamedTuple):
    name: str
    headers: list[str]
    """A sheet that has all of these is in this layout. Any other column that the layout names may be absent."""
    source: Source
    railway_time_zone: str | None = None
    """For a layout whose times are in UTC: the zone to suggest for the project."""

    def fitted_to(self, sheet: Match) -> Source | None:
        """The layout's settings for the columns that the sheet has; None if the sheet is in another layout."""

        def present(by_header: dict[str, Any]) -> dict[str, Any]:
            return {header: value for header, value in by_header.items() if sheet.find_columns(header)}

        if not all(map(sheet.find_columns, self.headers)):
            return None
        columns: dict[str, FieldMapping] = {}
        for name, mapping in self.source.columns.items():
            if headers := tuple(filter(sheet.find_columns, mapping.column)):
                columns[name] = mapping.model_copy(update={"column": headers, "where": present(mapping.where)})
        filters = {"keep": present(self.source.keep), "drop": present(self.source.drop)}
        return self.source.model_copy(update={"columns": columns, **filters})


@cache
def layouts() -> list[Layout]:
    files = sorted(Path(__file__).with_name("layouts").glob("*.toml"))
    listed = (one for file in files for one in tomllib.loads(file.read_text(encoding="utf-8"))["layout"])
    return [Layout(**one | {"source": Source(files=(), **one["source"])}) for one in listed]
