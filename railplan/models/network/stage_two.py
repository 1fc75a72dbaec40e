"""The optimiser's account of a network's scenarios, in which trains keep the planned order, and of what times cost."""

from collections.abc import Sequence

import numpy as np

from railplan.errors import BadInput
from railplan.models.events.objective import Costs, Objective, Scenarios, batched
from railplan.models.network.events import Events
from railplan.models.network.matrix import Matrix
from railplan.models.network.problem import NetworkPlan, NetworkProblem, TrainTimes
from railplan.models.network.rules import Choices, Rules
from railplan.models.solving.arrays import Floats, Ints


def event_costs(events: Events) -> Costs:
    problem, journey = events.network_problem, np.zeros(events.midnight + 1)
    for train, origin in zip(problem.trains, events.origin.tolist(), strict=True):
        legs = [(0, len(train.min_run), train.weight), *((leg.start, leg.end, leg.weight) for leg in train.legs)]
        for start, end, weight in legs:
            journey[origin + 2 * start] -= weight
            journey[origin + 2 * end - 1] += weight
    counted = events.arrives & (problem.scenarios is not None)
    never_early = not problem.arrive_early or bool(problem.scenarios and problem.scenarios.lead)
    waits = (events.halts | problem.hold_at_passes) & (~events.arrives | never_early)
    waits[events.origin] = False
    return Costs(
        events.train,
        journey,
        delay=events.from_stops(lambda train: train.delay_weight, 0.0) * counted,
        may_be_early=~waits,
        actual=events.from_stops(lambda train: train.arrival_weight, 0.0) * counted,
        move=np.where(events.halts, float(problem.move_weight), 0.0),
        today=events.today,
    )


def event_needs(events: Events, start_delay: np.ndarray, run: np.ndarray, extra_dwell: np.ndarray) -> np.ndarray:
    """By day and event: the delay at the origin, the running time, or the dwell beyond the least."""
    need = np.empty((len(run), events.midnight), np.result_type(start_delay, run, extra_dwell))
    need[:, ::2], need[:, 1::2] = extra_dwell[:, events.stop[::2]], run[:, events.stop[::2]]
    need[:, events.origin] = start_delay
    return need


def scenario_tables(events: Events) -> tuple[Ints, Floats, Ints | None]:
    """Needs, probabilities and lags, as ``batched`` takes them. No scenarios count as one in which nothing is late."""
    if (days := events.network_problem.scenarios) is None:
        need = events.least * events.arrives
        return need[None], np.ones(1), None

    def values(matrix: Matrix | None) -> np.ndarray:
        return matrix.values if matrix else np.zeros_like(days.run.values)

    need, lag = event_needs(events, days.start_delay.values, days.run.values, values(days.extra_dwell)), None
    if days.lag or days.lead:
        lag = np.where(events.arrives, -values(days.lead)[:, events.stop], values(days.lag)[:, events.stop])
    return need, np.array(days.probability), lag


def event_scenarios(events: Events) -> Scenarios:
    return batched(*scenario_tables(events))


def plan_of(rules: Rules, at: Ints, prays_at: Ints, scenarios: Scenarios | None = None) -> NetworkPlan:
    """Valid times as a plan, priced in their own order."""
    events = rules.events
    objective = _objective(rules, Choices(events.order_of(at), prays_at, at), scenarios or event_scenarios(events))
    return NetworkPlan(status="feasible", objective=objective.value(at), trains=rules.trains(at, prays_at))


def lateness(problem: NetworkProblem, trains: Sequence[TrainTimes]) -> Ints:
    """By scenario and stop, the actual arrival less the planned one; at an origin, of the departure."""
    if problem.scenarios is None:
        raise BadInput("The problem has no scenarios to play")
    rules = Rules(events := Events(problem))
    at, (need, _, lag) = events.times_of(trains), scenario_tables(events)
    choices = Choices(events.order_of(at), rules.prayers.named_in(trains), at)
    return events.to_stops(_objective(rules, choices, batched(need, np.ones(len(need)), lag)).lateness(at))[0]


def _objective(rules: Rules, choices: Choices, scenarios: Scenarios) -> Objective:
    sequence = rules.events.in_planned_order(choices.guide)
    return Objective(event_costs(rules.events), scenarios, rules.network(choices), sequence)
