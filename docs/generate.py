"""Write the two pages that are made from declarations: ``python -m docs.generate``."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from railplan.settings.reference import Setting, headings
from railplan.warehouse.registry import tables_of
from railplan.warehouse.schema import Kind

_MADE = "<!-- Made by `python -m docs.generate`. Change the declarations, not this page. -->"

_CONFIGURATION = """\
`railplan.toml` lies in the project's folder. Every setting is optional, and an unknown one is an error.
`railplan init` writes them all, commented out. `NAME` stands for a name of your own, such as a line's or a field's.
Times may be written as `"09:50"`, and dates in either calendar."""

_TABLES = """\
`output/railplan.duckdb` holds every table below, with these descriptions as comments. The same tables lie as Parquet
in `output/tables/`. A name that ends in `_s` is in seconds; times count from the start of the service day and may pass
24:00. Tables and columns are only ever added."""

_KINDS: dict[Kind, tuple[str, str]] = {
    "mart": ("Facts and dimensions", "Made for dashboards: see [BI tools](bi.md)."),
    "versioned": ("Tables of each version", "They hold the rows of every version ever published."),
    "published": ("Other tables", "Each run that changes something replaces them."),
}


def configuration() -> str:
    parts = ["# Configuration", _MADE, _CONFIGURATION]
    for heading in headings():
        rows = [(f"`{one.name}`", _default(one), one.description) for one in heading.settings]
        parts += [f"## `{heading.title}`", heading.description, _table(("Setting", "Default", "Meaning"), rows)]
    return "\n\n".join(parts) + "\n"


def data_dictionary() -> str:
    parts = ["# Tables", _MADE, _TABLES]
    for kind, (title, note) in _KINDS.items():
        parts += [f"## {title}", note]
        for table in sorted(tables_of(kind), key=lambda table: table.name):
            key = f" Key: {', '.join(f'`{name}`' for name in table.key)}." if table.key else ""
            rows = [(f"`{column.name}`", column.type, column.description) for column in table.columns]
            parts += [f"### {table.name}", table.description + key, _table(("Column", "Type", "Meaning"), rows)]
    return "\n\n".join(parts) + "\n"


def _default(setting: Setting) -> str:
    if setting.default:
        return f"`{setting.default}`"
    return f"{'required' if setting.required else 'unset'}; for example `{setting.example}`"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


PAGES = {"configuration.md": configuration, "tables.md": data_dictionary}

if __name__ == "__main__":
    for name, page in PAGES.items():
        Path(__file__).with_name(name).write_text(page(), encoding="utf-8")
