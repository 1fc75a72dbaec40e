"""Garbage collection under ``.railplan/``: what killed runs, removed steps and superseded data leave behind."""

import json
import re
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from railplan.files import atomic
from railplan.files.links import FolderCopier
from railplan.project import Project
from railplan.publish.checks import proposed_versions
from railplan.publish.publishing import publish_lock, remove_staging
from railplan.warehouse import versions
from railplan.warehouse.catalog import CATALOG_FILE, catalog_in, published_manifests, read_catalog
from railplan.warehouse.registry import registry
from railplan.warehouse.steps import Step
from railplan.warehouse.store import Part, Store

# `railplan recover` and notebooks may work during a run, so nothing that may still be in use is removed.
_IN_USE = timedelta(hours=1)
_CACHE_KEPT = timedelta(days=2)
_PLANS_KEPT = timedelta(days=90)


def clean_up(project: Project, steps: Collection[Step]) -> None:
    """Call it at the start of a run, which is when a full disk needs the room."""
    store = Store(project.state)
    remove_staging(project)
    with publish_lock(project):
        _restore_backups(project)
        _remove_obsolete_steps(store, steps)
        _remove_older(atomic.leftovers(project.state), _IN_USE)
        _remove_older(project.state.glob("plans/*.json"), _PLANS_KEPT)
        _remove_unused_parts(store)
        wanted = {*published_manifests(project), *proposed_versions(project)}
        # Keep the others for a while: the cached results of a run that was killed before its commit may name them.
        _remove_older((one for one in project.state.glob("versions/*") if one.name not in wanted), _PLANS_KEPT)


def _restore_backups(project: Project) -> None:
    """Copy into ``.railplan/`` the versions and the catalog that only ``output/`` still has."""
    copier = FolderCopier()
    for version_id in published_manifests(project):
        if not (spare := versions.proposed_folder(project, version_id)).is_dir():
            with atomic.creating_folder(spare) as folder:
                copier.copy(versions.published_folder(project, version_id), folder)
            copier.moved(folder, spare)
    if catalog_in(project.state) != (catalog := read_catalog(project)):
        atomic.write_text(project.state / CATALOG_FILE, catalog.model_dump_json(indent=2))


def _remove_obsolete_steps(store: Store, steps: Collection[Step]) -> None:
    names, written = {step.name for step in steps}, {table for step in steps for table in step.writes}
    for pointer in list(store.root.glob("tables/*/*.json")):
        table = registry().get(pointer.parent.name)
        owned = table is not None and pointer.stem in (names if table.shared else written)
        if not owned or not all(store.path(Part(*part)).is_file() for part in json.loads(pointer.read_bytes())):
            pointer.unlink()
    for path in [*store.root.glob("shares/*.json"), *store.root.glob("failures/*.json"), *store.root.glob("memos/*/")]:
        if path.stem not in names:
            atomic.remove(path)


def _remove_unused_parts(store: Store) -> None:
    used = _digests_in([*store.root.glob("tables/*/*.json"), *store.root.glob("shares/*.json")])
    memos = {memo: _digests_in([memo]) for memo in store.root.glob("memos/*.json")}
    # Counted back from the last run, so that a project that lay idle does not have to read all its files again.
    idle = timedelta(seconds=time.time() - max((memo.stat().st_mtime for memo in memos), default=0))
    _remove_older((memo for memo, named in memos.items() if not named & used), idle + _CACHE_KEPT)
    # The steps' cache entries must expire before the unpublished versions that they may name.
    _remove_older(store.root.glob("memos/*/*.json"), _PLANS_KEPT / 2)
    used |= _digests_in(store.root.glob("memos/*/*.json"))
    used.update(*(named for memo, named in memos.items() if memo.exists()))
    _remove_older((part for part in store.root.glob("parts/*.parquet") if part.stem not in used), _IN_USE)


def _digests_in(files: Iterable[Path]) -> set[str]:
    """The digests of all parts that these JSON files of the store name."""
    return {found for file in files for found in re.findall(r'"([0-9a-f]{32})"', file.read_text(encoding="utf-8"))}


def _remove_older(paths: Iterable[Path], age: timedelta) -> None:
    for path in list(paths):
        with suppress(FileNotFoundError):
            if path.stat().st_mtime < time.time() - age.total_seconds():
                atomic.remove(path)
