"""Small sequence problems, written in minutes."""

from railplan.models.corridor.problem import Block, CorridorProblem, Prayer, Station, Train

NAMES = "ABCDEFGH"


def train(name, runs, dwell=0, origin="A", earliest=0, **limits):
    seconds = [60 * run for run in runs]
    limits = {limit: 60 * minutes for limit, minutes in limits.items()}
    if "max_dwell" in limits:
        limits["max_dwell"] = [limits["max_dwell"]] * (len(runs) + 1)
    dwells = [60 * dwell] * (len(runs) + 1)
    return Train(
        id=name, origin=origin, earliest=60 * earliest, min_run=seconds, max_run=seconds, min_dwell=dwells, **limits
    )


def line(trains, *, window=None, rooms=NAMES, tracks=None, headway=0, signalling="absolute", grace=20, **more):
    """``window`` is that of a 20-minute prayer, which must end inside it."""
    count = max(NAMES.index(one.origin) + one.block_count for one in trains) + 1
    prayers = []
    if window:
        opens, closes = ([60 * minutes] * count for minutes in window)
        graces = {"grace_origin": 60 * grace, "grace_destination": 60 * grace}
        prayers = [Prayer(id="noon", opens=opens, closes=closes, stop=1200, finish_inside=True, **graces)]
    return CorridorProblem(
        model="sequence",
        stations=[Station(id=name, tracks=tracks, prayer_room=name in rooms) for name in NAMES[:count]],
        blocks=[Block(headway=60 * headway, signalling=signalling)] * (count - 1),
        trains=trains,
        prayers=prayers,
        **more,
    )


def johnsons_trains():
    """Two blocks, so Johnson's rule gives the best order: b, c, a, ending after 5 + 20 + 20 + 5 minutes."""
    return line([train("a", [20, 5]), train("b", [5, 20]), train("c", [10, 20])])
