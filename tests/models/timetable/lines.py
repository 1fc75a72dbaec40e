"""Tiny corridors whose answers can be worked out by hand. Times are given in minutes."""

from railplan.models.corridor.problem import Block, CorridorProblem, Prayer, Station, Train, TrainTimes

STATIONS = "ABCDEFG"


def seconds(minutes):
    if isinstance(minutes, list | tuple):
        return tuple(map(seconds, minutes))
    return None if minutes is None else round(60 * minutes)


def train(name, leaves, runs, *, slack=0, dwell=0, max_dwell=None, max_journey=None, origin="A", weight=1):
    """``leaves`` is a time or a window."""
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


def prayer(opens, closes, *, stop=20, grace=0, finish_inside=False, name="noon", stations=4):
    return Prayer(
        id=name,
        opens=seconds([opens] * stations),
        closes=seconds([closes] * stations),
        stop=seconds(stop),
        grace_origin=seconds(grace),
        grace_destination=seconds(grace),
        finish_inside=finish_inside,
    )


def line(*trains, prayers=(), rooms="", tracks=None, crossing=0, headway=2, signalling="absolute", overtaking=True):
    count = max(STATIONS.index(one.origin) + one.block_count for one in trains) + 1
    return CorridorProblem(
        model="timetable",
        stations=[
            Station(id=name, tracks=tracks, prayer_room=name in rooms, crossing=seconds(crossing))
            for name in STATIONS[:count]
        ],
        blocks=[Block(headway=seconds(headway), signalling=signalling)] * (count - 1),
        overtaking=overtaking,
        trains=trains,
        prayers=prayers,
    )


def path(name, *minutes, **prayer_stops):
    """The departure, then the arrival and departure at each station between, then the last arrival."""
    times = seconds((minutes[0], *minutes, minutes[-1]))
    return TrainTimes(id=name, arrive=times[::2], depart=times[1::2], prayer_stops=prayer_stops)
