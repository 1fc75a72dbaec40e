"""Generated metro lines with random disruptions, small enough for the MILP to prove."""

from itertools import accumulate, permutations
from random import Random

from railplan.models.recovery.problem import Disruption, Flow, Limits, RecoveryProblem, Station, Trip, Weights
from railplan.models.recovery.units import chain_units

OPENS_S = 8 * 3600
KINDS = ("blockage", "one_way", "delay", "failure")


def regular_trips(names: str, runs: list[int], headway: int, hours: float, offset: int = 0) -> list[Trip]:
    """Trains U1, U2, ... along the stations and D1, D2, ... back, with dwells of 30 s."""
    trips = []
    for prefix, route, legs, first in (("U", names, runs, OPENS_S), ("D", names[::-1], runs[::-1], OPENS_S + offset)):
        for number in range(int(hours * 3600 / headway)):
            depart = list(accumulate((leg + 30 for leg in legs), initial=first + number * headway))
            arrive = [depart[0], *(time - 30 for time in depart[1:])]
            times = {"arrive": arrive, "depart": [*depart[:-1], arrive[-1]]}
            trips.append(Trip(id=f"{prefix}{number + 1}", unit="", origin=route[0], destination=route[-1], **times))
    return trips


def random_case(seed: int, stations: int = 4, recovery: int = 600) -> RecoveryProblem:
    """The seed's remainder by four picks the kind of disruption."""
    random, names = Random(seed), "ABCDEFGHIJKL"[:stations]
    headway = random.choice((480, 600, 720))
    runs = [random.randrange(90, 181, 30) for _ in names[1:]]
    trips = chain_units(regular_trips(names, runs, headway, 2, random.randrange(0, headway, 30)), 120)
    start = OPENS_S + 1800 + random.randrange(0, 600, 10)
    kind, place = KINDS[seed % 4], dict[str, str]()
    if kind in ("delay", "failure"):
        trip = next(trip for trip in trips if trip.depart[0] >= start)
        start, place = trip.depart[0] + random.randint(1, trip.depart[-2] - trip.depart[0]), {"train": trip.id}
    else:
        place = dict(zip(("from_station", "to_station"), random.sample(names, 2), strict=True))
    depot = random.choice(names)
    return RecoveryProblem(
        stations=[Station(id=name, turnback=random.random() < 0.6, spare_units=name == depot) for name in names],
        trips=trips,
        demand=[
            Flow(origin=a, destination=b, start=OPENS_S + 900, end=OPENS_S + 5400, passengers=random.randint(50, 900))
            for a, b in permutations(names, 2)
        ],
        disruption=Disruption(kind=kind, start=start, end=start + random.randrange(420, 901, 60), repair=300, **place),
        limits=Limits(
            headway=120,
            turn_round=120,
            max_delay=720,
            recovery=recovery,
            train_capacity=random.choice((40, 80)) * stations**2 / 2,
            platform_capacity=600,
        ),
        weights=Weights(crowding=random.choice((0, 4200))),
    )
