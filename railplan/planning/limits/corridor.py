"""The table of limits in the models that plan one direction of one line."""

from collections.abc import Sequence
from itertools import pairwise, product

from railplan.models.corridor.problem import Block, CorridorProblem, Train, TrainTimes
from railplan.notation.clock import DAY_S
from railplan.planning.corridor.today import Today
from railplan.planning.limits.given import NO_LIMITS, TrainLimits, load_class_headways, load_limits
from railplan.warehouse.workspace import Workspace


def within_limits(work: Workspace, today: Today, problem: CorridorProblem) -> CorridorProblem:
    """The problem with those of the limits that a corridor problem can hold."""
    limits, line = load_limits(work, today.corridor.day_kind), today.corridor.line
    trains = (
        _limited(train, as_run, times, own, today.calls[train.id], problem.model == "timetable")
        if (own := limits.get((line, train.id)))
        else train
        for train, as_run, times in zip(problem.trains, today.problem.trains, today.times, strict=True)
    )
    return problem.model_copy(update={"trains": tuple(trains), "blocks": _blocks(work, today, problem)})


def limits_missed(work: Workspace, today: Today, model: str, planned: Sequence[TrainTimes]) -> str:
    """For the version's summary: the times on the way, which these models cannot hold. It is also a notice."""
    limits, route = load_limits(work, today.corridor.day_kind), list(today.names.values())
    new = {times.id: times for times in planned}
    missed = [
        breach.sentence
        for now, first in zip(today.times, today.problem.first_stations(), strict=True)
        for breach in limits.get((today.corridor.line, now.id), NO_LIMITS).breaches(route[first:], now, new[now.id])
    ]
    if not missed:
        return ""
    words = f"It misses {len(missed)} of the given times, as this model can limit only a train's start: {missed[0]}."
    work.notice(model, str(today.corridor), words)
    return f" {words}"


def _limited(
    train: Train, as_run: Train, today: TrainTimes, limits: TrainLimits, calls: Sequence[bool], is_priced: bool
) -> Train:
    earliest, latest = departure_window(train.earliest, train.latest, today, limits)
    changes: dict[str, object] = {"earliest": earliest, "latest": latest}
    if is_priced:
        changes["weight"] = limits.value("priority", train.weight) * limits.value("journey_penalty", 1)
    if limits.is_fixed(len(today.arrive)):
        changes |= {"min_run": today.runs, "max_run": today.runs, "max_journey": today.journey_s}
        return train.model_copy(update=changes | {"min_dwell": today.dwells, "max_dwell": today.dwells})
    changes["max_run"] = tuple(
        max(least, today.runs[j], as_run.min_run[j] + int(cap.value))
        if (cap := limits.find("run_supplement_s", j))
        else most
        for j, (least, most) in enumerate(zip(train.min_run, train.max_run, strict=True))
    )
    caps = [limits.find("dwell_supplement_s", j) if call else None for j, call in enumerate(calls)]
    if any(caps):
        changes["max_dwell"] = tuple(
            max(now, least + int(cap.value)) if cap else DAY_S
            for cap, least, now in zip(caps, train.min_dwell, today.dwells, strict=True)
        )
    return train.model_copy(update=changes)


def departure_window(
    earliest: int, latest: int | None, today: TrainTimes, limits: TrainLimits
) -> tuple[int, int | None]:
    """The window that the settings give a train, as its limits change it."""
    leaves = today.depart[0]
    if window := limits.find("departure_window_s"):
        earliest, latest = max(min(0, leaves), leaves - int(window.value)), leaves + int(window.value)
    if limits.departure_window:
        earliest, latest = limits.departure_window
    for given, _ in limits.windows(today):
        if given.stop == 0 and given.earliest is not None:
            earliest, latest = max(earliest, given.earliest), None if latest is None else max(latest, given.earliest)
        if given.stop == 0 and given.latest is not None:
            earliest, latest = (
                min(earliest, given.latest),
                given.latest if latest is None else min(latest, given.latest),
            )
    return earliest, latest


def _blocks(work: Workspace, today: Today, problem: CorridorProblem) -> tuple[Block, ...]:
    """A block has one headway, so it takes the longest of those of the corridor's pairs of classes."""
    ways = [(min(way), max(way)) for way in pairwise(today.names.values())]
    given = {(rule.ahead, rule.behind, rule.between): rule.headway for rule in load_class_headways(work, set(ways))}
    classes = {train.train_class or "" for train in problem.trains}
    pairs = list(product(classes, classes))

    def longest(way: tuple[str, str], block: Block) -> int:
        return max(given.get((*pair, way), given.get((*pair, None), block.headway)) for pair in pairs)

    return tuple(
        block.model_copy(update={"headway": longest(way, block)})
        for way, block in zip(ways, problem.blocks, strict=True)
    )
