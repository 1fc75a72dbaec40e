"""The zip that Superset imports: the files of ``superset/``, made out to one project.

Those are in Superset's import format, but for three tags: ``!uuid name`` is an id, ``!unique name`` is the name with
the project's suffix, and ``!project key`` is a fact of the project. Ids and datasets' names differ between projects,
since an import keeps what it finds under the same id, and fails on a name that is taken.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from uuid import NAMESPACE_URL, uuid5
from zipfile import ZIP_DEFLATED, ZipFile

import yaml

from railplan.errors import BadInput
from railplan.files import atomic
from railplan.project import Project

_SOURCES = Path(__file__).with_name("superset")
_FILE = "railplan-superset.zip"


def write_bundle(project: Project, out: Path) -> Iterator[str]:
    """Write the bundle to a .zip file or into a folder, and yield what a user should know."""
    target = out if out.suffix.lower() == ".zip" and not out.is_dir() else out / _FILE
    if out.is_file() and target != out:
        raise BadInput(f"{out} is neither a .zip file nor a folder")
    if target.resolve().is_relative_to(project.output):
        raise BadInput(f"Runs replace what is in {project.output}: write the dashboard to a place outside it")
    tables = project.output / "tables"
    with atomic.replacing(target) as path, ZipFile(path, "w", ZIP_DEFLATED) as bundle:
        for name, content in _documents(project, tables):
            bundle.writestr(f"railplan/{name}", yaml.safe_dump(content, sort_keys=False))
    yield f"Wrote {target}. Import it in Superset, under Dashboards. It reads {tables}."
    if not tables.is_dir():
        yield "Nothing is published there yet: its charts will work after `railplan run`."
    if "," in str(tables):
        yield (
            "DuckDB cannot search a path with a comma. Make a link to that folder, and give the link as "
            "file_search_path in the database's address in Superset."
        )


def _documents(project: Project, tables: Path) -> Iterator[tuple[str, Any]]:
    own_id, about = uuid5(NAMESPACE_URL, tables.as_uri()), project.settings.project
    name = about.name or project.root.name
    facts = {
        "title": f"{name} (generated data)" if about.generated else name,
        "database_name": f"{name} ({own_id.hex[:6]})",
        # Connections to a database file share one instance, which shows the old file until all of them have closed.
        # Each connection to :memory: has its own, and opens the Parquet files afresh.
        "address": f"duckdb:///:memory:?{urlencode({'file_search_path': tables}, safe='/')}",
    }

    class Loader(yaml.SafeLoader):
        pass

    Loader.add_constructor("!uuid", lambda _, node: str(uuid5(own_id, node.value)))
    Loader.add_constructor("!unique", lambda _, node: f"{node.value}_{own_id.hex[:6]}")
    Loader.add_constructor("!project", lambda _, node: facts[node.value])
    for source in sorted(_SOURCES.rglob("*.yaml")):
        yield source.relative_to(_SOURCES).as_posix(), yaml.load(source.read_text(encoding="utf-8"), Loader)
