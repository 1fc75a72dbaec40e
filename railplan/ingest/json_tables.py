"""JSON that holds a table: a list of records, or an object whose values are the records."""

import json
from collections.abc import Iterator
from typing import Any

from railplan.errors import BadInput
from railplan.ingest.sheets import Sheet, sheet_of
from railplan.ingest.workbooks import cell_text
from railplan.notation.decoding import decode

_MAX_CELLS = 50_000_000


def json_sheet(name: str, content: bytes) -> Sheet:
    """Records are numbered like the rows of a CSV file. The keys of a top-level object become the column `key`."""
    try:
        records = [dict(_cells("", record)) for record in _records(json.loads(decode(content)))]
    except (ValueError, RecursionError) as error:
        raise BadInput(f"it looks like JSON, but is not JSON that can be parsed ({error})") from None
    headers = list(dict.fromkeys(header for record in records for header in record))
    if len(headers) * len(records) > _MAX_CELLS:
        raise BadInput(f"as a table it has over {_MAX_CELLS:,} cells; save it as CSV")
    sheet = sheet_of(name, [headers, *([record.get(header, "") for header in headers] for record in records)])
    sheet.read_as["format"] = "JSON"
    return sheet


def _records(given: Any) -> list[dict[str, Any]]:
    if isinstance(given, dict) and all(isinstance(one, dict) for one in given.values()):
        return [{"key": key} | record for key, record in given.items()]
    if isinstance(given, list) and all(isinstance(one, dict) for one in given):
        return given
    raise BadInput("it is JSON, but neither a list of records nor an object of them; save it as CSV")


def _cells(header: str, value: Any) -> Iterator[tuple[str, str]]:
    """Flatten a record: a nested object gives columns such as ``name.fa``, and a list is joined with semicolons."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _cells(f"{header}.{key}" if header else key, inner)
    elif value is not None:
        yield header, ";".join(map(cell_text, value)) if isinstance(value, list) else cell_text(value)
