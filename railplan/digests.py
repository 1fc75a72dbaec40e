"""Content addresses: equal content has an equal digest on every machine."""

import hashlib
import json
from functools import cache
from pathlib import Path

from pydantic import BaseModel

_SOURCE_ROOT = Path(__file__).parent.parent
_SOURCE_SUFFIXES = {".py", ".sql", ".html", ".css", ".js", ".csv"}


def digest(*values: object) -> str:
    """The SHA-256 of JSON-like values and pydantic models."""
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=_plain).encode()).hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def code_digest(*folders: str) -> str:
    """A short digest of the source in folders such as ``railplan/freight``, whatever its line endings."""
    files = sorted(p for folder in folders for p in (_SOURCE_ROOT / folder).rglob("*") if p.suffix in _SOURCE_SUFFIXES)
    return digest([(p.relative_to(_SOURCE_ROOT).as_posix(), p.read_text(encoding="utf-8")) for p in files])[:12]


def _plain(value: object) -> object:
    return value.model_dump(mode="json") if isinstance(value, BaseModel) else str(value)
