"""Random problems by section 8 of Hassannayebi and Kianfar (2012)."""

from random import Random

from railplan.models.corridor.problem import Block, CorridorProblem, Prayer, Station, Train

_MINUTE = 60
_STOP_S = _GRACE_S = 20 * _MINUTE
_WALK_S = 5 * _MINUTE
_WINDOWS_MIN = {"dawn": (40, 100), "noon": (400, 520), "evening": (800, 920)}
_CLASS_SIZES = {10: (2, 2, 2, 2, 2), 20: (2, 4, 4, 5, 5), 30: (4, 5, 5, 8, 8)}
"""Table 7. Other numbers of trains are shared evenly."""


def generate(trains: int, stations: int, seed: int = 0) -> CorridorProblem:
    """Five speed classes, each slower than the one before, on a line of absolute blocks with three prayers.

    The paper does not print how much longer each class dwells, or how often a prayer room is across the tracks:
    0 or 1 minute, and one station in two, are assumed.
    """
    random = Random(seed)
    drift = random.choice([-1, 0, 1])
    return CorridorProblem(
        model="sequence",
        stations=tuple(_station(random, k) for k in range(stations)),
        blocks=(Block(headway=0, signalling="absolute"),) * (stations - 1),
        trains=_trains(random, trains, stations),
        prayers=tuple(_prayer(name, *window, drift, stations) for name, window in _WINDOWS_MIN.items()),
    )


def _station(random: Random, k: int) -> Station:
    tracks, has_room, walk_s = random.randint(2, 4), random.random() < 0.9, random.choice([0, _WALK_S])
    return Station(id=f"S{k + 1}", tracks=tracks, prayer_room=has_room, crossing=walk_s)


def _trains(random: Random, count: int, stations: int) -> tuple[Train, ...]:
    """Equations 31-34."""

    def longer(times: tuple[int, ...], least_min: int, most_min: int) -> tuple[int, ...]:
        return tuple(time + _MINUTE * random.randint(least_min, most_min) for time in times)

    runs, dwells, trains = longer((0,) * (stations - 1), 6, 15), longer((0,) * (stations - 2), 0, 2), []
    for c, size in enumerate(_CLASS_SIZES.get(count) or [(count + c) // 5 for c in range(5)], 1):
        times = {"min_run": runs, "max_run": runs, "min_dwell": (0, *dwells, 0)}
        trains += [Train(id=f"C{c}-{n + 1}", origin="S1", earliest=0, **times) for n in range(size)]
        runs, dwells = longer(runs, 0, 3), longer(dwells, 0, 1)
    return tuple(trains)


def _prayer(name: str, opens_min: int, closes_min: int, drift_min: int, stations: int) -> Prayer:
    return Prayer(
        id=name,
        opens=tuple(_MINUTE * (opens_min + drift_min * k) for k in range(1, stations + 1)),
        closes=tuple(_MINUTE * (closes_min + drift_min * k) for k in range(1, stations + 1)),
        stop=_STOP_S,
        grace_origin=_GRACE_S,
        grace_destination=_GRACE_S,
        finish_inside=True,
    )
