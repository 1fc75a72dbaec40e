"""Today's trains on their routes, under names that stay the same from day to day."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from railplan.errors import BadInput
from railplan.lines.passing import Path
from railplan.lines.routes import Route
from railplan.lines.trains import RegularTrain
from railplan.models.corridor.problem import MOST_STATIONS, MOST_TRAINS
from railplan.notation.clock import clock


class Scheduled(NamedTuple):
    name: str
    train: RegularTrain
    route: Route
    path: Path

    @property
    def key(self) -> tuple[str, str, str]:
        return self.route.line, self.train.day_kind, self.name

    @property
    def corridor(self) -> tuple[str, str, str]:
        return self.route.line, self.route.direction, self.train.day_kind

    @property
    def stations(self) -> tuple[str, ...]:
        return self.route.stations[self.path.first : self.path.last + 1]

    def rows(self) -> Iterator[dict[str, Any]]:
        for k in range(self.path.first, self.path.last + 1):
            yield {
                "line": self.route.line,
                "direction": self.route.direction,
                "day_kind": self.train.day_kind,
                "train": self.name,
                "train_class": self.train.train_class,
                "stop_sequence": k - self.path.first + 1,
                "station": self.route.stations[k],
                "arrive_s": self.path.arrive[k],
                "depart_s": self.path.depart[k],
                "calls": k in self.path.calls,
                "interpolated": k not in self.path.given,
                "unit": self.train.unit,
                "position": k + 1,
            }


def check_size(trains: Sequence[Scheduled]) -> None:
    for (route, _), count in Counter((one.route, one.train.day_kind) for one in trains).items():
        if count > MOST_TRAINS or len(route.stations) > MOST_STATIONS:
            raise BadInput(
                f"it has {count:,} trains a day {route.direction}, over {len(route.stations):,} stations; "
                f"the limits are {MOST_TRAINS:,} and {MOST_STATIONS:,}"
            )


def named(trains: Sequence[Scheduled]) -> Iterator[Scheduled]:
    """Name each train by its number. Where that is missing or not unique, use its origin and departure time too."""
    numbers = Counter((one.train.day_kind, one.train.number) for one in trains)
    several_kinds = len({one.train.day_kind for one in trains}) > 1
    taken: Counter[tuple[str, str]] = Counter()
    for one in sorted(trains, key=lambda one: (one.path.depart[one.path.first], *one.corridor[::-1])):
        kind, name = one.train.day_kind, one.train.number
        start = f"{one.stations[0]} {clock(one.path.depart[one.path.first])}"
        if name is None:
            name = f"{start} {kind}" if several_kinds else start
        elif numbers[kind, name] > 1:
            name = f"{name} {start}"
        taken[kind, name] += 1
        yield one._replace(name=name if taken[kind, name] == 1 else f"{name} ({taken[kind, name]})")
