"""Atomic writes: a file or folder appears complete or not at all."""

import ctypes
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL_SUFFIX = ".partial"

_AT_FDCWD, _RENAME_EXCHANGE, _RENAME_SWAP = -100, 2, 2


@contextmanager
def scratch_path(folder: Path) -> Iterator[Path]:
    """An unused hidden path in the folder, which is deleted on exit."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}"
    try:
        yield path
    finally:
        remove(path)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A temporary path to write to, which replaces the target if the ``with`` body raises no error."""
    with scratch_path(target.parent) as path:
        yield path
        flush(path)
        path.replace(target)


@contextmanager
def creating_folder(target: Path) -> Iterator[Path]:
    """A folder to fill, which becomes the target unless another process got there first."""
    with scratch_path(target.parent) as path:
        path.mkdir()
        yield path
        flush(path)
        try:
            path.rename(target)
        except OSError:
            if not target.is_dir():
                raise


def write_text(target: Path, text: str) -> None:
    with replacing(target) as path:
        path.write_text(text, encoding="utf-8")


def swap_folder(folder: Path, target: Path) -> None:
    """Replace a folder atomically, so that a reader sees either the old contents or the new.

    On file systems with no atomic exchange, the target is missing for an instant, but never mixed.
    """
    with scratch_path(target.parent) as old:
        if target.exists() and _exchange(folder, target):
            folder.rename(old)
            return
        if target.exists():
            target.rename(old)
        folder.rename(target)


def flush(path: Path) -> None:
    """Sync a file, or a folder's files, to disk. Otherwise a renamed file could be empty after a power cut."""
    for one in path.rglob("*") if path.is_dir() else [path]:
        if one.is_file():
            with one.open("rb+") as file:
                os.fsync(file.fileno())


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def leftovers(folder: Path) -> list[Path]:
    """The scratch paths in and under a folder: work in progress, or what a killed process left."""
    return sorted(folder.rglob(f".*{PARTIAL_SUFFIX}"))


def _exchange(one: Path, other: Path) -> bool:
    if sys.platform == "win32":
        return False
    system = ctypes.CDLL(None)
    if hasattr(system, "renameat2"):
        return system.renameat2(_AT_FDCWD, bytes(one), _AT_FDCWD, bytes(other), _RENAME_EXCHANGE) == 0
    return hasattr(system, "renamex_np") and system.renamex_np(bytes(one), bytes(other), _RENAME_SWAP) == 0
