"""Where a group's passengers board and alight, which decides where delay counts."""

import numpy as np

from railplan.demand.typical import day_kind_for
from railplan.planning.network.today import Network
from railplan.scenarios.evaluation import Passengers
from railplan.warehouse.workspace import Workspace


def passengers_of(work: Workspace, today: Network) -> Passengers:
    """From OD demand. A train without any has ``destination_share`` at its end, and the rest spread over its calls."""
    first_stops, share = today.problem.first_stops(), work.settings.robust.destination_share
    boarding, alighting = measured = np.zeros((2, first_stops[-1]))
    if work.has_rows("line_demand") and (day_kind := day_kind_for(work, today.group.day_kind)) is not None:
        rows = work.query("derived/call_passengers", demand_day_kind=day_kind).fetchnumpy()
        measured[:, rows["stop"]] = rows["boarding"], rows["alighting"]
    counted = np.add.reduceat(alighting, first_stops[:-1]) > 0
    if counted.any():
        measured *= counted.sum() / alighting.sum()
    for i in np.flatnonzero(~counted):
        on_the_way = np.array(today.problem.trains[i].calls or (), dtype=float)[1:-1]
        at_the_end = share if on_the_way.any() else 1
        each = on_the_way * (1 - at_the_end) / max(on_the_way.sum(), 1)
        measured[:, first_stops[i] : first_stops[i + 1]] = [at_the_end, *each, 0], [0, *each, at_the_end]
    return Passengers(boarding.round(6), alighting.round(6), bool(counted.any()))
