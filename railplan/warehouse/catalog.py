"""The catalog: which versions are published, and which of them are the latest and the approved.

The catalog and the versions are stored in both ``output/`` and ``.railplan/``, so either folder can restore the other.
"""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path

from pydantic import BaseModel

from railplan.errors import BadInput
from railplan.project import Project
from railplan.warehouse import versions
from railplan.warehouse.versions import Manifest

CATALOG_FILE = "catalog.json"


class Catalog(BaseModel):
    format_version: int = versions.FORMAT_VERSION
    revision: int = 0
    """Counts publications. Of the two copies, the one with the higher revision is current."""
    content: str = ""
    """A digest of the tables and of the code that made them."""
    versions: list[str] = []
    latest: list[str] = []
    approved: list[str] = []
    saved_ns: dict[str, int] = {}
    """When each input file's content was first seen to be saved. It decides which of two files corrects the other."""


def catalog_in(folder: Path) -> Catalog:
    path = folder / CATALOG_FILE
    return versions.read_stored(path, Catalog) if path.is_file() else Catalog()


def read_catalog(project: Project) -> Catalog:
    return max(catalog_in(project.output), catalog_in(project.state), key=lambda catalog: catalog.revision)


def version_folder(project: Project, version_id: str) -> Path:
    """Where a version can be read: in ``output/`` if it is there."""
    published = versions.published_folder(project, version_id)
    return published if is_complete(published) else versions.proposed_folder(project, version_id)


def is_complete(folder: Path) -> bool:
    return all((folder / name).exists() for name in ("manifest.json", "problem.json", "plan.json", "tables"))


def published_manifests(project: Project) -> dict[str, Manifest]:
    """Every version ever published that either folder still holds, oldest first."""
    known = {*read_catalog(project).versions, *(folder.name for folder in project.output.glob("versions/[!.]*"))}
    folders = [version_folder(project, version_id) for version_id in known]
    manifests = {folder.name: versions.read_manifest(folder) for folder in folders if is_complete(folder)}
    own = [manifest for name, manifest in manifests.items() if name == manifest.version_id]
    return {one.version_id: one for one in sorted(own, key=lambda one: (one.created_at, one.version_id))}


def require_known_format(project: Project) -> None:
    """Refuse a project that a newer railplan has written to. Call it before changing anything."""
    published_manifests(project)


def find_version(project: Project, given: str, any_part: bool = False) -> Manifest:
    """The published version with that id, or the only one whose id or digest has that prefix.

    With ``any_part``, a joint plan's id stands for one of its parts.
    """
    manifests = published_manifests(project)
    found = [one for one in manifests if given and (one.startswith(given) or one.partition("-")[2].startswith(given))]
    if len(found) == 1:
        return manifests[found[0]]
    if found:
        raise BadInput(f"{given!r} could be any of {len(found)} versions, such as {', '.join(found[:3])}")
    parts = [one for one in manifests.values() if given and (one.joint_plan_id or "").startswith(given)]
    if len(plans := {one.joint_plan_id for one in parts}) > 1:
        raise BadInput(f"{given!r} could be any of {len(plans)} joint plans")
    if parts and any_part:
        return parts[0]
    if parts:
        names = ", ".join(one.version_id for one in parts[:3])
        raise BadInput(f"{given!r} is a joint plan. Give one of its {len(parts)} parts, such as {names}")
    near = "".join(f"; did you mean {one}?" for one in get_close_matches(given, manifests, n=1, cutoff=0.8))
    raise BadInput(f"{project.root} has no version {given!r}{near or '.'} `railplan versions` lists them")


def parts_of(version: Manifest, manifests: Mapping[str, Manifest]) -> list[str]:
    """All parts of the version's joint plan, or else the version alone."""
    if version.joint_plan_id is None:
        return [version.version_id]
    return [name for name, one in manifests.items() if one.joint_plan_id == version.joint_plan_id]


def one_for_each_series(version_ids: Iterable[str], manifests: Mapping[str, Manifest]) -> list[str]:
    """Keep one version of each series: the one that comes last in ``version_ids``."""
    return sorted({manifests[one].series: one for one in version_ids if one in manifests}.values())
