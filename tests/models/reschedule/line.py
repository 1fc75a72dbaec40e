"""A single-track line A - B - C, with a loop at B and ten minutes to each section."""

from railplan.models.network.problem import Section, Station, Train, TrainTimes
from railplan.models.reschedule.problem import RescheduleProblem


def train(name, route, leaves, *, priority=1, dwell=0, **limits):
    """It leaves at that minute. Its delay counts at its destination."""
    last = len(route) - 1
    arrive = [60 * (leaves + 10 * j + dwell * max(j - 1, 0)) for j in range(len(route))]
    dwells = [60 * dwell * (0 < j < last) for j in range(len(route))]
    own = Train(
        id=name,
        stations=tuple(route),
        min_run=(600,) * last,
        min_dwell=dwells,
        weight=priority,
        delay_weight=(*[0] * last, priority),
        **limits,
    )
    return own, TrainTimes(id=name, arrive=arrive, depart=[a + d for a, d in zip(arrive, dwells, strict=True)])


def line(*trains, loop=2, section=None, **more):
    return RescheduleProblem(
        stations=[Station(id="A"), Station(id="B", total_tracks=loop, prayer_room=True), Station(id="C")],
        sections=[Section(between=tuple(ends), **{"tracks": 1} | (section or {})) for ends in ("AB", "BC")],
        trains=[one for one, _ in trains],
        reference=[times for _, times in trains],
        **more,
    )


def minutes(plan):
    """Each train's departures, and then its last arrival."""
    return {times.id: [time / 60 for time in times.depart] for times in plan.trains}
