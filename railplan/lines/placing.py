"""Places a logged run's stops on a route."""

from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from railplan.lines.routes import Route
from railplan.lines.trains import Stops

REPEATED = -1
"""The place of a stop that lists a station again."""


class Placement(NamedTuple):
    route: Route
    places: list[int | None]
    """For each stop, its index on the route; None if the route lacks its station."""
    in_order: list[int]
    """The stops that follow the route's order."""
    diverted: bool


def place(
    stops: Stops, route: Route, within: range, listed: Collection[str], ignored: Collection[str]
) -> Placement | None:
    """None if the run does not follow the route. Where a station recurs, only its places ``within`` are used.

    A run is diverted if, in mid-journey, it calls off the route or bypasses a station that the route's trains have
    ``listed``. ``ignored`` are timing points that the routes leave out.
    """
    options = [route.places.get(stop.station, []) for stop in stops]
    options = [own if len(own) < 2 else [k for k in own if k in within] for own in options]
    if not (found := _longest_in_order(options)):
        return None
    kept = list(found)
    places: list[int | None] = [found.get(j) for j in range(len(stops))]
    used, diverted = set(found.values()), False
    for j in (j for j in range(len(stops)) if j not in found):
        if options[j]:
            # Close timing points are sometimes listed out of order, which does no harm; a station listed twice does.
            places[j] = next((k for k in options[j] if k not in used), REPEATED)
            used.update(options[j])
        elif kept[0] < j < kept[-1] and stops[j].station not in ignored:
            after = bisect_left(kept, j)
            bypassed = set(route.stations[found[kept[after - 1]] : found[kept[after]]]) - {s.station for s in stops}
            diverted |= stops[j].calls or any(station in listed for station in bypassed)
    return Placement(route, places, kept, diverted)


def _longest_in_order(options: Sequence[Sequence[int]]) -> Mapping[int, int]:
    """The longest choice of stops, each at one of its places, that follows the route; empty if too few do."""
    ends: list[int] = []
    links: list[tuple[int, int, int]] = []
    """A stop, its place, and the link before it."""
    tails: list[int] = []
    for j, places in enumerate(options):
        for k in reversed(places):
            length = bisect_left(ends, k)
            links.append((j, k, tails[length - 1] if length else -1))
            ends[length : length + 1], tails[length : length + 1] = [k], [len(links) - 1]
    if len(ends) < 2 or 3 * len(ends) <= 2 * sum(map(bool, options)):
        return {}
    chain, link = [], tails[-1]
    while link >= 0:
        j, k, link = links[link]
        chain.append((j, k))
    return dict(reversed(chain))
