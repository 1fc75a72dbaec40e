"""The kinds of file that can be read. Every ``Kind`` and ``FileFormat`` in these modules is found automatically."""

import importlib
import pkgutil
from functools import cache
from typing import TypeVar

from railplan.ingest.kinds import FileFormat, Kind

_Declared = TypeVar("_Declared")


@cache
def kinds() -> dict[str, Kind]:
    return {kind.name: kind for kind in _declared(Kind)}


@cache
def file_formats() -> dict[str, FileFormat]:
    return {file_format.name: file_format for file_format in _declared(FileFormat)}


def _declared(wanted: type[_Declared]) -> list[_Declared]:
    modules = [importlib.import_module(m.name) for m in pkgutil.iter_modules(__path__, f"{__name__}.")]
    return [value for module in modules for value in vars(module).values() if isinstance(value, wanted)]
