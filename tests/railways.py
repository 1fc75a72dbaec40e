"""Tiny corridor problems whose answers can be worked out by hand.

Times are given in minutes. The builders named ``robust_*``, and ``day``, take seconds, as supplements are that small.
"""

from functools import partial

from railplan.models import registry
from railplan.models.corridor.problem import Block, CorridorProblem, Prayer, Scenario, Station, Train, TrainTimes
from railplan.models.solving.settings import SolveSettings

STATIONS = "ABCDEFGH"
ANY_TIME = (0, None)


def seconds(time, unit_s=60):
    if isinstance(time, list | tuple):
        return tuple(seconds(one, unit_s) for one in time)
    return None if time is None else round(unit_s * time)


def solved(problem, method="auto", **settings):
    return registry.solve(problem, SolveSettings(method=method, **settings))


def changed(value, **fields):
    """A copy that, unlike one from ``model_copy``, is validated."""
    return type(value)(**dict(value) | fields)


def with_trains(problem, **fields):
    return changed(problem, trains=[changed(one, **fields) for one in problem.trains])


def train(name, leaves, runs, *, slack=0, dwell=0, max_dwell=None, max_journey=None, origin="A", weight=1):
    """``leaves`` is a time or a window, and ``slack`` is how much longer each run may take."""
    earliest, latest = leaves if isinstance(leaves, tuple) else (leaves, leaves)
    calls = len(runs) + 1
    return Train(
        id=name,
        origin=origin,
        weight=weight,
        earliest=seconds(earliest),
        latest=seconds(latest),
        min_run=seconds(runs),
        max_run=seconds([run + slack for run in runs]),
        min_dwell=seconds(dwell if isinstance(dwell, list) else [dwell] * calls),
        max_dwell=None if max_dwell is None else seconds([max_dwell] * calls),
        max_journey=seconds(max_journey),
    )


def prayer(opens, closes, *, stop=20, grace=0, finish_inside=False, name="noon", unit_s=60):
    """``line`` gives its window to every station."""
    opens, closes, stop, grace = seconds((opens, closes, stop, grace), unit_s)
    graces = {"grace_origin": grace, "grace_destination": grace}
    return Prayer(id=name, opens=[opens], closes=[closes], stop=stop, finish_inside=finish_inside, **graces)


def line(*trains, prayers=(), rooms="", tracks=None, crossing=0, headway=2, signalling="absolute", **fields):
    """As many stations as the trains need. ``fields`` are those of the problem."""
    count = max(STATIONS.index(one.origin) + one.block_count for one in trains) + 1
    return CorridorProblem(
        stations=[
            Station(id=name, tracks=tracks, prayer_room=name in rooms, crossing=seconds(crossing))
            for name in STATIONS[:count]
        ],
        blocks=[Block(headway=seconds(headway), signalling=signalling)] * (count - 1),
        trains=trains,
        prayers=[changed(one, opens=one.opens * count, closes=one.closes * count) for one in prayers],
        **{"model": "timetable", "overtaking": True} | fields,
    )


def path(name, *times, unit_s=60, **prayer_stops):
    """The departure, then the arrival and departure at each station between, then the last arrival."""
    times = seconds((times[0], *times, times[-1]), unit_s)
    return TrainTimes(id=name, arrive=times[::2], depart=times[1::2], prayer_stops=prayer_stops)


def sequence_line(*trains, window=None, **fields):
    """``window`` is that of a 20-minute prayer, which must end inside it."""
    prayers = [prayer(*window, grace=20, finish_inside=True)] if window else []
    usual = {"model": "sequence", "overtaking": False, "headway": 0, "rooms": STATIONS}
    return line(*trains, prayers=prayers, **usual | fields)


def johnsons_trains():
    """Two blocks, so Johnson's rule gives the best order: b, c, a, ending after 5 + 20 + 20 + 5 minutes."""
    return sequence_line(train("a", ANY_TIME, [20, 5]), train("b", ANY_TIME, [5, 20]), train("c", ANY_TIME, [10, 20]))


def robust_train(name, leaves=0, blocks=1, **fields):
    """600 to 900 s for each block; a second late at the end costs as much as three seconds of journey."""
    plain = train(name, leaves / 60, [10] * blocks, slack=5, max_dwell=0)
    return changed(plain, **{"delay_weight": [0] * blocks + [3]} | fields)


def robust_line(trains, days, signalling="headway", headway=60, **fields):
    usual = {"model": "robust", "overtaking": False, "rooms": STATIONS, "scenarios": days}
    return line(*trains, signalling=signalling, headway=headway / 60, **usual | fields)


robust_path = partial(path, unit_s=1)
robust_prayer = partial(prayer, stop=300, unit_s=1)


def day(probability, *runs, start_delay=None, **fields):
    return Scenario(probability=probability, start_delay=start_delay or [0] * len(runs), run=runs, **fields)


def lone_train(*, prayers=(), **fields):
    """It needs 600, 660 or 840 s; the last with a probability of a fifth, and one of the last two with a half."""
    days = [day(0.5, [600]), day(0.3, [660]), day(0.2, [840])]
    return robust_line([robust_train("T", **fields)], days, prayers=prayers)
