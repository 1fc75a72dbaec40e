"""A line, its demand and a disruption as a recovery problem."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

from railplan.errors import BadInput
from railplan.models.files import validated
from railplan.models.recovery import paths
from railplan.models.recovery.problem import Disruption, Flow, Limits, RecoveryProblem, Weights
from railplan.models.solving.settings import SolveSettings
from railplan.notation.day_kinds import weekdays_of
from railplan.planning.recovery.line import MetroLine, known_name
from railplan.settings import Settings
from railplan.settings.recovery import DisruptionSettings
from railplan.warehouse.workspace import Workspace

_COUNTED_BEFORE_S, _COUNTED_AFTER_S = 3000, 1800
"""Passengers are counted from this long before the disruption until this long after the recovery time."""
_ASSUMED_TRAIN_CAPACITY = 1200
_ASSUMED_OCCUPANCY = 0.4
_LIMITS_IN_WORDS = {"max_delay": "greatest delay", "recovery": "recovery time"}


def attainable(
    work: Workspace, line: MetroLine, asked: DisruptionSettings, solver: SolveSettings
) -> tuple[RecoveryProblem, list[str]]:
    """The problem at a crowding weight of 0, and what had to be assumed for it.

    A train that is trapped between crossovers can be late by the whole length of the disruption, beyond any default.
    So if no plan is found, each limit on lateness that the user has not set grows by that length, then by twice that.
    """
    from railplan.models.recovery.search import finds_a_plan

    given = work.settings.recovery.model_fields_set | ({"recovery_s"} if asked.recovery_s is not None else set())
    strict, strict_notes = _disrupted(work, line, asked, {})
    unset = [name for name in _LIMITS_IN_WORDS if f"{name}_s" not in given]
    if not unset or finds_a_plan(strict, solver):
        return strict, strict_notes
    for more in (asked.end - asked.start, 2 * (asked.end - asked.start)):
        eased = {name: getattr(strict.limits, name) + more for name in unset}
        problem, notes = _disrupted(work, line, asked, eased)
        if finds_a_plan(problem, solver):
            allowed = " and ".join(f"a {_LIMITS_IN_WORDS[name]} of {value} s" for name, value in eased.items())
            return problem, [*notes, f"No plan was found within the default limits, so this one is allowed {allowed}."]
    return strict, strict_notes


def _disrupted(
    work: Workspace, line: MetroLine, asked: DisruptionSettings, eased: dict[str, int]
) -> tuple[RecoveryProblem, list[str]]:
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
    limits = _kept_by_timetable(problem, notes)
    window = now - _COUNTED_BEFORE_S, restored + _COUNTED_AFTER_S
    demand = list(_demand(work, line, *window))
    if not any(flow.start < asked.end and flow.end > asked.start for flow in demand):
        # With demand only before or after the disruption, the plan would treat its trains as empty.
        demand = _uniform_demand(problem, *window)
        notes.append(
            "There is no demand for these hours, so every pair of stations is given the same: enough to fill "
            f"{_ASSUMED_OCCUPANCY:.0%} of a train in the middle of the line."
        )
    weights = {name: getattr(settings, f"{name}_weight") for name in Weights.model_fields} | {"crowding": 0}
    given = {**dict(problem), "limits": limits, "weights": weights, "demand": demand}
    return validated(RecoveryProblem, given), notes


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
    capacity = own.train_capacity or (general.get(line.name) if isinstance(general, dict) else general)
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


def _kept_by_timetable(problem: RecoveryProblem, notes: list[str]) -> Limits:
    """The limits, lowered to the timetable's own headway and clearance where those are tighter."""
    pairs, lowered = list(problem.separations()), {}
    for name in ("headway", "clearance"):
        least = max(0, min((getattr(pair, name) for pair in pairs), default=getattr(problem.limits, name)))
        if least < getattr(problem.limits, name):
            lowered[name] = least
            notes.append(f"The timetable itself has a {name} of {least} s, so that is the limit.")
    return problem.limits.model_copy(update=lowered)


def _service_hours(problem: RecoveryProblem, start: int, end: int) -> dict[paths.Platform, tuple[int, int]]:
    """The part of a period in which each platform has trains: nobody comes for one after the last has gone."""
    hours: dict[paths.Platform, tuple[int, int]] = {}
    for trip in problem.trips:
        route = problem.route(trip)
        for station, depart in zip(route[:-1], trip.depart, strict=False):
            first, last = hours.get(platform := (paths.direction_of(route), station), (depart, depart))
            hours[platform] = min(first, depart), max(last, depart)
    return {platform: (max(start, first), min(end, last)) for platform, (first, last) in hours.items()}


def _demand(work: Workspace, line: MetroLine, start: int, end: int) -> Iterator[Flow]:
    """From the typical day that has most weekdays in common with the timetable."""
    kinds = sorted(row[0] for row in work.table("line_demand", line=line.name).select("day_kind").distinct().fetchall())
    if not kinds:
        return
    wanted, positions = weekdays_of(line.day_kind), line.planned.positions
    nearest = max(kinds, key=lambda k: (k == line.day_kind, len(weekdays_of(k) & wanted), len(weekdays_of(k))))
    service = _service_hours(line.planned, start, end)
    for row in work.records("line_demand", line=line.name, day_kind=nearest):
        origin, destination = positions.get(row["origin"]), positions.get(row["destination"])
        if origin is None or destination is None or origin == destination:
            continue
        opens, closes = service.get((int(origin > destination), origin), (0, 0))
        first, last = max(opens, row["period_start_s"]), min(closes, row["period_end_s"])
        if first < last and row["passengers"] > 0:
            share = (last - first) / (row["period_end_s"] - row["period_start_s"])
            yield Flow(
                origin=row["origin"],
                destination=row["destination"],
                start=first,
                end=last,
                passengers=round(share * row["passengers"], 3),
                transfers=round(share * (row["transfers_in"] or 0), 3),
            )


def _uniform_demand(problem: RecoveryProblem, start: int, end: int) -> list[Flow]:
    size, service = len(problem.stations), _service_hours(problem, start, end)
    trains_each_way = sum(start <= trip.depart[len(trip.depart) // 2] < end for trip in problem.trips) / 2
    pairs_in_the_middle = (size // 2) * (size - size // 2)
    in_service = max(last - first for first, last in service.values())
    rate = _ASSUMED_OCCUPANCY * problem.limits.train_capacity * trains_each_way / pairs_in_the_middle
    flows = []
    for (a, origin), (b, destination) in permutations(enumerate(problem.stations), 2):
        first, last = service.get((int(a > b), a), (0, 0))
        if first < last:
            passengers = round(rate * (last - first) / in_service, 3)
            flows.append(
                Flow(origin=origin.id, destination=destination.id, start=first, end=last, passengers=passengers)
            )
    return flows
