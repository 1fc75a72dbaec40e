"""A line, its demand and a disruption as a recovery problem."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from railplan.errors import BadInput
from railplan.models.files import validated
from railplan.models.recovery.problem import Disruption, InForce, Limits, RecoveryProblem, Weights
from railplan.models.recovery.units import quick_turns
from railplan.models.recovery.warm_start import require_sound_past
from railplan.notation.names import known_name
from railplan.planning.recovery.demand import line_demand
from railplan.planning.recovery.line import MetroLine, line_setting
from railplan.settings import Settings
from railplan.settings.recovery import DisruptionSettings
from railplan.warehouse.workspace import Workspace

_ASSUMED_TRAIN_CAPACITY = 1200


class Posed(NamedTuple):
    problem: RecoveryProblem
    demand_day: str | None
    """The typical day of its demand, or None where that is assumed."""
    notes: list[str]
    """What had to be assumed."""


def pose(
    work: Workspace, line: MetroLine, asked: DisruptionSettings, in_force: InForce | None, eased: dict[str, int]
) -> Posed:
    """``eased`` has limits that take the place of the settings'."""
    notes, settings = list(line.notes), work.settings.recovery
    problem = line.planned.model_copy(
        update={
            "disruption": _disruption(line, asked, settings.repair_s),
            "limits": _limits(work.settings, line, asked, notes).model_copy(update=eased),
        }
    )
    now, restored = problem.span
    if not any(trip.depart[0] < restored and trip.arrive[-1] >= now for trip in problem.trips):
        raise BadInput(f"No train of {line.name} runs when it is {problem.disruption}")
    demand = line_demand(work, line, problem)
    given = {
        **dict(problem),
        "weights": {name: getattr(settings, f"{name}_weight") for name in Weights.model_fields},
        "demand": demand.flows,
        "objective": "passenger_time",
        "in_force": in_force,
    }
    problem = validated(RecoveryProblem, given)
    require_sound_past(problem)
    notes += [*_lines_left_out(line, problem), *_tight_pairs(problem), *demand.notes]
    return Posed(problem, demand.day_kind, notes)


def _disruption(line: MetroLine, asked: DisruptionSettings, repair: int) -> Disruption:
    given: dict[str, Any] = asked.model_dump(include=set(Disruption.model_fields)) | {"repair": repair}
    for end in ("from_station", "to_station"):
        if given[end] is not None:
            given[end] = known_name("station", given[end], line.planned.positions, line.local_names)
    if asked.train is not None:
        given["train"] = known_name("train", asked.train, (trip.id for trip in line.planned.trips))
    return validated(Disruption, given)


def _limits(settings: Settings, line: MetroLine, asked: DisruptionSettings, notes: list[str]) -> Limits:
    own, general = settings.recovery, settings.demand.train_capacity
    capacity = own.train_capacity or line_setting(general, line.name)
    if capacity is None:
        notes.append(f"No train_capacity is set, so a train is taken to hold {_ASSUMED_TRAIN_CAPACITY:,} passengers.")
    return Limits(
        headway=own.headway_s,
        clearance=own.clearance_s,
        turn_round=line.planned.limits.turn_round,
        max_headway=own.max_headway_s,
        max_delay=own.max_delay_s,
        recovery=own.recovery_s if asked.recovery_s is None else asked.recovery_s,
        train_capacity=capacity or _ASSUMED_TRAIN_CAPACITY,
        platform_capacity=own.platform_capacity,
    )


def _lines_left_out(line: MetroLine, problem: RecoveryProblem) -> Iterator[str]:
    names = [station.id for station in problem.stations]
    closed = {frozenset(section) for section in pairwise(names[at] for at in problem.closed_route())}
    for other in line.left_out:
        if closed & other.shared:
            raise BadInput(f"{other.line} uses the blocked section too, and cannot be planned: {other.reason}")
        yield f"{other.line} shares track but is not planned, so check its trains for conflicts: {other.reason}."


def _tight_pairs(problem: RecoveryProblem) -> Iterator[str]:
    limits, pairs = problem.limits, list(problem.separations())
    affected = {name for pair in pairs for name in (pair.ahead, pair.behind)}
    turns = {pair: gap for pair, gap in quick_turns(problem.trips, limits.turn_round).items() if affected & set(pair)}
    kinds = {
        "headway": [(pair.headway, pair.ahead, pair.behind) for pair in pairs],
        "clearance": [(pair.clearance, pair.ahead, pair.behind) for pair in pairs],
        "turn_round": [(gap, *pair) for pair, gap in turns.items()],
    }
    for name, gaps in kinds.items():
        if tight := [one for one in gaps if one[0] < getattr(limits, name)]:
            (gap, first, second), others = min(tight), len({one[1:] for one in tight}) - 1
            more = (
                f", and {others} more {'pair has' if others == 1 else 'pairs have'} less than the limit"
                if others
                else ""
            )
            yield (
                f"{first} and {second} have a {name.replace('_', '-')} of {gap} s in the timetable{more}. "
                f"They keep their own gap, and all other trains keep {getattr(limits, name)} s."
            )
