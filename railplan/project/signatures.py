"""Whether files have changed, judged by their sizes and timestamps alone. It is quick, and reads no file."""

import glob
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from stat import S_ISDIR
from typing import NamedTuple

from railplan.files.digests import digest
from railplan.project import Project

_SECOND_NS = 1_000_000_000
_COARSE_TICK_NS, _FINE_TICK_NS = 2 * _SECOND_NS, _SECOND_NS // 50
"""How far apart two timestamps must be to differ, where a file system keeps whole seconds and where it keeps more."""


class Signature(NamedTuple):
    digest: str
    settled: bool
    """False if a file is so new that it could change again and keep its timestamp."""


def signature(paths: Iterable[Path]) -> Signature:
    """Of the files at or under those paths."""
    now, visited = time.time_ns(), set[tuple[int, int]]()
    found = {name: stat for path in paths for name, stat in _stats(os.fspath(path), visited)}
    changed = (max(stat.st_ctime_ns, stat.st_mtime_ns) for stat in found.values())
    return Signature(
        digest({name: (stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for name, stat in found.items()}),
        all(abs(now - then) > (_FINE_TICK_NS if then % _SECOND_NS else _COARSE_TICK_NS) for then in changed),
    )


def input_signature(project: Project) -> Signature:
    """Of every file that a run could read as input: all of ``data/``, and all that a ``[[source]]`` names."""
    paths = [project.data]
    for pattern in (pattern for source in project.settings.source for pattern in source.files):
        matches = glob.glob(pattern, root_dir=project.root, recursive=True)  # noqa: PTH207
        paths += [project.root / Path(pattern).expanduser(), *(project.root / name for name in sorted(matches))]
    return signature(paths)


def _stats(path: str, visited: set[tuple[int, int]]) -> Iterator[tuple[str, os.stat_result]]:
    """Links are followed. A link that leads nowhere, or a folder that cannot be listed, counts as a file."""
    try:
        stat = os.stat(path)  # noqa: PTH116
        names = sorted(os.listdir(path)) if S_ISDIR(stat.st_mode) else None  # noqa: PTH208
    except OSError:
        with suppress(OSError):
            yield path, os.lstat(path)
        return
    if names is None:
        yield path, stat
    elif (folder := (stat.st_dev, stat.st_ino)) not in visited or not stat.st_ino:
        visited.add(folder)
        for name in names:
            yield from _stats(f"{path}{os.sep}{name}", visited)
