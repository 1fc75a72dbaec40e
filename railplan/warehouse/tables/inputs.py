"""What has been read from each folder under ``data/``. A table changes only when a file of its folder does."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import FILE, STATION


def _files_of(folder: str) -> Table:
    columns = (
        FILE,
        Column("kind", "VARCHAR", "What the file holds"),
        Column("precedence", "INTEGER", "Higher for a later file, whose rows correct those of earlier ones"),
        Column("part", "VARCHAR", "The digest of the stored Parquet file with its typed rows"),
        Column("rows_typed", "BIGINT", "The number of typed rows"),
        Column("first_date", "DATE", "The earliest date in them"),
        Column("last_date", "DATE", "The latest date in them"),
        Column("respellings", "VARCHAR", "Station names in it that the project spells differently, as JSON"),
    )
    return Table(f"{folder}_files", "working", f"The files of `data/{folder}`, as they were read.", columns)


RUNNING_TIMES_FILES = _files_of("running_times")
NETWORK_FILES = _files_of("network")
TIMETABLE_FILES = _files_of("timetable")
AFC_FILES = _files_of("afc")
FREIGHT_FILES = _files_of("freight")
PRAYER_FILES = _files_of("prayer")

SAVED_TIMES = Table(
    "saved_times",
    "working",
    "When each input file's content was first seen to be saved. Publication keeps these in the catalog.",
    (
        Column("content", "VARCHAR", "The file's name and its SHA-256"),
        Column("saved_ns", "BIGINT", "Its modification time then, in nanoseconds from 1970"),
    ),
    shared=True,
)

STATION_SPELLINGS = Table(
    "station_spellings",
    "published",
    "Every spelling of a station in the input, and the one that the tables use.",
    (Column("spelling", "VARCHAR", "The name as a file gives it"), STATION),
    key=("spelling",),
)
