"""Small robust problems whose answers can be worked out by hand, and seeded random ones."""

from random import Random

from railplan.models import registry as models
from railplan.models.corridor.problem import Block, CorridorProblem, Prayer, Scenario, Station, Train, TrainTimes
from railplan.models.solving.settings import SolveSettings
from tests.models.corridor.strategies import small_problem


def solved(problem, method="auto", **settings):
    return models.solve(problem, SolveSettings(method=method, **settings))


def changed(problem, **fields):
    return CorridorProblem(**dict(problem) | fields)


def with_trains(problem, **fields):
    return changed(problem, trains=[Train(**dict(train) | fields) for train in problem.trains])


def train(name, leaves=0, blocks=1, **fields):
    """600 to 900 s for each block; a second late at the end costs as much as three seconds of journey."""
    usual = {
        "origin": "A",
        "earliest": leaves,
        "latest": leaves,
        "min_run": [600] * blocks,
        "max_run": [900] * blocks,
        "min_dwell": [0] * (blocks + 1),
        "max_dwell": [0] * (blocks + 1),
        "delay_weight": [0] * blocks + [3],
    }
    return Train(id=name, **usual | fields)


def day(probability, *runs, start_delay=None, **fields):
    return Scenario(probability=probability, start_delay=start_delay or [0] * len(runs), run=runs, **fields)


def line(trains, days, signalling="headway", headway=60, tracks=None, **fields):
    count = max(one.block_count for one in trains) + 1
    return CorridorProblem(
        model="robust",
        stations=[Station(id=name, prayer_room=True, tracks=tracks) for name in "ABCDE"[:count]],
        blocks=[Block(headway=headway, signalling=signalling)] * (count - 1),
        trains=trains,
        scenarios=days,
        **fields,
    )


def times(name, *moments, **fields):
    """From the departure, the arrival and departure at each station between, and the arrival."""
    arrive, depart = [moments[0], *moments[1::2]], [*moments[::2], moments[-1]]
    return TrainTimes(id=name, arrive=arrive, depart=depart, **fields)


def noon(opens, closes, stations=3):
    return Prayer(id="noon", opens=[opens] * stations, closes=[closes] * stations, stop=300)


def lone_train(**fields):
    """It needs 600, 660 or 840 s; the last with a probability of a fifth, and one of the last two with a half."""
    return line([train("T", **fields)], [day(0.5, [600]), day(0.3, [660]), day(0.2, [840])])


def random_problem(seed):
    """Adds to the small corridor problems what only a robust one has, and awkward zeros. Some are impossible."""
    random, problem = Random(f"robust {seed}"), small_problem(seed, "robust")
    trains = list(problem.trains)
    for i, one in enumerate(trains):
        odd = random.choice([{}, {}, {"weight": 0}, {"max_dwell": None}, {"min_run": (0, *one.min_run[1:])}])
        trains[i] = Train(**dict(one) | odd | {"id": f"{random.choice('PQR')}{one.id}"})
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
