"""Generated robust problems that look like those built from running logs."""

import numpy as np

from railplan.models.corridor.problem import Block, CorridorProblem, Scenario, Signalling, Station, Train, TrainTimes
from railplan.models.corridor.signalling import blocking_time
from railplan.models.solving.arrays import Ints


def main_line(
    seed: int,
    trains: int = 35,
    stations: int = 32,
    days: int = 100,
    *,
    window: int = 0,
    weight: float = 0.0,
    signalling: Signalling = "headway",
    early: bool = False,
) -> CorridorProblem:
    """A busy line whose reference timetable has close followers and overtakings. No journey may get longer."""
    random = np.random.default_rng(seed)
    headway = random.choice([0, 60, 90, 120, 180], stations - 1)
    pace = random.integers(60, 360, stations - 1) * (random.random(stations - 1) > 0.08)
    first = np.where(random.random(trains) < 0.8, 0, random.integers(0, stations - 2, trains))
    last = np.where(random.random(trains) < 0.8, stations - 1, random.integers(first + 1, stations))
    stopping = random.random(trains) < 0.3
    calls = random.random((trains, stations)) < np.where(stopping, 0.5, 0.15)[:, None]
    min_run = (pace * np.where(stopping, 1.15, 1)[:, None]).astype(int)
    starts = 20_000 + np.cumsum(random.choice([240, 420, 900, 1800], trains)) + np.append(0, pace.cumsum())[first]
    planned = min_run + random.choice([0, 15, 30, 60], min_run.shape)
    blocks = tuple(Block(headway=seconds, signalling=signalling) for seconds in headway.tolist())
    arrive, depart = _first_come_first_served((first, last), starts, planned, 60 * calls, blocks)
    services, reference = [], []
    for i, (a, b) in enumerate(zip(first, last, strict=True)):
        arrives, departs = arrive[i, a : b + 1], depart[i, a : b + 1]
        stops, stands = calls[i, a : b + 1], departs - arrives
        shares = stops * 0.5 / max(1, stops[1:-1].sum())
        reference.append(TrainTimes(id=f"T{i}", arrive=arrives.tolist(), depart=departs.tolist()))
        services.append(
            Train(
                id=f"T{i}",
                origin=f"S{a}",
                weight=weight,
                earliest=int(departs[0] - window),
                latest=int(departs[0] + window),
                min_run=min_run[i, a:b].tolist(),
                max_run=(arrives[1:] - departs[:-1] + 180).tolist(),
                min_dwell=(45 * stops).tolist(),
                max_dwell=(stands + 120 * stops).tolist(),
                max_journey=reference[-1].journey_s,
                delay_weight=[0, *shares[1:-1], 0.5],
            )
        )
    return CorridorProblem(
        model="robust",
        stations=[Station(id=f"S{k}") for k in range(stations)],
        blocks=blocks,
        overtaking=True,
        trains=services,
        scenarios=[_day(random, services, 1 / days) for _ in range(days)],
        arrive_early=early,
        reference=reference,
    )


def _first_come_first_served(
    ends: tuple[Ints, Ints], starts: Ints, runs: Ints, dwells: Ints, blocks: tuple[Block, ...]
) -> tuple[Ints, Ints]:
    """Arrivals and departures by train and station, when each block takes the train that is ready first."""
    first, last = ends
    arrive, depart, ready = np.zeros_like(dwells), np.zeros_like(dwells), starts.copy()
    for k, block in enumerate(blocks):
        gap, absolute, may_enter, may_leave = max(block.headway, 1), block.signalling == "absolute", 0, 0
        for i in sorted(np.flatnonzero((first <= k) & (k < last)), key=ready.__getitem__):
            depart[i, k] = max(ready[i], may_enter)
            arrive[i, k + 1] = depart[i, k + 1] = max(depart[i, k] + runs[i, k], may_leave)
            may_leave = arrive[i, k + 1] + gap
            may_enter = depart[i, k] + blocking_time(gap, absolute, arrive[i, k + 1] - depart[i, k])
            ready[i] = arrive[i, k + 1] + dwells[i, k + 1]
    each = np.arange(len(first))
    arrive[each, first] = depart[each, first]
    return arrive, depart


def _day(random: np.random.Generator, services: list[Train], probability: float) -> Scenario:
    """Delays have heavy tails, are worse for all trains on a bad day, and are logged to a quarter of a minute."""
    badness = random.lognormal(0, 0.4)

    def lost(typical: int, size: int) -> Ints:
        return 15 * np.round(np.minimum(badness * typical * random.lognormal(0, 1.2, size), 3600) / 15).astype(int)

    return Scenario(
        probability=probability,
        start_delay=lost(20, len(services)).tolist(),
        run=[(train.min_run + lost(10, train.block_count)).tolist() for train in services],
        extra_dwell=[((lost(15, len(t.min_dwell)) - 15) * (np.array(t.min_dwell) > 0)).tolist() for t in services],
    )
