"""Hard links, by which many folders hold one large file at the cost of one."""

import os
import shutil
from pathlib import Path


def link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # Some file systems have no hard links.
        shutil.copy2(source, target)


def identity(path: Path) -> tuple[int, int]:
    """Equal for all names of one file."""
    status = path.stat()
    return status.st_dev, status.st_ino or hash(path)


class FolderCopier:
    """Copies folders. Files that are one among the sources become one among the copies, but never one with a source."""

    def __init__(self) -> None:
        self._copies: dict[tuple[int, int], Path] = {}

    def copy(self, source: Path, target: Path) -> None:
        shutil.copytree(source, target, copy_function=self._copy_file, dirs_exist_ok=True)

    def moved(self, folder: Path, target: Path) -> None:
        """Say that a copied folder has been renamed."""
        for path in target.iterdir():
            self._copies.update({key: path for key, copy in self._copies.items() if copy == folder / path.name})

    def _copy_file(self, source: str, target: str) -> None:
        original, copy = Path(source), Path(target)
        if original.stat().st_nlink > 1 and (first := self._copies.setdefault(identity(original), copy)) != copy:
            link_or_copy(first, copy)
        else:
            shutil.copy2(original, copy)
