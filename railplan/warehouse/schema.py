"""How a table is declared. The declaration gives its schema check, its DuckDB comments and its documentation."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

ColumnType = Literal["VARCHAR", "INTEGER", "BIGINT", "DOUBLE", "BOOLEAN", "DATE", "TIMESTAMP"]
Kind = Literal["working", "published", "versioned", "mart"]

_UNITS = {"_s": "seconds", "_km": "km", "_min": "minutes", "_h": "hours", "_pct": "per cent"}


class Column(NamedTuple):
    name: str
    type: ColumnType
    description: str

    @property
    def unit(self) -> str | None:
        """Units are suffixes of names."""
        return next((unit for suffix, unit in _UNITS.items() if self.name.endswith(suffix)), None)


@dataclass(frozen=True)
class Table:
    """``kind`` says where a table's rows live.

    - ``working``: between assets only.
    - ``published``: written by an asset, and published as the last run left it.
    - ``versioned``: stored in each version, and published for all versions. It starts with ``version_id``.
    - ``mart``: built from the published tables by ``sql/marts/<name>.sql``, in the order of declaration.
    """

    name: str
    kind: Kind
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """Columns that tell rows apart. Rows are stored in their order, so equal content gives equal files."""
    shared: bool = False
    """Any asset may add rows, and none has to declare it."""

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]
