"""The line A-B-C-D: a train every 300 s each way, 120 s a section and 30 s a stop.

Times count from 08:30, when U7 leaves A. It is at B from 120 to 150, at C from 270 to 300, and at D at 420.
"""

from railplan.models.recovery.checker import check
from railplan.models.recovery.instances import regular_trips
from railplan.models.recovery.problem import Disruption, Flow, Limits, RecoveryPlan, RecoveryProblem, Station
from railplan.models.recovery.units import chain_units

T = 8 * 3600 + 1800


def closed(first, last, start, end, kind="blockage"):
    return Disruption(kind=kind, from_station=first, to_station=last, start=T + start, end=T + end)


def flow(origin, destination, start, end, passengers):
    return Flow(origin=origin, destination=destination, start=T + start, end=T + end, passengers=passengers)


def shuttle(disruption=None, demand=(), crossovers="", spares="", **limits):
    trips = chain_units(regular_trips("ABCD", [120] * 3, 300, 2, offset=120), 240)
    return RecoveryProblem(
        stations=[Station(id=name, turnback=name in crossovers, spare_units=spares.count(name)) for name in "ABCD"],
        trips=[trip.model_copy(update={"min_run": (110,) * 3}) for trip in trips],
        demand=demand,
        disruption=disruption,
        limits=Limits(**{"turn_round": 120, "recovery": 900, "max_delay": 600} | limits),
    )


def simulated(problem, **weights):
    """The problem as a project poses it."""
    weights = problem.weights.model_copy(update={"riding": 0.4, "action": 24, "overfull": 4} | weights)
    return problem.model_copy(update={"objective": "passenger_time", "weights": weights})


def edited(runs, name, *stops, **fields):
    """``stops`` are pairs of arrival and departure."""
    if stops:
        fields |= {"arrive": tuple(T + stop[0] for stop in stops), "depart": tuple(T + stop[1] for stop in stops)}
    return tuple(run.model_copy(update=fields) if run.id == name else run for run in runs)


def plan_of(problem, runs):
    plan = RecoveryPlan(status="feasible", runs=runs)
    return plan.model_copy(update={"objective": check(problem, plan).objective})
