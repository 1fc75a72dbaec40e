"""The best times for a timetable's order and prayer stops, by a linear program, which can move many trains at once."""

import numpy as np

from railplan.models.corridor.arrays import NO_STATION, Times
from railplan.models.corridor.choices import choices_of
from railplan.models.corridor.events import Events
from railplan.models.corridor.network import network_of
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.events.linear import cheapest_times
from railplan.models.events.network import EventNetwork, Rule, joined
from railplan.models.network.stage_two import event_costs
from railplan.models.solving.arrays import NO_LIMIT


def nominal_s(problem: CorridorProblem) -> float:
    """About how long retiming takes. The simplex method's time grows faster than the number of runs."""
    runs = sum(train.block_count for train in problem.trains)
    short_of_tracks = any(station.tracks is not None for station in problem.stations)
    return 0.003 + (0.18 if short_of_tracks else 0.1) * (runs / 1500) ** 1.5


def retimed(problem: CorridorProblem, times: Times, *, first_station: bool = False) -> Times:
    """With ``first_station``, a train still passes each earlier room before the window opens there."""
    events = Events(problem)
    choices = choices_of(events, times)
    network, slope = network_of(events, choices), event_costs(events).journey
    if first_station:
        network = joined(network, _rooms_passed_early(events, times))
    cheapest = cheapest_times(network, slope)
    if cheapest is None or slope @ (at := np.rint(cheapest).astype(np.int64)) > slope @ choices.guide:
        return times
    return events.station_times(at, times.prays_at) if network.allows(at) else times


def _rooms_passed_early(events: Events, times: Times) -> EventNetwork:
    arcs = []
    for i, p in np.argwhere(times.prays_at != NO_STATION):
        rooms = events.prayers.rooms[i]
        for arrival in rooms[events.station[rooms] < times.prays_at[i, p]]:
            opens, closes = events.prayers.window(p, arrival)
            early = times.arrive[i, events.station[arrival]] < opens
            arcs.append(
                (events.midnight, arrival, *((-NO_LIMIT, opens - 1) if early else (closes + 1, NO_LIMIT)), Rule.PRAYER)
            )
    return EventNetwork(*np.array(arcs, dtype=np.int64).reshape(-1, len(EventNetwork._fields)).T)
