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
        """The unit that the name's suffix stands for, such as seconds for ``run_s``."""
        return next((unit for suffix, unit in _UNITS.items() if self.name.endswith(suffix)), None)


@dataclass(frozen=True)
class Table:
    """``kind`` says where a table's rows live.

    - ``working``: passed between steps, and not published.
    - ``published``: written by an asset, and published as the last run left it.
    - ``versioned``: stored in each version, and published for all versions. It starts with ``version_id``.
    - ``mart``: built from the published tables by ``sql/marts/<name>.sql``, in the order of declaration.
    """

    name: str
    kind: Kind
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """The primary key. Rows are stored sorted by it, so equal content gives equal files."""
    shared: bool = False
    """Any step may add rows, without listing the table in its ``writes``."""

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]
