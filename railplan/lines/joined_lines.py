"""Which lines must be learnt together."""

from collections import defaultdict
from typing import NamedTuple

from railplan.lines.grouping import connected
from railplan.warehouse.workspace import Workspace


class JoinedLines(NamedTuple):
    """Lines whose trains can affect each other, on some kind of day."""

    lines: tuple[str, ...]

    def __str__(self) -> str:
        return (
            " and ".join(self.lines) if len(self.lines) < 3 else f"{self.lines[0]} and {len(self.lines) - 1} more lines"
        )


def joined_lines(work: Workspace) -> list[JoinedLines]:
    groups: dict[tuple[str, str], set[str]] = defaultdict(set)
    for row in work.records("plan_groups"):
        groups[row["plan_group"], row["day_kind"]].add(row["line"])
    return sorted(JoinedLines(tuple(sorted(lines))) for lines in connected(groups.values()))
