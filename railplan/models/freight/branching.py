"""Branch and cut in HiGHS, which makes the trains whole numbers. The work budget sets its node limit."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from railplan.models.freight.master import UNLIMITED, MasterProblem, packed
from railplan.models.freight.service_network import Formation, Itinerary, ServiceNetwork
from railplan.models.solving.arrays import Floats
from railplan.models.solving.budget import Budget
from railplan.models.solving.values import PROOF_GAP

_ROOT_ENTRY_S, _NODE_ENTRY_S = 2e-4, 1.6e-6
"""Nominal seconds of work for each entry of the matrix."""

# The search has already found a formation at or near the best, so the time goes to the bound.
_OPTIONS = {
    "mip_rel_gap": PROOF_GAP / 2,
    "simplex_iteration_limit": UNLIMITED,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 1,
    "mip_pool_soft_limit": 5,
}


def root_s(master: MasterProblem) -> float:
    """The work that branch and cut takes before it branches."""
    return float(_ROOT_ENTRY_S * master.highs.getNumNz())


def branch(master: MasterProblem, start: Formation, budget: Budget) -> tuple[Formation | None, float]:
    """Improve and bound a formation over the master problem's itineraries. This turns the master into a MILP for good.

    With whole trains the best routing nearly always has whole wagons, so those are made integer only if it has not.
    The bound holds only for formations that use no other itineraries.
    """
    network, trains = master.network, master.network.trains(start)
    groups = _train_groups(network)
    totals = _add_totals(master, groups)
    values = np.concatenate([_values(master, start), [trains[group].sum() for group in groups]])
    # Presolve would substitute the totals away.
    master.highs.set(presolve="off")
    bound = _solve(master, [*range(network.service_count), *totals], values, budget)
    if _formation(master) is None and not budget.deadline.passed():
        best_trains = np.round(master.highs.getSolution().col_value[: network.service_count])
        bound = max(bound, _solve(master, master.columns.values(), best_trains, budget))
    return _formation(master), bound


def reroute(
    network: ServiceNetwork, itineraries: Iterable[Itinerary], start: Formation, budget: Budget
) -> Formation | None:
    """The cheapest routing of the wagons over a formation's own trains."""
    trains, master = network.trains(start).astype(float), MasterProblem(network)
    running = set(np.flatnonzero(trains).tolist())
    master.add_itineraries(one for one in itineraries if running.issuperset(one[1]))
    master.highs.changeColsBounds(len(trains), np.arange(len(trains), dtype=np.int32), trains, trains)
    relaxed = master.relax(budget)
    return None if relaxed is None else _whole(relaxed.flows)


def _train_groups(network: ServiceNetwork) -> list[list[int]]:
    """The services that leave each yard, and those that run each way over each link.

    Branching on a group's total raises the bound more than on one service, whose trains can just move to another.
    """
    groups: dict[object, list[int]] = defaultdict(list)
    for place, service in enumerate(network.problem.services):
        for key in (service.path[0], *pairwise(service.path)):
            groups[key].append(place)
    return list(groups.values())


def _add_totals(master: MasterProblem, groups: list[list[int]]) -> range:
    highs, count = master.highs, len(groups)
    columns, zeros = range(highs.getNumCol(), highs.getNumCol() + count), np.zeros(count)
    highs.addVars(count, zeros, np.full(count, np.inf))
    rows = [([column, *group], [-1.0, *[1.0] * len(group)]) for column, group in zip(columns, groups, strict=True)]
    highs.addRows(count, zeros, zeros, *packed(rows))
    return columns


def _values(master: MasterProblem, formation: Formation) -> Floats:
    network, wagons = master.network, [formation.get(itinerary, 0) for itinerary in master.columns]
    return np.concatenate([network.trains(formation), *network.excess(formation), wagons]).astype(float)


def _solve(master: MasterProblem, whole: Iterable[int], first_values: Floats, budget: Budget) -> float:
    highs, columns = master.highs, np.fromiter(whole, np.int32)
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
    highs.setSolution(len(first_values), np.arange(len(first_values), dtype=np.int32), first_values)
    budget.spend(root_s(master))
    node_s = _NODE_ENTRY_S * highs.getNumNz()
    master.highs.set(mip_max_nodes=int(np.clip(budget.left_s / node_s, 1, UNLIMITED)), **_OPTIONS)
    highs.run_until(budget.deadline)
    info = highs.getInfo()
    budget.spend(node_s * max(info.mip_node_count, 0))
    return float(info.mip_dual_bound * master.cost_scale) if math.isfinite(info.mip_dual_bound) else 0.0


def _formation(master: MasterProblem) -> Formation | None:
    values = master.highs.getSolution().col_value
    found = _whole({itinerary: values[column] for itinerary, column in master.columns.items()})
    return found if found and sum(found.values()) == master.network.wagons.sum() else None


def _whole(flows: dict[Itinerary, float]) -> Formation | None:
    if any(abs(wagons - round(wagons)) > 1e-4 for wagons in flows.values()):
        return None
    return {itinerary: round(wagons) for itinerary, wagons in flows.items() if wagons > 0.5}
