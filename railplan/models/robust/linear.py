"""Two linear programs over stage one alone. Their matrices are a network's, so their vertices are whole seconds."""

import highspy
import numpy as np
from scipy.sparse import csr_array, hstack

from railplan.models.robust.network import Network
from railplan.models.solving.arrays import NO_LIMIT, Floats, Ints


def cheapest_times(network: Network, slope: Floats) -> Floats | None:
    """The valid times with the least ``slope @ times``, or None if there is no least."""
    origin = np.zeros(len(slope), np.int64)
    found = _minimise(network, origin, _incidence(network, len(slope)), slope[:-1], -np.inf)
    return None if found is None else np.append(found, 0)


def least_moved_times(network: Network, wanted: Ints) -> Floats | None:
    """The valid times whose distances from ``wanted`` have the least sum."""
    matrix = _incidence(network, len(wanted))
    found = _minimise(network, wanted, hstack([matrix, -matrix], format="csr"), np.ones(2 * matrix.shape[1]), 0)
    if found is None:
        return None
    later, earlier = found.reshape(2, -1)
    return wanted + np.append(later - earlier, 0)


def _incidence(network: Network, count: int) -> csr_array:
    arcs = np.arange(len(network.tail))
    cells = np.append(arcs, arcs), np.append(network.head, network.tail)
    return csr_array((np.repeat([1.0, -1.0], len(arcs)), cells), shape=(len(arcs), count))[:, :-1]


def _minimise(network: Network, origin: Ints, matrix: csr_array, cost: Floats, lowest: float) -> Floats | None:
    """The columns are moves from ``origin``."""
    solver, (rows, columns), spans = highspy.Highs(), matrix.shape, network.spans(origin)
    solver.silent()
    solver.setOptionValue("dual_feasibility_tolerance", 1e-10)
    solver.addVars(columns, np.full(columns, lowest, np.float64), np.full(columns, np.inf))
    solver.changeColsCost(columns, np.arange(columns, dtype=np.int32), cost)
    least = np.where(network.least > -NO_LIMIT, network.least - spans, -np.inf)
    most = np.where(network.most < NO_LIMIT, network.most - spans, np.inf)
    solver.addRows(rows, least, most, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    solver.run()
    solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(solver.getSolution().col_value) if solved else None
