"""Generated robust problems that look like those built from running logs."""

import numpy as np

from railplan.models.corridor.problem import Block, CorridorProblem, Scenario, Station, Train, TrainTimes


def main_line(seed, trains=35, stations=32, days=100, *, window=0, weight=0.0, signalling="headway", early=False):
    """Today's timetable, with close followers and overtakings, as the reference; journeys are capped at today's."""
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
    arrive, depart = _today(first, last, starts, planned, 60 * calls, headway, signalling)
    fleet, reference = [], []
    for i, (a, b) in enumerate(zip(first, last, strict=True)):
        arrives, departs = arrive[i, a : b + 1], depart[i, a : b + 1]
        stops, stands = calls[i, a : b + 1], departs - arrives
        shares = stops * 0.5 / max(1, stops[1:-1].sum())
        reference.append(TrainTimes(id=f"T{i}", arrive=arrives.tolist(), depart=departs.tolist()))
        fleet.append(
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
        blocks=[Block(headway=seconds, signalling=signalling) for seconds in headway.tolist()],
        overtaking=True,
        trains=fleet,
        scenarios=[_day(random, fleet, 1 / days) for _ in range(days)],
        arrive_early=early,
        reference=reference,
    )


def _today(first, last, starts, runs, dwells, headway, signalling):
    """First come, first served on each block."""
    arrive, depart, ready = np.zeros_like(dwells), np.zeros_like(dwells), starts.copy()
    for k, gap in enumerate(np.maximum(headway, 1)):
        may_enter = may_leave = 0
        for i in sorted(np.flatnonzero((first <= k) & (k < last)), key=ready.__getitem__):
            depart[i, k] = max(ready[i], may_enter)
            arrive[i, k + 1] = depart[i, k + 1] = max(depart[i, k] + runs[i, k], may_leave)
            may_leave = arrive[i, k + 1] + gap
            may_enter = may_leave if signalling == "absolute" else depart[i, k] + gap
            ready[i] = arrive[i, k + 1] + dwells[i, k + 1]
    each = np.arange(len(first))
    arrive[each, first] = depart[each, first]
    return arrive, depart


def _day(random, fleet, probability):
    """Heavy tails, bad days, and times logged to a quarter of a minute."""
    badness = random.lognormal(0, 0.4)

    def lost(typical, size=None):
        return 15 * np.round(np.minimum(badness * typical * random.lognormal(0, 1.2, size), 3600) / 15).astype(int)

    return Scenario(
        probability=probability,
        start_delay=lost(20, len(fleet)).tolist(),
        run=[(train.min_run + lost(10, train.block_count)).tolist() for train in fleet],
        extra_dwell=[((lost(15, len(t.min_dwell)) - 15) * (np.array(t.min_dwell) > 0)).tolist() for t in fleet],
    )
