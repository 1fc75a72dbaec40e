"""Atomic writes: a file or folder appears complete or not at all."""

import ctypes
import os
import shutil
import sys
import uuid
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

PARTIAL_SUFFIX = ".partial"

_AT_FDCWD, _RENAME_EXCHANGE, _RENAME_SWAP = -100, 2, 2
_SYNCS_AT_ONCE = 16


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
def replacing_all(targets: Collection[Path], durable: bool = True) -> Iterator[list[Path]]:
    """Like ``replacing``, for files that are replaced in this order. A power cut may empty one that is not durable."""
    with ExitStack() as stack:
        paths = [stack.enter_context(scratch_path(target.parent)) for target in targets]
        yield paths
        _sync_all(paths if durable else [])
        for path, target in zip(paths, targets, strict=True):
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


def write_text(target: Path, text: str, durable: bool = True) -> None:
    write_texts({target: text}, durable)


def write_texts(texts: Mapping[Path, str], durable: bool = True) -> None:
    with replacing_all(texts, durable) as paths:
        for path, text in zip(paths, texts.values(), strict=True):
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
    _sync_all([one for one in (path.rglob("*") if path.is_dir() else [path]) if one.is_file()])


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def leftovers(folder: Path) -> list[Path]:
    """The scratch paths in and under a folder: work in progress, or what a killed process left."""
    return sorted(folder.rglob(f".*{PARTIAL_SUFFIX}"))


def _sync_all(files: Sequence[Path]) -> None:
    """Each sync waits for the disk, but those that are asked for together share the wait."""
    with ThreadPoolExecutor(_SYNCS_AT_ONCE) as pool:
        list(pool.map(_sync, files) if len(files) > 1 else map(_sync, files))


def _sync(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _exchange(one: Path, other: Path) -> bool:
    if sys.platform == "win32":
        return False
    system = ctypes.CDLL(None)
    if hasattr(system, "renameat2"):
        return system.renameat2(_AT_FDCWD, bytes(one), _AT_FDCWD, bytes(other), _RENAME_EXCHANGE) == 0
    return hasattr(system, "renamex_np") and system.renamex_np(bytes(one), bytes(other), _RENAME_SWAP) == 0
