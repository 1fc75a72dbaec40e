"""Seeded random corridor problems, small enough to prove, that use every part of the format. Some are impossible."""

from random import Random

from railplan.models.corridor.problem import Block, CorridorProblem, Prayer, Scenario, Station, Train
from tests.railways import changed


def small_problem(seed, model="timetable", *, trains=(2, 4), stations=(3, 6), **fixed):
    """``trains`` and ``stations`` are least and greatest counts; ``fixed`` replaces fields of the problem."""
    random = Random(seed)
    unit = random.choice([60, 60, 1])

    def seconds(least_min, most_min):
        return unit * random.randint(least_min * 60 // unit, most_min * 60 // unit)

    count = random.randint(*stations)
    signalling = random.choice([["absolute"], ["headway"], ["absolute", "headway"]])
    fields = {
        "model": model,
        "stations": [_station(random, k) for k in range(count)],
        "blocks": [Block(headway=seconds(0, 3), signalling=random.choice(signalling)) for _ in range(count - 1)],
        "overtaking": model != "sequence" and random.random() < 0.6,
        "trains": [_train(random, seconds, model, i, count) for i in range(random.randint(*trains))],
        "prayers": [_prayer(random, seconds, p, count) for p in range(random.choice([0, 1, 1, 2]))],
    }
    if model == "robust":
        fields["scenarios"] = [_scenario(seconds, fields["trains"], probability) for probability in (0.5, 0.3, 0.2)]
    return CorridorProblem(**fields | fixed)


def robust_problem(seed):
    """Adds to the small corridor problems what only a robust one has, and awkward zeros. Some are impossible."""
    random, problem = Random(f"robust {seed}"), small_problem(seed, "robust")
    trains = list(problem.trains)
    for i, one in enumerate(trains):
        odd = random.choice([{}, {}, {"weight": 0}, {"max_dwell": None}, {"min_run": (0, *one.min_run[1:])}])
        trains[i] = changed(one, **odd, id=f"{random.choice('PQR')}{one.id}")
    days = [
        Scenario(
            probability=probability,
            start_delay=[random.choice([0, 0, 100, 700]) for _ in trains],
            run=[[max(0, run + random.choice([-20, 0, 0, 30, 75, 400])) for run in one.min_run] for one in trains],
            extra_dwell=random.choice([None, [[random.choice([-45, 0, 50]) for _ in t.min_dwell] for t in trains]]),
        )
        for probability in (0.4, 0.3, 0.0, 0.2, 0.1)
    ]
    blocks = [Block(headway=b.headway * (random.random() < 0.7), signalling=b.signalling) for b in problem.blocks]
    return changed(problem, trains=trains, scenarios=days, blocks=blocks, arrive_early=random.random() < 0.5)


def _station(random, k):
    return Station(
        id=f"S{k + 1}",
        tracks=random.choice([None, None, 1, 2, 2]),
        prayer_room=random.random() < 0.75,
        crossing=random.choice([0, 0, 120]),
    )


def _train(random, seconds, model, i, count):
    first = 0 if random.random() < 0.75 else random.randrange(count - 1)
    last = count - 1 if random.random() < 0.75 else random.randrange(first + 1, count)
    pace, flexible, earliest = random.choice([3, 6, 10]), model != "sequence" and random.random() < 0.7, seconds(0, 40)
    runs = [seconds(pace, pace + 3) for _ in range(first, last)]
    dwells = [random.choice([0, seconds(1, 3)]) for _ in range(first, last + 1)]
    limited = model == "robust" or random.random() < 0.25
    return Train(
        id=f"T{i + 1}",
        origin=f"S{first + 1}",
        weight=random.choice([1, 1, 2, 3.5]),
        earliest=earliest,
        latest=None if random.random() < (0.8 if model == "sequence" else 0.15) else earliest + seconds(0, 25),
        min_run=runs,
        max_run=[run + flexible * seconds(0, 4) for run in runs],
        min_dwell=dwells,
        max_dwell=[dwell + seconds(0, 10) for dwell in dwells] if limited else None,
        max_journey=sum(runs) + sum(dwells) + seconds(5, 30) if random.random() < 0.2 else None,
        delay_weight=[0, *(random.choice([0, 1, 4]) for _ in runs)] if model == "robust" else None,
    )


def _prayer(random, seconds, p, count):
    opens, length, drift = seconds(5 + 20 * p, 30 + 20 * p), seconds(15, 30), random.choice([-60, 0, 60])
    return Prayer(
        id=("noon", "evening")[p],
        opens=[opens + drift * k for k in range(count)],
        closes=[opens + length + drift * k for k in range(count)],
        stop=seconds(3, 8),
        grace_origin=seconds(0, 10),
        grace_destination=seconds(0, 15),
        finish_inside=random.random() < 0.4,
    )


def _scenario(seconds, trains, probability):
    return Scenario(
        probability=probability,
        start_delay=[seconds(0, 3) for _ in trains],
        run=[[run + seconds(0, 2) for run in train.min_run] for train in trains],
    )
