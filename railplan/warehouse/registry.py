"""The registry of all declared tables."""

import importlib
import pkgutil
from functools import cache

from railplan.warehouse.schema import Kind, Table


@cache
def registry() -> dict[str, Table]:
    """Every table declared in a module of ``railplan.warehouse.tables``."""
    package = importlib.import_module("railplan.warehouse.tables")
    tables: dict[str, Table] = {}
    for found in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        for table in vars(importlib.import_module(found.name)).values():
            if isinstance(table, Table) and tables.setdefault(table.name, table) is not table:
                raise ValueError(f"The table {table.name} is declared twice")
    return tables


def tables_of(*kinds: Kind) -> list[Table]:
    return [table for table in registry().values() if table.kind in kinds]
