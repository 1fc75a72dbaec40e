"""Today's trains on their routes, under names that stay the same from day to day."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from railplan.errors import BadInput
from railplan.lines.passing import Path, lay_on_route, overtake_at_stations
from railplan.lines.routes import Route, best_route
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


def schedule(trains: Sequence[RegularTrain], routes: Sequence[Route]) -> tuple[list[Scheduled], list[RegularTrain]]:
    """The trains that follow a route, and those that follow none."""
    placed, off_route = [], []
    for train in trains:
        fit = best_route(train.stops, routes)
        if fit and (path := lay_on_route([train.stops[j] for j in fit[1]], fit[0])):
            placed.append(Scheduled("", train, fit[0], path))
        else:
            off_route.append(train)
    placed.sort(key=lambda one: (one.path.depart[one.path.first], one.route.direction, one.train.day_kind))
    corridors: dict[tuple[tuple[str, ...], str], list[Path]] = defaultdict(list)
    for one in placed:
        corridors[one.route.stations, one.train.day_kind].append(one.path)
    for (stations, _), paths in corridors.items():
        if len(paths) > MOST_TRAINS or len(stations) > MOST_STATIONS:
            raise BadInput(
                f"it has {len(paths):,} trains a day to {stations[-1]}, over {len(stations):,} stations; "
                f"the limits are {MOST_TRAINS:,} and {MOST_STATIONS:,}"
            )
        overtake_at_stations(paths, len(stations))
    return list(_named(placed)), off_route


def _named(placed: list[Scheduled]) -> Iterator[Scheduled]:
    """Name each train by its number. Where that is missing or not unique, use its origin and departure time too."""
    numbers = Counter((one.route.line, one.train.day_kind, one.train.number) for one in placed)
    several_kinds = len({one.train.day_kind for one in placed}) > 1
    taken: Counter[tuple[str, str, str]] = Counter()
    for one in placed:
        line, kind, name = one.route.line, one.train.day_kind, one.train.number
        start = f"{one.route.stations[one.path.first]} {clock(one.path.depart[one.path.first])}"
        if name is None:
            name = f"{start} {kind}" if several_kinds else start
        elif numbers[line, kind, name] > 1:
            name = f"{name} {start}"
        taken[line, kind, name] += 1
        yield one._replace(name=name if taken[line, kind, name] == 1 else f"{name} ({taken[line, kind, name]})")
