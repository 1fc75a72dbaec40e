"""The order of input files, in which a later one corrects an earlier one."""

from railplan.ingest.discovery import Input
from railplan.ingest.files import Reading
from railplan.warehouse.catalog import read_catalog
from railplan.warehouse.workspace import Workspace


def in_order_saved(work: Workspace, readings: list[tuple[Input, Reading]]) -> list[tuple[Input, Reading]]:
    """A file that has been published keeps its place, even if a restore from a backup gave it a new timestamp."""
    published, saved = read_catalog(work.project).saved_ns, {}
    for given, reading in readings:
        saved[_content(given, reading)] = published.get(_content(given, reading), reading.written_ns)
    work.write("saved_times", [{"content": content, "saved_ns": ns} for content, ns in sorted(saved.items())])
    return sorted(readings, key=lambda pair: (saved[_content(*pair)], pair[0].name))


def _content(given: Input, reading: Reading) -> str:
    return f"{given.name} {reading.sha256}"
