"""Content addresses: equal content has an equal digest on every machine."""

import hashlib
import json
from functools import cache
from pathlib import Path

from pydantic import BaseModel

from railplan.files.installed import installed

_SOURCE_SUFFIXES = {".py", ".sql", ".html", ".css", ".js", ".csv", ".toml"}


def digest(*values: object) -> str:
    """The SHA-256 of JSON-like values and pydantic models."""
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=_plain).encode()).hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def code_digest(*folders: str) -> str:
    """A short digest of the source in folders such as ``railplan/ingest``, whatever its line endings."""
    sources = {
        f"{folder}/{path.relative_to(root).as_posix()}": path.read_text(encoding="utf-8")
        for folder, root in zip(folders, map(installed, folders), strict=True)
        for path in root.rglob("*")
        if path.suffix in _SOURCE_SUFFIXES
    }
    return digest(sources)[:12]


def pipeline_code_version() -> str:
    return code_digest("railplan", "assets", "sql")


def _plain(value: object) -> object:
    return value.model_dump(mode="json") if isinstance(value, BaseModel) else str(value)
