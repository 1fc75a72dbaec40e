"""The users' files as observed source assets, so that Dagster shows which tables a changed file has left behind."""

from collections.abc import Iterator
from contextlib import suppress

import dagster as dg

from assets.graph.resources import ProjectFolder
from railplan.errors import BadInput
from railplan.files.digests import digest, file_digest
from railplan.ingest.containers import is_clutter
from railplan.ingest.discovery import Input, find_inputs
from railplan.project import DATA_FOLDERS, SETTINGS_FILE, Project

DATA_VERSION_TAG = "dagster/data_version"
SETTINGS = dg.AssetKey("settings")

Files = dict[str, tuple[int, int]]
"""The size and modification time of each file, under a name that does not change if the project moves."""


def folder_key(folder: str) -> dg.AssetKey:
    return dg.AssetKey(["data", folder])


def input_files(project: Project) -> dict[str, Files]:
    """By the folder in which files of their kind belong. A file that could be of several kinds is under each."""
    found: dict[str, Files] = {folder: {} for folder in DATA_FOLDERS}
    for given in find_inputs(project).inputs:
        for path in given.path.rglob("*") if given.path.is_dir() else [given.path]:
            if not is_clutter(within := path.relative_to(given.path.parent)):
                with suppress(FileNotFoundError):
                    stat = path.stat()
                    for folder in _folders(given):
                        found[folder][f"{given.name}/{within}"] = (stat.st_size, stat.st_mtime_ns)
    return found


def settings_version(project: Project) -> str:
    path = project.root / SETTINGS_FILE
    return file_digest(path)[:16] if path.is_file() else "missing"


def _observe(project: Project) -> dict[dg.AssetKey, tuple[str, dict[str, int]]]:
    """Each source's data version and metadata."""
    found = {SETTINGS: (settings_version(project), dict[str, int]())}
    for folder, files in input_files(project).items():
        sizes = {"files": len(files), "bytes": sum(size for size, _ in files.values())}
        found[folder_key(folder)] = digest(files)[:16], sizes
    return found


def new_observations(project: Project, instance: dg.DagsterInstance) -> Iterator[dg.AssetObservation]:
    """For the sources that have changed since Dagster last saw them."""
    for key, (version, metadata) in _observe(project).items():
        last = [record.asset_observation for record in instance.fetch_observations(key, limit=1).records]
        if [one and one.tags.get(DATA_VERSION_TAG) for one in last] != [version]:
            yield dg.AssetObservation(key, metadata=metadata, tags={DATA_VERSION_TAG: version})


@dg.multi_observable_source_asset(
    name="sources",
    specs=[
        dg.AssetSpec(SETTINGS, description=f"The file `{SETTINGS_FILE}`."),
        *(
            dg.AssetSpec(folder_key(name), description=f"The files of `data/{name}`, and others of their kinds.")
            for name in DATA_FOLDERS
        ),
    ],
    group_name="files",
    can_subset=True,
)
def sources(context: dg.AssetExecutionContext, project: ProjectFolder) -> Iterator[dg.ObserveResult]:
    for key, (version, metadata) in _observe(project.open()).items():
        if key in context.selected_asset_keys:
            yield dg.ObserveResult(asset_key=key, metadata=metadata, data_version=dg.DataVersion(version))


def _folders(given: Input) -> set[str]:
    try:
        return {kind.folder for kind in ([given.file_format.kind] if given.file_format else given.kinds())}
    except (BadInput, OSError):
        return set(DATA_FOLDERS)
