"""How the railway ran, as the report's opening sections read it. The line ``None`` is the whole network."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from railplan.publish.report import text
from railplan.publish.report.published import MOST_LINES, Published, Row, grouped

LEAST_RUNS = 20
"""The arrivals of one run are late together, so a sample is judged by its runs."""
LEAST_DAYS = 3
"""Two trains may run close by chance on a day or two."""
MOST_ROWS = 10
_WORST_LINES = 3


class Tally(NamedTuple):
    """Sums of the columns of ``punctuality_totals`` and ``run_counts``."""

    arrivals: int
    punctual: int
    within_15_minutes: int
    late_s: int
    runs: int
    destinations: int
    punctual_destinations: int
    logged: int
    cancelled: int
    unusable: int

    @classmethod
    def of(cls, rows: Iterable[Row]) -> "Tally":
        listed = list(rows)
        return cls._make(sum(row.get(name) or 0 for row in listed) for name in cls._fields)

    @property
    def pct(self) -> float:
        return 100 * self.punctual / max(self.arrivals, 1)

    @property
    def mean_late_s(self) -> float:
        return self.late_s / max(self.arrivals, 1)

    @property
    def is_thin(self) -> bool:
        return self.runs < LEAST_RUNS


def tallies(rows: Iterable[Row], *keys: str) -> dict[tuple[Any, ...], Tally]:
    return {key: Tally.of(own) for key, own in grouped(rows, *keys).items()}


class Performance:
    def __init__(self, published: Published) -> None:
        self.published, self.corridors = published, published.rows("corridor_punctuality")
        self.total = Tally.of(self.corridors)
        self.by_line = {line: one for (line,), one in tallies(self.corridors, "line").items() if line}
        ran = [line for line, one in self.by_line.items() if one.arrivals]
        wanted = published.drawn_lines.union(published.project.settings.project.report_lines)
        ran.sort(key=lambda line: (line not in wanted, -self.by_line[line].runs))
        sound = sorted((one.pct, line) for line, one in self.by_line.items() if one.arrivals and not one.is_thin)
        worst = (line for _, line in sound[:_WORST_LINES])
        self.lines = sorted({*ran[: max(MOST_LINES, len(wanted.intersection(ran)))], *worst})
        """Those that get charts: those named or whose timetables do, then the busiest; and the least punctual."""
        self._totals = grouped(self._rows("punctuality"), "line", "grouped_by")
        self._losses = grouped(self._rows("time_losses", most=MOST_ROWS), "line", "kind")
        self._passed = grouped(self._rows("passed_delays", most=MOST_ROWS, least_days=LEAST_DAYS), "scope")

    def by(self, line: str | None, what: str, *more: str) -> dict[tuple[Any, ...], Tally]:
        """By ``day``, ``train``, ``station`` or ``hour``. Trains and stations have a ``way``, and trains a ``kind``."""
        return tallies(self._totals.get((line, what), ()), what, *more)

    def by_month(self, line: str | None) -> dict[str, Tally]:
        calendar = self.published.project.settings.project.calendar
        days = (row | {"month": text.month(row["day"], calendar)} for row in self._totals.get((line, "day"), ()))
        return {month: one for (month,), one in tallies(days, "month").items()}

    def by_hour(self, line: str | None) -> dict[str, Tally]:
        return {f"{hour:02}:00": one for (hour,), one in self.by(line, "hour").items()}

    def losses(self, line: str | None, kind: str) -> list[Row]:
        return self._losses.get((line, kind), [])

    def passed(self, line: str | None) -> list[Row]:
        return self._passed.get((line,), [])

    def place(self, loss: Row) -> str:
        return " to ".join(self.published.station(loss[end]) for end in ("station", "to_station") if loss[end])

    def _rows(self, query: str, **parameters: object) -> list[Row]:
        return self.published.rows(query, lines=self.lines, **parameters) if self.lines else []
