"""Generated timetable problems, and the paper's worked example."""

from random import Random

from railplan.models.corridor.problem import Block, CorridorProblem, Prayer, Station, Train
from railplan.notation.clock import DAY_S

_PACES = ((3, 1.0), (2, 1.25), (2, 1.25), (1, 1.45))
"""Priority, and running time against the fastest class."""
_WINDOWS = (("dawn", 17_400, 4_800), ("noon", 43_500, 10_800), ("evening", 66_000, 9_000))


def generate(trains: int, stations: int, seed: int = 0, *, mixed: bool = False) -> CorridorProblem:
    """A line of 600 minutes for the slowest class, with trains spread over the day or as closely as blocks allow.

    A ``mixed`` line has times to the second, both kinds of signalling, limited tracks and part-line trains.
    """
    random, unit = Random(seed), 1 if mixed else 60

    def rounded(seconds: float) -> int:
        return unit * max(1, round(seconds / unit))

    runs = [24_800 / (stations - 1) * random.uniform(0.6, 1.4) for _ in range(stations - 1)]
    spacing = max(runs) * _PACES[-1][1] * 1.3 + 120

    def train(i: int) -> Train:
        weight, pace = random.choice(_PACES)
        last = random.randrange(stations // 2, stations) if mixed and random.random() < 0.25 else stations - 1
        earliest = rounded(5 * 3600 + spacing * (i + random.uniform(-0.3, 0.3)))
        return Train(
            id=f"T{i + 1}",
            origin="S1",
            weight=weight,
            earliest=earliest,
            latest=earliest + 2400,
            min_run=tuple(rounded(run * pace) for run in runs[:last]),
            max_run=tuple(rounded(run * pace * 1.3) for run in runs[:last]),
            min_dwell=tuple(120 * (random.random() < 0.25 / weight) for _ in range(last + 1)),
        )

    def prayer(name: str, opens: int, length: int) -> Prayer:
        along = tuple(rounded(opens - 2000 * k / stations) for k in range(stations))
        closes = tuple(time + length for time in along)
        return Prayer(id=name, opens=along, closes=closes, stop=1200, grace_origin=1800, grace_destination=1800)

    return CorridorProblem(
        model="timetable",
        stations=tuple(
            Station(id=f"S{k + 1}", prayer_room=k % 3 == 1, tracks=random.choice([2, 3, 4]) if mixed else None)
            for k in range(stations)
        ),
        blocks=tuple(
            Block(headway=120, signalling="headway" if mixed and random.random() < 0.5 else "absolute") for _ in runs
        ),
        overtaking=True,
        trains=tuple(map(train, range(trains))),
        prayers=tuple(
            prayer(f"{name} {day + 1}", opens + day * DAY_S, length)
            for day in range(2 + int(trains * spacing // DAY_S))
            for name, opens, length in _WINDOWS
        ),
    )


def worked_example(rooms: str) -> CorridorProblem:
    """Yaghini and Mohammadzadeh (2011), tables 4 and 5. ``rooms`` names the stations, A to G, with a prayer room."""
    stations, runs = "ABCDEFG", (50 * 60,) * 6
    windows_and_calls = ((600, 620, "D"), (630, 660, "C"), (680, 790, "E"), (680, 800, "BF"))
    window = {"opens": (630 * 60,) * len(stations), "closes": (980 * 60,) * len(stations)}
    return CorridorProblem(
        model="timetable",
        stations=tuple(Station(id=name, prayer_room=name in rooms) for name in stations),
        blocks=(Block(headway=5 * 60, signalling="absolute"),) * len(runs),
        overtaking=True,
        trains=tuple(
            Train(
                id=f"T{number}",
                origin="A",
                earliest=60 * earliest,
                latest=60 * latest,
                min_run=runs,
                max_run=runs,
                min_dwell=tuple(15 * 60 * (name in calls) for name in stations),
            )
            for number, (earliest, latest, calls) in enumerate(windows_and_calls, 1)
        ),
        prayers=(Prayer(id="noon", stop=40 * 60, grace_origin=3600, grace_destination=3600, **window),),
    )
