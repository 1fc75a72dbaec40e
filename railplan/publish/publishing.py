"""Publication. Files are built in a staging folder and renamed into ``output/``, so readers never see partial ones."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from railplan.errors import BadInput
from railplan.files import atomic
from railplan.files.digests import digest, pipeline_code_version
from railplan.files.links import FolderCopier
from railplan.progress import progress
from railplan.project import Project
from railplan.publish import checks
from railplan.publish.export.files import add_exports
from railplan.publish.latest import latest_versions
from railplan.publish.losses import require_sources
from railplan.publish.published_tables import build_tables
from railplan.publish.suspects import clear_suspects, has_unsuspected_input
from railplan.warehouse import versions
from railplan.warehouse.catalog import (
    CATALOG_FILE,
    Catalog,
    catalog_in,
    find_version,
    is_complete,
    one_for_each_series,
    parts_of,
    published_manifests,
    read_catalog,
    require_known_format,
    version_folder,
)
from railplan.warehouse.database import parquet_records
from railplan.warehouse.registry import tables_of
from railplan.warehouse.store import Store
from railplan.warehouse.versions import Manifest
from railplan.warehouse.workspace import Workspace


class Publication(NamedTuple):
    changed: bool
    new_versions: list[str]


def publish(project: Project) -> Publication:
    """Publish the proposed versions and the tables as they stand, unless that is what is published already.

    If anything failed, publish only when the files and lines that succeeded have produced something new.
    """
    store, names = Store(project.state), [table.name for table in tables_of("published") if table.name != "versions"]
    with publish_lock(project):
        require_sources(project)
        before, manifests = read_catalog(project), published_manifests(project)
        proposed = checks.proposed_versions(project)
        new = sorted(set(proposed) - set(manifests))
        manifests |= {one: versions.read_manifest(versions.proposed_folder(project, one)) for one in new}
        catalog = Catalog(
            revision=before.revision,
            content=digest(pipeline_code_version(), [store.data_version(name) for name in names]),
            versions=list(manifests),
            latest=latest_versions(store, before, manifests, proposed),
            approved=one_for_each_series(before.approved, manifests),
            saved_ns={row["content"]: row["saved_ns"] for row in parquet_records(*store.files("saved_times"))},
        )
        nothing_new = catalog.latest == before.latest and set(catalog.versions) == set(before.versions)
        if store.failures():
            nothing_new &= not has_unsuspected_input(project, _published(project, "source_files"))
            if nothing_new and before.revision == 0:
                return Publication(False, [])
        else:
            clear_suspects(project)
            nothing_new &= catalog.content == before.content
        if nothing_new and _is_in_place(project, before):
            return Publication(False, [])
        checks.require_checks(project)
        # A table that no step has built since .railplan/ was removed stays as it was published.
        files = {name: store.files(name) if store.is_built(name) else _published(project, name) for name in names}
        _write_output(project, catalog, manifests, files)
        return Publication(True, new)


def approve(project: Project, version: str, withdraw: bool = False) -> Manifest:
    """Make a version the approved one of its series, or withdraw that. No other data is published with it.

    The parts of a joint plan are approved together, and all lose their approval when one does.
    """
    chosen = find_version(project, version, any_part=True)
    with publish_lock(project):
        before, manifests = read_catalog(project), published_manifests(project)
        if not (project.output / "tables").is_dir():
            raise BadInput(f"{project.output} has lost its tables. `railplan run` restores them")
        parts = parts_of(chosen, manifests)
        others = [one for one in before.approved if one not in parts]
        approved = one_for_each_series(others if withdraw else [*others, *parts], manifests)
        broken = {manifests[one].joint_plan_id for one in set(others) - set(approved) if one in manifests} - {None}
        approved = [one for one in approved if manifests[one].joint_plan_id not in broken]
        if approved != before.approved or not _is_in_place(project, before):
            files = {table.name: _published(project, table.name) for table in tables_of("published")}
            _write_output(project, before.model_copy(update={"approved": approved}), manifests, files)
    return chosen


@contextmanager
def publish_lock(project: Project) -> Iterator[None]:
    """One process at a time writes to ``output/``. The lock is released if the process is killed."""
    require_known_format(project)
    with FileLock(project.state / "publish.lock"):
        for leftover in project.output.glob(f".*{atomic.PARTIAL_SUFFIX}"):
            atomic.remove(leftover)
        yield


def remove_staging(project: Project) -> None:
    """Remove the partial files that a publication leaves in ``output/`` when it is stopped."""
    with publish_lock(project):
        for leftover in atomic.leftovers(project.output):
            atomic.remove(leftover)


def _write_output(
    project: Project, catalog: Catalog, manifests: Mapping[str, Manifest], files: Mapping[str, Sequence[Path]]
) -> None:
    """Write everything first and only then rename it into place, so a full disk leaves ``output/`` as it was."""
    progress.info("publishing")
    catalog = catalog.model_copy(update={"revision": catalog.revision + 1})
    folders = {version_id: version_folder(project, version_id) for version_id in manifests}
    files = dict(files)
    for table in tables_of("versioned"):
        files[table.name] = [path for one in folders.values() for path in one.glob(f"tables/{table.name}.parquet")]
    missing = [one for one in manifests if folders[one] != versions.published_folder(project, one)]
    with atomic.scratch_path(project.output) as staging:
        staging.mkdir()
        copier = FolderCopier()
        for version_id in missing:
            copier.copy(folders[version_id], staging / version_id)
            add_exports(project, staging / version_id, files)
        with Workspace(project) as work:
            build_tables(work, staging, files, catalog, list(manifests.values()))
        (staging / CATALOG_FILE).write_text(catalog.model_dump_json(indent=2), encoding="utf-8")
        atomic.flush(staging)
        # From here on the two catalogs differ until the last rename, which tells the next run to finish the job.
        atomic.write_text(project.state / CATALOG_FILE, catalog.model_dump_json(indent=2))
        (project.output / "versions").mkdir(exist_ok=True)
        for version_id in missing:
            atomic.remove(versions.published_folder(project, version_id))
            (staging / version_id).rename(versions.published_folder(project, version_id))
        (staging / project.database.name).replace(project.database)
        atomic.swap_folder(staging / "tables", project.output / "tables")
        (staging / CATALOG_FILE).replace(project.output / CATALOG_FILE)


def _is_in_place(project: Project, catalog: Catalog) -> bool:
    return (
        catalog_in(project.output) == catalog
        and project.database.is_file()
        and all(_published(project, table.name) for table in tables_of("published", "versioned", "mart"))
        and all(is_complete(versions.published_folder(project, one)) for one in catalog.versions)
    )


def _published(project: Project, name: str) -> list[Path]:
    path = project.output / "tables" / f"{name}.parquet"
    return [path] if path.is_file() else []
