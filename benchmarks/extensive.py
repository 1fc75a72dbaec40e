"""The peer of the robust solvers: HiGHS on the extensive form, handed over as arrays."""

import numpy as np
from scipy.sparse import csr_array

from railplan.models.events.network import EventNetwork, Rule
from railplan.models.events.objective import passing_delay
from railplan.models.network.events import Events
from railplan.models.network.stage_two import event_costs, scenario_tables
from railplan.models.solving.arrays import NO_LIMIT
from railplan.models.solving.highs import minimise


def extensive_optimum(events: Events, network: EventNetwork, sequence: np.ndarray) -> float:
    """One linear program: the planned times, then for each scenario the actual times, for delay and journey time.

    A delay is the later of an actual and a planned time, less the planned one. Where a train may not be early the
    actual time is that later one, and elsewhere it takes a variable of its own.
    """
    costs, passing, count = event_costs(events), passing_delay(network, sequence), events.midnight
    needs, probabilities, _ = scenario_tables(events)
    needs = needs + network.least[:count] * (network.rule[:count] == Rule.DWELL)
    waits, early = np.flatnonzero(~costs.may_be_early), np.flatnonzero(costs.may_be_early & (costs.delay > 0))
    rows, prices, planned = [network[:4]], [costs.journey.copy()], np.arange(count)
    for s, (probability, need) in enumerate(zip(probabilities, needs, strict=True)):
        actual = planned + count + 1 + s * (count + len(early))
        later = actual[-1] + 1 + np.arange(len(early))
        rows.append((np.where(network.tail[:count] == count, planned, actual - 1), actual, need, NO_LIMIT))
        rows.append((waits, actual[waits], 0, NO_LIMIT))
        rows.append((actual[passing.tail], actual[passing.head], passing.least, NO_LIMIT))
        rows += [(early, later, 0, NO_LIMIT), (actual[early], later, 0, NO_LIMIT)]
        prices += [probability * costs.delay * ~costs.may_be_early, probability * costs.delay[early]]
        prices[0][:count] -= probability * costs.delay
    return _lowest(np.concatenate(prices), count, *np.hstack([np.broadcast_arrays(*row) for row in rows]))


def _lowest(
    cost: np.ndarray, midnight: int, tail: np.ndarray, head: np.ndarray, least: np.ndarray, most: np.ndarray
) -> float:
    arcs, latest = np.arange(len(tail)), np.where(np.arange(len(cost)) == midnight, 0, np.inf)
    matrix = csr_array((np.repeat([1.0, -1.0], len(arcs)), (np.append(arcs, arcs), np.append(head, tail))))
    rows = np.where(least > -NO_LIMIT, least, -np.inf), np.where(most < NO_LIMIT, most, np.inf)
    optimum = minimise(cost, matrix, rows=rows, columns=(0, latest))
    if optimum is None:
        raise RuntimeError("HiGHS found no optimum")
    return optimum.objective
