"""Small networks to check by hand, and seeded random ones that use every rule."""

from itertools import pairwise
from random import Random

import numpy as np

from railplan.models.network.instances import branching_network
from railplan.models.network.problem import NetworkProblem, TrainTimes
from railplan.models.network.replay import Days
from tests.railways import changed


def path(name, *times, **prayer_stops):
    """Its departure, then each arrival and departure on the way, then its arrival."""
    arrive, depart = (times[0], *times[1::2]), (*times[::2], times[-1])
    return TrainTimes(id=name, arrive=arrive, depart=depart, prayer_stops=prayer_stops)


def railway(*runs, stations=None, section=None, **fields):
    """From (route, reference times, other fields of the train). Routes are strings of one-letter stations.

    Sections are single track. A train needs its planned running times and no dwell, unless its fields say otherwise.
    """
    names = sorted({name for route, *_ in runs for name in route})
    ways = sorted({tuple(sorted(way)) for route, *_ in runs for way in pairwise(route)})
    trains = [
        {"id": times.id, "stations": list(route), "min_run": times.runs, "min_dwell": [0] * len(route), **dict(*more)}
        for route, times, *more in runs
    ]
    return NetworkProblem(
        stations=[{"id": name, **(stations or {}).get(name, {})} for name in names],
        sections=[{"between": way, "tracks": 1, **(section or {})} for way in ways],
        trains=trains,
        reference=[times for _, times, *_ in runs],
        **fields,
    )


def with_trains(problem, **fields):
    return changed(problem, trains=[{**dict(train), **fields} for train in problem.trains])


def days_of(problem, scale=1):
    """The problem's scenarios, with their start delays scaled."""
    days = problem.scenarios
    return Days(scale * days.start_delay.values, days.run.values, days.extra_dwell.values)


def shifted(times, seconds):
    arrive, depart = (tuple(time + seconds for time in column) for column in (times.arrive, times.depart))
    return times.model_copy(update={"arrive": arrive, "depart": depart})


def generated(seed, days=4):
    random = Random(seed)
    shape = random.choice([1, 1, 2]), random.randint(3, 7), random.randint(3, 7)
    return branching_network(seed, *shape, days, single=random.choice([0.4, 0.9]))


def tangled(seed, days=4):
    """Trains wander over a small ring with a chord, with no regard for each other, and those conflicts are tolerated.

    Routes reverse and revisit stations, runs may take no time, and times need not be on the grid.
    """
    random, numbers = Random(seed), np.random.default_rng(seed)
    ways = [*pairwise("ABCDEA"), ("A", "C")]
    neighbours = {name: [b if a == name else a for a, b in ways if name in (a, b)] for name in "ABCDE"}
    unit, spread = random.choice([60, 60, 7]), random.choice([20, 80, 200])
    trains, reference = [], []
    for i in range(random.randint(2, 9)):
        if trains and random.random() < 0.2:
            trains[-1]["pattern"] = trains[-1].get("pattern", f"P{i}")
            trains.append({**trains[-1], "id": f"{random.randint(1, 9)}T{i}"})
            reference.append(
                shifted(reference[-1], unit * random.randint(0, 20)).model_copy(update={"id": trains[-1]["id"]})
            )
            continue
        route = [random.choice("ABCDE")]
        for _ in range(random.randint(1, 5)):
            route.append(random.choice(neighbours[route[-1]]))
        gaps = [random.choice([0, 0, 1, 3] if n % 2 else [0, 2, 3, 5, 9]) for n in range(2 * len(route) - 3)]
        times = path(f"{random.randint(1, 9)}T{i}", *(unit * np.cumsum([random.randint(0, spread), *gaps])).tolist())
        reference.append(times)
        trains.append(_wandering_train(random, route, times))
    stops = sum(len(train["stations"]) for train in trains)
    run = np.array([seconds for train in trains for seconds in (*train["min_run"], 0)])
    optional = {name: numbers.integers(-30, 60, (days, stops)) for name in ("lag", "lead") if random.random() < 0.3}
    pairs = [random.sample(reference, 2) for _ in range(random.randint(0, 3))]
    return NetworkProblem(
        stations=[
            {"id": name, "fixed": random.random() < 0.05}
            | {"tracks": random.choice([None, None, 1, 2]), "total_tracks": random.choice([None, 1, 2, 3])}
            for name in "ABCDE"
        ],
        sections=[
            {"between": way, "tracks": random.choice([1, 2]), "margin": random.choice([0, 45])}
            | {name: random.choice([0, 0, 50, 240]) for name in ("headway", "reverse_headway")}
            | {name: random.choice(["absolute", "headway"]) for name in ("signalling", "reverse_signalling")}
            for way in ways
        ],
        class_headways=[
            {"ahead": "slow", "behind": "fast", "headway": random.choice([0, 600])},
            {"ahead": "fast", "behind": "fast", "headway": 100, "between": random.choice(ways)[::-1]},
        ],
        trains=trains,
        links=[{"arriving": one.id, "departing": other.id, "least": random.choice([0, 200])} for one, other in pairs],
        scenarios={
            "probability": [1 / days] * days,
            "start_delay": numbers.choice([0, 0, 40, 300, 900], (days, len(trains))),
            "run": run + numbers.choice([0, 0, 11, 50, 130], (days, stops)),
            "extra_dwell": numbers.choice([0, 0, 25], (days, stops)),
            **optional,
        },
        reference=reference,
        tolerate_conflicts=True,
        time_step=random.choice([1, 30, 60]),
        max_shift=random.choice([None, 120, 400]),
        move_weight=random.choice([0, 0.02]),
        arrive_early=random.random() < 0.7,
        hold_at_passes=random.random() < 0.2,
    )


def _wandering_train(random, route, times):
    calls = [random.random() < 0.6 for _ in route]
    return {
        "id": times.id,
        "stations": route,
        "calls": calls,
        "min_run": [int(run * random.choice([0.7, 1])) for run in times.runs],
        "max_run": [run + 200 for run in times.runs],
        "min_dwell": [min(dwell, 20) for dwell in times.dwells],
        "max_dwell": random.choice(
            [None, [dwell + 100 * call for dwell, call in zip(times.dwells, calls, strict=True)]]
        ),
        "max_journey": random.choice([None, times.journey_s, times.journey_s + 100]),
        "weight": random.choice([0, 0.1]),
        "delay_weight": [random.random() * call for call in calls],
        "arrival_weight": random.choice([None, [0.2 * call for call in calls]]),
        "legs": [{"start": 0, "end": 1, "weight": 0.05, "most": times.runs[0] + 60}] if random.random() < 0.3 else [],
        "fixed": random.random() < 0.1,
        "train_class": random.choice([None, "slow", "fast"]),
    }
