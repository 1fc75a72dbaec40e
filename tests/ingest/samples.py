"""Small files in the ways that people save them, and projects that read them."""

import csv
import gzip
import io
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

from railplan.ingest.containers import readable
from railplan.ingest.discovery import DEFAULT_SOURCE, Input
from railplan.ingest.files import require_sheets, sheet_readers
from railplan.ingest.recognition.matching import NoMatch
from railplan.settings import Settings
from railplan.settings.sources import Source
from railplan.warehouse.database import connect
from railplan.warehouse.workspace import Workspace

_DATABASE = connect()


def cells(text):
    return list(csv.reader(io.StringIO(text)))


def delimited(rows, delimiter=",", end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(rows)
    return text.getvalue()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def gzipped(content):
    return gzip.compress(content.encode() if isinstance(content, str) else content)


def parquet(columns):
    content = io.BytesIO()
    pq.write_table(pa.table(columns), content)
    return content.getvalue()


def workbook(sheets, merged=(), **options):
    """A cell is a value, or a value and its number format."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "strings_to_formulas": False, **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for span in merged:
                sheet.merge_range(span, "")
            for down, row in enumerate(rows):
                for across, cell in enumerate(row):
                    value, shown_as = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(down, across, value, book.add_format({"num_format": shown_as}))
    return content.getvalue()


def read(folder, content, kind, settings=None, **source):
    """One file's typed rows and rejected rows, as mappings."""
    path = folder / "sample.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    configured = Source(files=(), **source) if source else DEFAULT_SOURCE
    given = Input(path.name, path, None, configured.model_copy(update={"kind": kind}))
    used, rejected, unmatched = [], [], []
    with readable():
        for sheet, reader in sheet_readers(given, Settings.model_validate(settings or {}), _DATABASE):
            if isinstance(reader, NoMatch):
                unmatched.append((sheet, reader))
                continue
            for batch in reader.batches():
                used += batch.used.to_pylist()
                rejected += batch.rejected.to_pylist()
            reader.require_usable()
    require_sheets(given, len(used), unmatched)
    return used, rejected


def column(rows, *names):
    return [row[names[0]] if len(names) == 1 else tuple(row[name] for name in names) for row in rows]


def stored(project, table, *names):
    with Workspace(project, [table]) as work:
        return column(work.records(table), *names)
