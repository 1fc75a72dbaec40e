"""The restricted master problem of column generation: a HiGHS model to which itineraries and cuts are added.

Rows: each pair's demand, each service's train length, each yard, each link, then cuts.
Columns: each service's trains, each yard's and each link's excess, then itineraries.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from railplan.models.freight.cuts import LastTrainCut, RegionCut
from railplan.models.freight.service_network import Itinerary, ServiceNetwork, incidence
from railplan.models.solving.arrays import Floats
from railplan.models.solving.budget import Budget
from railplan.models.solving.highs import Highs

UNLIMITED = 2**31 - 1
_FEWEST_PIVOTS = 300
_PIVOT_S, _PIVOT_ENTRY_S = 4e-5, 6e-9
_ENTRY_S = 2e-6
"""Nominal seconds of work. Those named ``ENTRY`` are for each nonzero of the matrix."""

Cut = LastTrainCut | RegionCut
_Entries = Sequence[tuple[Sequence[int], Sequence[float]]]


class Prices(NamedTuple):
    """The relaxation's duals."""

    service: Floats
    """What one more wagon costs on each service, whatever its pair."""
    surcharges: dict[int, dict[int, float]]
    """What the cuts add to that, by pair and service."""
    pair: Floats
    """The marginal cost of each pair's demand. An itinerary that is cheaper than this is worth adding."""


class Relaxed(NamedTuple):
    objective: float
    trains: Floats
    flows: dict[Itinerary, float]
    overloaded: bool
    prices: Prices


class MasterProblem:
    def __init__(self, network: ServiceNetwork, seed: int = 0) -> None:
        self.network = network
        self.columns: dict[Itinerary, int] = {}
        self.cuts: list[Cut] = []
        self._riding: dict[tuple[int, int], list[int]] = defaultdict(list)
        self._cut_rows: dict[tuple[int, int], list[int]] = defaultdict(list)
        self._first_yard_row = network.pair_count + network.service_count
        self._first_cut_row = self._first_yard_row + network.yard_count + len(network.link_capacity)
        # Costs near 1 suit the solver's tolerances, whatever the currency.
        self.cost_scale = float(np.mean(network.wagon_cost + network.train_cost / network.length)) or 1.0
        self.highs = Highs(random_seed=seed)
        self._add_fixed_part()

    def add_itineraries(self, itineraries: Iterable[Itinerary]) -> int:
        """Returns how many were new."""
        network, first = self.network, self.highs.getNumCol()
        new = [itinerary for itinerary in dict.fromkeys(itineraries) if itinerary not in self.columns]
        entries, end = [], network.end.tolist()
        for column, (pair, legs) in enumerate(new, first):
            self.columns[pair, legs] = column
            rows = [pair]
            for leg in legs:
                self._riding[pair, leg].append(column)
                rows += [network.pair_count + leg, self._first_yard_row + end[leg], *self._cut_rows[pair, leg]]
            entries.append((rows, [1.0] * len(rows)))
        self._add_columns(incidence([legs for _, legs in new], network.service_count) @ network.wagon_cost, entries)
        return len(new)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        entries, uppers = [], []
        for cut in cuts:
            self._index(cut)
            if isinstance(cut, RegionCut):
                entries.append((list(cut.services), [-weight for weight in cut.weights]))
                uppers.append(-cut.trains)
            else:
                columns = [column for pair in cut.pairs for column in self._riding[pair, cut.service]]
                entries.append(([cut.service, *columns], [-cut.remainder, *[1.0] * len(columns)]))
                uppers.append(cut.allowance)
        self.highs.addRows(len(cuts), np.full(len(cuts), -np.inf), np.array(uppers, float), *packed(entries))

    def drop_slack_cuts(self) -> None:
        """Keep only the cuts that are binding in the last relaxation."""
        basic = self.highs.basic_rows()[self._first_cut_row :]
        rows = self._first_cut_row + np.flatnonzero(basic)
        self.highs.deleteRows(len(rows), rows.astype(np.int32))
        kept = [cut for cut, slack in zip(self.cuts, basic, strict=True) if not slack]
        self.cuts, self._cut_rows = [], defaultdict(list)
        for cut in kept:
            self._index(cut)

    def relax(self, budget: Budget) -> Relaxed | None:
        """Solve with fractions of wagons and trains. None when the budget runs out first."""
        pivot_s = _PIVOT_S + _PIVOT_ENTRY_S * self.highs.getNumNz()
        self.highs.set(simplex_iteration_limit=int(np.clip(budget.left_s / pivot_s, _FEWEST_PIVOTS, UNLIMITED)))
        self.highs.run_until(budget.deadline)
        info = self.highs.getInfo()
        budget.spend(pivot_s * info.simplex_iteration_count + _ENTRY_S * self.highs.getNumNz())
        if not self.highs.is_optimal:
            return None
        solution, services = self.highs.getSolution(), self.network.service_count
        values = solution.col_value
        return Relaxed(
            objective=info.objective_function_value * self.cost_scale,
            trains=np.array(values[:services]),
            flows={itinerary: values[column] for itinerary, column in self.columns.items() if values[column] > 1e-7},
            overloaded=sum(values[services : len(values) - len(self.columns)]) > 1e-6,
            prices=self._prices(np.array(solution.row_dual) * self.cost_scale),
        )

    def _add_fixed_part(self) -> None:
        network = self.network
        upper = np.concatenate(
            [network.wagons, np.zeros(network.service_count), network.yard_capacity, network.link_capacity]
        )
        lower = np.concatenate([network.wagons, np.full(len(upper) - network.pair_count, -np.inf)])
        self.highs.addRows(len(upper), lower, upper, *packed([((), ())] * len(upper)))
        first_link_row, route, trains = self._first_yard_row + network.yard_count, network.route, []
        for service, length in enumerate(network.length.tolist()):
            links = first_link_row + route.indices[route.indptr[service] : route.indptr[service + 1]]
            trains.append(([network.pair_count + service, *links], [-length, *[1.0] * len(links)]))
        self._add_columns(network.train_cost, trains)
        penalties = np.repeat([network.yard_penalty, network.link_penalty], [network.yard_count, route.shape[1]])
        self._add_columns(penalties, [([row], [-1.0]) for row in range(self._first_yard_row, self._first_cut_row)])

    def _add_columns(self, costs: Floats, entries: _Entries) -> None:
        count = len(entries)
        self.highs.addCols(count, costs / self.cost_scale, np.zeros(count), np.full(count, np.inf), *packed(entries))

    def _index(self, cut: Cut) -> None:
        if isinstance(cut, LastTrainCut):
            for pair in cut.pairs:
                self._cut_rows[pair, cut.service].append(self._first_cut_row + len(self.cuts))
        self.cuts.append(cut)

    def _prices(self, duals: Floats) -> Prices:
        network, shadow = self.network, np.maximum(-duals, 0)
        service = shadow[network.pair_count : self._first_yard_row] + shadow[self._first_yard_row + network.end]
        surcharges: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for cut, price in zip(self.cuts, shadow[self._first_cut_row :].tolist(), strict=True):
            if price and isinstance(cut, LastTrainCut):
                for pair in cut.pairs:
                    surcharges[pair][cut.service] += price
        return Prices(network.wagon_cost + service, surcharges, duals[: network.pair_count])


def packed(entries: _Entries) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    """Sparse rows or columns as HiGHS takes them: the number of nonzeros, the starts, the indices and the values."""
    starts = np.cumsum([0, *(len(places) for places, _ in entries)], dtype=np.int32)
    places = np.array([place for places, _ in entries for place in places], np.int32)
    return len(places), starts[:-1], places, np.array([value for _, values in entries for value in values], float)
