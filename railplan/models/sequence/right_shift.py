"""Right-shifting a plan, so that trains wait at their origins. Sent as early as possible, they queue along the line."""

import numpy as np

from railplan.models.corridor.arrays import NO_STATION, Times
from railplan.models.sequence.flow_shop import FlowShop
from railplan.models.solving.arrays import NO_LIMIT, Ints


def leave_late(shop: FlowShop, classes: Ints, times: Times) -> None:
    """Make every time as late as it can be with the same order, prayer stops and arrivals at the destinations.

    ``times`` is by position, with prayers in the shop's order. The last train moves first, which frees the others.
    """
    stations = shop.stations
    enter_by, leave_by = np.full((2, len(stations)), NO_LIMIT)
    tracks_taken: list[list[int]] = [[] for _ in stations]
    for s, c in reversed(list(enumerate(classes))):
        first, last = int(shop.classes["first"][c]), int(shop.classes["last"][c])
        arrive, depart, arrives = times.arrive[s], times.depart[s], times.arrive[s, last]
        depart[first:last], arrive[first + 1 : last + 1] = enter_by[first:last], leave_by[first:last]
        depart[first], arrive[last] = min(depart[first], shop.classes["latest"][c]), arrives
        for k in range(first + 1, last):
            taking, at = (depart, k - 1) if stations["absolute"][k - 1] else (arrive, k)
            if 0 < stations["tracks"][k] <= len(tracks_taken[k]):
                needed = tracks_taken[k][-stations["tracks"][k]]
                depart[k], taking[at] = min(depart[k], needed), min(taking[at], needed - 1)
        _run_late(shop, c, arrive, depart, _keep_prayer_stops(shop, c, times.prays_at[s], arrive, depart))
        for k in range(first, last):
            absolute, headway = stations["absolute"][k], stations["headway"][k]
            enter_by[k], leave_by[k] = depart[k] - headway, (depart[k] if absolute else arrive[k + 1]) - headway
            if k + 1 < last:
                tracks_taken[k + 1].append(depart[k] if absolute else arrive[k + 1])


def _keep_prayer_stops(shop: FlowShop, c: int, prays_at: Ints, arrive: Ints, depart: Ints) -> Ints:
    """Cap the times so that each stop is still owed and inside its window. Returns the least dwells."""
    first, dwell = shop.classes["first"][c], shop.legs["min_dwell"][c].copy()
    for window, k in zip(shop.prayers, prays_at, strict=True):
        if k != NO_STATION:
            depart[first] = min(depart[first], window["exempt_from"][first] - 1)
            arrive[k], dwell[k] = min(arrive[k], window["latest_arrival"][k]), max(dwell[k], window["length"][k])
    return dwell


def _run_late(shop: FlowShop, c: int, arrive: Ints, depart: Ints, dwell: Ints) -> None:
    """Lower the caps to a path: backwards for the least runs and dwells, then forwards for the greatest."""
    blocks, legs = range(shop.classes["first"][c], shop.classes["last"][c]), shop.legs[c]
    most_dwell = legs["max_dwell"] + dwell - legs["min_dwell"]
    for k in reversed(blocks):
        depart[k] = min(depart[k], arrive[k + 1] - legs["min_run"][k])
        arrive[k] = min(arrive[k], depart[k] - dwell[k])
    for k in blocks:
        if k > blocks[0]:
            depart[k] = min(depart[k], arrive[k] + most_dwell[k])
        arrive[k + 1] = min(arrive[k + 1], depart[k] + legs["max_run"][k])
