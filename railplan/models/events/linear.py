"""Linear programs over a network's rules. The matrix is totally unimodular, so the optima are in whole seconds."""

import numpy as np
from scipy.sparse import csr_array, hstack

from railplan.models.events.network import EventNetwork
from railplan.models.solving.arrays import NO_LIMIT, Floats, Ints
from railplan.models.solving.highs import minimise


def cheapest_times(network: EventNetwork, slope: Floats) -> Floats | None:
    """The valid times with the least ``slope @ times``, or None if there are none or it is unbounded."""
    start = np.zeros(len(slope), np.int64)
    found = _best_moves(network, start, _incidence(network, len(slope)), slope[:-1], -np.inf)
    return None if found is None else np.append(found, 0)


def least_moved_times(network: EventNetwork, wanted: Ints) -> Floats | None:
    """The valid times whose distances from ``wanted`` have the least sum."""
    matrix = _incidence(network, len(wanted))
    found = _best_moves(network, wanted, hstack([matrix, -matrix], format="csr"), np.ones(2 * matrix.shape[1]), 0)
    if found is None:
        return None
    later, earlier = found.reshape(2, -1)
    return wanted + np.append(later - earlier, 0)


def _incidence(network: EventNetwork, count: int) -> csr_array:
    arcs = np.arange(len(network.tail))
    cells = np.append(arcs, arcs), np.append(network.head, network.tail)
    return csr_array((np.repeat([1.0, -1.0], len(arcs)), cells), shape=(len(arcs), count))[:, :-1]


def _best_moves(network: EventNetwork, start: Ints, matrix: csr_array, cost: Floats, lowest: float) -> Floats | None:
    """The variables are how far the events move from the times ``start``."""
    spans = network.spans(start)
    least = np.where(network.least > -NO_LIMIT, network.least - spans, -np.inf)
    most = np.where(network.most < NO_LIMIT, network.most - spans, np.inf)
    optimum = minimise(cost, matrix, rows=(least, most), columns=(lowest, np.inf), dual_feasibility_tolerance=1e-10)
    return optimum.values if optimum else None
