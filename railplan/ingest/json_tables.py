"""JSON that holds a table: records in a list, in an object or one to a line, which may have records inside them."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from railplan.errors import BadInput
from railplan.ingest.sheets import NotData, Sheet, sheet_of
from railplan.ingest.workbooks import cell_text
from railplan.notation.decoding import decode

_MAX_CELLS = 50_000_000
_SPACE = re.compile(r"\s*")

Record = dict[str, Any]
"""Text by header, and under the headers of inner lists, their records."""


def json_sheet(name: str, content: bytes) -> Sheet:
    """Records are numbered like the rows of a CSV file. The keys of a top-level object become the column `key`."""
    try:
        records = _unnested([_flattened(record, "") for record in _records(list(_documents(decode(content))))])
    except (ValueError, RecursionError) as error:
        raise BadInput(f"it looks like JSON, but is not JSON that can be parsed ({error})") from None
    headers = list(dict.fromkeys(header for record in records for header in record))
    _check_size(len(headers) * len(records))
    sheet = sheet_of(name, [headers, *([record.get(header, "") for header in headers] for record in records)])
    sheet.read_as["format"], sheet.may_be_notes = "JSON", True
    return sheet


def _check_size(cells: int) -> None:
    if cells > _MAX_CELLS:
        raise BadInput(f"as a table it has over {_MAX_CELLS:,} cells; split it, or save it as CSV")


def _documents(text: str) -> Iterator[Any]:
    decoder, end = json.JSONDecoder(), 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        document, end = decoder.raw_decode(text, space.end())
        yield document


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(one, dict) for one in value)


def _records(documents: list[Any]) -> list[Record]:
    if len(documents) > 1:
        documents = [[one for document in documents for one in (document if _is_records(document) else [document])]]
    (given,) = documents
    if _is_records(given):
        return given
    if isinstance(given, dict):
        if all(isinstance(one, dict) for one in given.values()):
            return [{"key": key} | record for key, record in given.items()]
        lists = [one for one in given.values() if one and _is_records(one)]
        if len(lists) == len(given) > 1 and all(one[0].keys() & lists[0][0].keys() for one in lists):
            return [{"key": key} | record for key, listed in given.items() for record in listed]
        if any(isinstance(value, list) for value in _flattened(given, "").values()):
            return [given]
    raise NotData("it is JSON, but neither a list of records nor an object of them; save it as CSV")


def _flattened(record: dict[str, Any], prefix: str) -> Record:
    """A nested object gives columns such as ``name.fa``, and a list of values is joined with semicolons."""
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, str):
            flat[prefix + key] = value
        elif isinstance(value, dict):
            flat |= _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and _is_records(value):
            flat[prefix + key] = [_flattened(inner, f"{prefix}{key}.") for inner in value]
        elif value is not None and value != []:
            flat[prefix + key] = ";".join(map(cell_text, value)) if isinstance(value, list) else cell_text(value)
    return flat


def _unnested(records: list[Record]) -> list[Record]:
    """A row for each record of the main inner list, such as a train's stops, with the outer fields repeated."""
    main, rows, cells = _main_list(records), [], 0
    for record in records:
        outer = {header: value for header, value in record.items() if isinstance(value, str)}
        inner = record.get(main) if main else [{}]
        if isinstance(inner, list):
            _check_size(cells := cells + len(inner) * len(outer))
            rows += [outer | one for one in inner]
    return _unnested(rows) if main else rows


def _main_list(records: list[Record]) -> str | None:
    """The longest inner list, if most records have it. Lists of remarks, which have one entry at most, do not count."""
    sizes, holders = Counter[str](), Counter[str]()
    for record in records:
        for header, value in record.items():
            if isinstance(value, list):
                sizes[header] += _size(value)
                holders[header] += 1
    for header, size in sizes.most_common(1):
        if 2 * holders[header] >= len(records) and size >= 1.5 * holders[header]:
            return header
    return None


def _size(records: list[Record]) -> int:
    return sum(max((_size(one) for one in record.values() if isinstance(one, list)), default=1) for record in records)
