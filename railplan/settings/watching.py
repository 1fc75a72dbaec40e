"""Finds out which settings some code reads, so that its result can be kept until one of those changes.

A setting goes by its path, such as ``robust.seed``. Code that copies, compares or dumps a section has read all of it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial, reduce

from railplan.files.digests import digest
from railplan.settings import Settings
from railplan.settings.section import WATCHERS, Section

_STATED = "model_fields_set"
_ORIGINALS: dict[int, Settings] = {}


@contextmanager
def watching(settings: Settings) -> Iterator[tuple[Settings, set[str]]]:
    """A copy of the settings, and the set of paths that have been read from it so far."""
    sections = {name: value.model_copy() for name, value in settings if isinstance(value, Section)}
    copy, read = settings.model_copy(update=sections), set[str]()

    def from_section(section: str, fields: frozenset[str], name: str) -> None:
        if name in fields:
            read.add(f"{section}.{name}")
        elif name in ("__dict__", "model_dump", "model_dump_json"):
            read.update((section, f"{section}.{_STATED}"))
        elif name == "__pydantic_fields_set__":
            read.add(f"{section}.{_STATED}")

    def from_whole(name: str) -> None:
        if name == "__dict__":
            read.update(Settings.model_fields)
        elif name in Settings.model_fields and name not in sections:
            read.add(name)

    watchers = {id(one): partial(from_section, name, frozenset(vars(one))) for name, one in sections.items()}
    WATCHERS.update({**watchers, id(copy): from_whole})
    _ORIGINALS[id(copy)] = settings
    try:
        yield copy, read
    finally:
        del _ORIGINALS[id(copy)]
        for key in (*watchers, id(copy)):
            del WATCHERS[key]


def unwatched(settings: Settings) -> Settings:
    """The same settings, for code that only puts them on record and whose result does not depend on them."""
    return _ORIGINALS.get(id(settings), settings)


def value_digest(settings: Settings, path: str) -> str:
    value = reduce(getattr, path.split("."), settings)
    return digest(sorted(value) if isinstance(value, set | frozenset) else value)[:16]
