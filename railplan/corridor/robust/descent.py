"""Subgradient descent over a network's rules, by the alternating direction method of multipliers.

A step is ``at -= size * inverse(L) * (subgradient + pull of the rules)``, where L is the network's Laplacian with
stiff arcs where rules bind. So a supplement carries the rest of its train along, and trains that are a headway apart
move together. The step size falls from round to round.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import SuperLU, splu

from railplan.corridor.arrays import Floats, Ints
from railplan.corridor.robust.budget import Budget
from railplan.corridor.robust.costs import Costs
from railplan.corridor.robust.events import Events
from railplan.corridor.robust.network import Network, Rule

P = dict(rounds=12, first=1.0, last=0.003, beta=0.7, bind=4.0, loose=1e-3, window=0.1, batches=2, cross=1.0, tail=0.5)


class Tangent(NamedTuple):
    """``level + slope @ times`` is nowhere above the objective."""

    level: float
    slope: Floats


class Descent(NamedTuple):
    at: Floats
    """Near the best times, but neither whole nor exactly valid."""
    tangent: Tangent


def descend(events: Events, costs: Costs, network: Network, start: Ints, steps: int, budget: Budget) -> Descent:
    at, pull, drift = start.astype(np.float64), np.zeros(len(network.tail)), np.zeros(len(start))
    scale = _arc_scales(events, costs, network)
    groups = [costs.batches[g :: -(-len(costs.batches) // P["batches"])] for g in range(-(-len(costs.batches) // P["batches"]))]
    shares = [sum(b.probability.sum() for b in group) for group in groups]
    spread = _spread(costs)
    passes = max(1, round(steps / P["rounds"] / len(groups)))
    level, slopes, counted = 0.0, np.zeros(len(at)), 0
    least, most = network.least.astype(float), network.most.astype(float)
    bound_often = pull != 0
    for r, size in enumerate(spread * np.geomspace(P["first"], P["last"], P["rounds"])):
        spans = network.spans(at)
        near = (np.minimum(spans - least, most - spans) < size * 0.1) & (network.rule > Rule.DWELL)
        stiffness = scale * _stiffness(network, bound_often, near)
        factors, spring = _laplacian(network, stiffness, len(at)), stiffness / size
        mean, binding = np.zeros(len(at)), np.zeros(len(pull))
        for _ in range(passes):
            for group, share in zip(groups, shares):
                delay, slope = costs.tangent(at, group)
                if r >= P["tail"] * P["rounds"]:
                    level += delay - (slope * at).sum(); slopes += slope; counted += 1 / len(groups)
                drift += (1 - P["beta"]) * (slope * len(groups) + costs.journeys - drift)
                spans = network.spans(at)
                wanted = spans + pull / spring
                pull = spring * (wanted - np.clip(wanted, least, most))
                force = pull + spring * (spans - np.clip(wanted, least, most))
                total = drift + np.bincount(network.head, force, len(at)) - np.bincount(network.tail, force, len(at))
                at[:-1] -= size * factors.solve(total[:-1])
                mean += at
                binding += pull != 0
        bound_often = binding / (passes * len(groups))
    return Descent(mean / (passes * len(groups)), Tangent(level / counted, slopes / counted + costs.journeys))


def _stiffness(network, binding, near):
    base = np.select([network.rule == Rule.WINDOW, network.rule <= Rule.DWELL], [P["window"], 1.0], P["loose"])
    own = network.rule <= Rule.DWELL
    base = np.where(own, np.where(binding > 0.9, P["bind"], base), np.where(binding > 0.9, P["bind"], np.where(near | (binding > 0), P["cross"], base)))
    return np.where(network.least == network.most, 100.0, base)


def _spread(costs: Costs) -> float:
    """The size of a typical disturbance, in seconds."""
    batch = costs.batches[0]
    need = batch.need[:, batch.probability > 0]
    return max(10.0, float(np.sqrt(need.var(axis=1).mean())))


def _arc_scales(events: Events, costs: Costs, network: Network) -> Floats:
    """By arc, how much is at stake for its train, so that light and heavy trains move at the same pace."""
    stake = np.bincount(events.train, costs.knock.weight) + events.trains.weight
    stake = np.maximum(stake, 0.2 * stake.mean() or 1.0)
    return stake[events.train[network.head]]


def _laplacian(network: Network, stiffness: Floats, count: int) -> SuperLU:
    kept = stiffness > 0
    tail, head, weight = network.tail[kept], network.head[kept], stiffness[kept]
    cells = np.concatenate([tail, head, tail, head]), np.concatenate([tail, head, head, tail])
    matrix = csc_array((np.concatenate([weight, weight, -weight, -weight]), cells), shape=(count, count))
    return splu(matrix[:-1, :-1], permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
