"""Why a corridor problem has no valid timetable, in railway words. Every reason given is a proof."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice

from railplan.models.corridor import ranges
from railplan.models.corridor.problem import CorridorProblem, Prayer, Train
from railplan.models.corridor.ranges import PathEnvelope
from railplan.models.corridor.signalling import blocking_time
from railplan.models.solving.budget import Deadline
from railplan.notation.clock import clock

_MOST_REASONS = 10
_NODES_FOR_EACH_TRIAL = 2_000


def explain(problem: CorridorProblem) -> list[str]:
    """Quick tests of single trains, pairs and crowded blocks. A problem that passes them may still be impossible."""
    envelopes = ranges.envelopes(problem)
    for test in (_journeys_too_short, _prayers_out_of_reach, _pairs_in_conflict, _crowded_blocks):
        if reasons := list(islice(test(problem, envelopes), _MOST_REASONS)):
            return reasons
    return []


def explain_proved(problem: CorridorProblem, deadline: Deadline) -> list[str]:
    """For a problem that a solver has proved impossible: a small set of its trains and rules that already conflict.

    Each train, prayer and limit is dropped in turn, and stays out if the rest is still proved impossible.
    """
    if reasons := explain(problem):
        return reasons
    core = problem.model_copy(update={"model": "timetable", "scenarios": (), "reference": None})
    for loosen in _loosenings(core):
        if deadline.passed():
            break
        looser = loosen(core)
        if looser.trains and looser != core and _proved_impossible(looser, deadline):
            core = looser
    return explain(core) or list(_describe(core))


def describe_alone(problem: CorridorProblem, trains: list[int]) -> list[str]:
    """For trains that a solver has proved to have no path even on an empty line."""
    free = tuple(station.model_copy(update={"tracks": None}) for station in problem.stations)
    empty = problem.model_copy(update={"stations": free, "overtaking": True})
    alone = (empty.model_copy(update={"trains": (problem.trains[i],)}) for i in trains[:_MOST_REASONS])
    return [line for core in alone for line in _describe(core)]


def _journeys_too_short(problem: CorridorProblem, envelopes: list[PathEnvelope]) -> Iterator[str]:
    for train in problem.trains:
        if train.max_journey is not None and train.max_journey < (least := ranges.least_journey(train)):
            yield f"{train.id} needs {least} s for its runs and stops; its journey is capped at {train.max_journey} s."


def _prayers_out_of_reach(problem: CorridorProblem, envelopes: list[PathEnvelope]) -> Iterator[str]:
    for envelope in envelopes:
        for prayer in problem.prayers:
            rooms = ranges.prayer_rooms(problem, envelope, prayer)
            if not rooms and not ranges.may_be_exempt(problem, envelope, prayer):
                obliged = f"{_leaving(envelope.train)} and must stop for the {prayer.id} prayer"
                yield f"{obliged}, but {_nearest_miss(problem, envelope, prayer)}."


def _nearest_miss(problem: CorridorProblem, envelope: PathEnvelope, prayer: Prayer) -> str:
    misses = []
    for k in (k for k in envelope.between if problem.stations[k].prayer_room):
        name, arrival, window = problem.stations[k].id, envelope.arrive[k], ranges.prayer_window(problem, prayer, k)
        if window.latest < window.earliest:
            misses.append((float("inf"), f"the window at {name} is too short for the stop"))
        elif arrival.earliest > window.latest:
            late = f"it reaches {name} at {clock(arrival.earliest)} at the earliest"
            misses.append((arrival.earliest - window.latest, f"{late}, and must be there by {clock(window.latest)}"))
        else:
            early = f"it reaches {name} by {clock(arrival.latest)}"
            opens = f"the window there opens at {clock(window.earliest)}"
            misses.append((window.earliest - arrival.latest, f"{early}, and {opens}"))
    if not misses:
        return "no station on its way has a prayer room"
    return f"can reach no prayer room inside the window: {min(misses)[1]}"


def _pairs_in_conflict(problem: CorridorProblem, envelopes: list[PathEnvelope]) -> Iterator[str]:
    contested = _contested_blocks(problem, envelopes)
    for i, j, shared in ranges.shared_blocks(envelopes):
        one, other = envelopes[i], envelopes[j]
        not_first = [k for k in contested[j] if k in shared and not ranges.may_lead(problem, one, other, k)]
        not_second = [
            k for k in contested[i] if not_first and k in shared and not ranges.may_lead(problem, other, one, k)
        ]
        if neither := sorted({*not_first} & {*not_second}):
            k = neither[0]
            entries = " and ".join(f"{c.train.id} enters it {_span(*c.depart[k])}" for c in (one, other))
            headway = f"the headway of {problem.blocks[k].headway} s on {_block(problem, k)}"
            yield f"{one.train.id} and {other.train.id} cannot keep {headway}: {entries}."
        elif not_second and not problem.overtaking:
            yield (
                f"{one.train.id} must be ahead of {other.train.id} on {_block(problem, not_second[0])} and behind it "
                f"on {_block(problem, not_first[0])}, but overtaking is not allowed."
            )


def _contested_blocks(problem: CorridorProblem, envelopes: list[PathEnvelope]) -> list[list[int]]:
    """For each train, the blocks that it must enter before all the others can have passed. Most trains have few."""
    clear = [
        block.headway
        + max((envelope.arrive[k + 1].earliest for envelope in envelopes if k in envelope.blocks), default=0)
        for k, block in enumerate(problem.blocks)
    ]
    return [[k for k in envelope.blocks if envelope.depart[k].latest < clear[k]] for envelope in envelopes]


def _crowded_blocks(problem: CorridorProblem, envelopes: list[PathEnvelope]) -> Iterator[str]:
    """More trains must enter a block within some period than can follow each other through it."""
    for k, block in enumerate(problem.blocks):
        trains = sorted((envelope for envelope in envelopes if k in envelope.blocks), key=lambda c: c.depart[k].latest)
        absolute = block.signalling == "absolute"
        holds = {c.train.id: blocking_time(block.headway, absolute, c.train.min_run[k - c.first]) for c in trains}
        all_through = max((envelope.depart[k].earliest for envelope in trains), default=0) + sum(holds.values())
        trains = [envelope for envelope in trains if envelope.depart[k].latest < all_through]
        for start in sorted({envelope.depart[k].earliest for envelope in trains}):
            crowd, needed, longest = [], 0, 0
            for envelope in (envelope for envelope in trains if envelope.depart[k].earliest >= start):
                crowd.append(envelope.train.id)
                needed, longest = needed + holds[envelope.train.id], max(longest, holds[envelope.train.id])
                if needed - longest > envelope.depart[k].latest - start:
                    period = _span(start, envelope.depart[k].latest)
                    yield (
                        f"{_listed(crowd)} must all enter {_block(problem, k)} {period}"
                        f", but with its headway of {block.headway} s the last cannot enter before "
                        f"{clock(start + needed - longest)}."
                    )
                    return


def _loosenings(problem: CorridorProblem) -> Iterator[Callable[[CorridorProblem], CorridorProblem]]:
    yield from (partial(_without, "trains", train.id) for train in problem.trains)
    yield from (partial(_without, "prayers", prayer.id) for prayer in problem.prayers)
    yield lambda core: core.model_copy(update={"overtaking": True})
    yield from (partial(_unlimited, "stations", station.id, "tracks") for station in problem.stations)
    for limit in ("max_journey", "max_dwell"):
        yield from (partial(_unlimited, "trains", train.id, limit) for train in problem.trains)


def _without(kind: str, name: str, problem: CorridorProblem) -> CorridorProblem:
    return problem.model_copy(update={kind: tuple(one for one in getattr(problem, kind) if one.id != name)})


def _unlimited(kind: str, name: str, limit: str, problem: CorridorProblem) -> CorridorProblem:
    changed = (one.model_copy(update={limit: None}) if one.id == name else one for one in getattr(problem, kind))
    return problem.model_copy(update={kind: tuple(changed)})


def _proved_impossible(problem: CorridorProblem, deadline: Deadline) -> bool:
    import pyomo.environ as pyo

    from railplan.models.corridor.rules import Timetable
    from railplan.models.solving.formulations import solve_model

    if explain(problem):
        return True
    model = Timetable(problem).model
    model.any_timetable = pyo.Objective(expr=0)
    return solve_model(model, deadline, mip_max_nodes=_NODES_FOR_EACH_TRIAL).infeasible


def _describe(core: CorridorProblem) -> Iterator[str]:
    together = " and keep their headways" if len(core.trains) > 1 else ""
    yield f"No timetable lets {_listed(train.id for train in core.trains)} run{together} under these rules together:"
    for train in core.trains:
        capped = "" if train.max_journey is None else f", and its journey is capped at {train.max_journey} s"
        yield f"{_leaving(train)}{'' if train.max_dwell is None else ', its dwells are limited'}{capped}."
    envelopes = ranges.envelopes(core)
    for prayer in (p for p in core.prayers if any(ranges.may_be_obliged(core, envelope, p) for envelope in envelopes)):
        rooms = sorted({k for envelope in envelopes for k in ranges.prayer_rooms(core, envelope, prayer)})
        places = [f"{core.stations[k].id} {_span(*ranges.prayer_window(core, prayer, k))}" for k in rooms]
        where = f"needs an arrival at {' or '.join(places)}" if places else "has no prayer room within reach"
        yield f"A stop for the {prayer.id} prayer {where}."
    yield from (f"{s.id} has {s.tracks} track{'s' * (s.tracks > 1)}." for s in core.stations if s.tracks is not None)
    if not core.overtaking:
        yield "Overtaking is not allowed."


def _leaving(train: Train) -> str:
    when = f"at {clock(train.earliest)} or later" if train.latest is None else _span(train.earliest, train.latest)
    return f"{train.id} leaves {train.origin} {when}"


def _span(start: int, end: int) -> str:
    return f"at {clock(start)}" if start == end else f"between {clock(start)} and {clock(end)}"


def _block(problem: CorridorProblem, k: int) -> str:
    return f"{problem.stations[k].id} - {problem.stations[k + 1].id}"


def _listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
