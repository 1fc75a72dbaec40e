"""Files and folders that appear whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL_SUFFIX = ".partial"


@contextmanager
def scratch_path(folder: Path) -> Iterator[Path]:
    """An unused hidden path in the folder. Whatever still lies there afterwards is removed."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}"
    try:
        yield path
    finally:
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write a file to, which takes the target's place if the block ends without an error."""
    with scratch_path(target.parent) as path:
        yield path
        with path.open("rb+") as file:
            os.fsync(file.fileno())
        path.replace(target)


@contextmanager
def creating_folder(target: Path) -> Iterator[Path]:
    """A folder to fill, which becomes the target unless another process got there first."""
    with scratch_path(target.parent) as path:
        path.mkdir()
        yield path
        try:
            path.rename(target)
        except OSError:
            if not target.is_dir():
                raise


def write_text(target: Path, text: str) -> None:
    with replacing(target) as path:
        path.write_text(text, encoding="utf-8")
