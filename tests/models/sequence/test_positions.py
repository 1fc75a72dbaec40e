import pyomo.environ as pyo
import pytest

from railplan.models.sequence import positions
from railplan.models.sequence.positions import Positions
from railplan.models.solving.budget import Deadline
from railplan.models.solving.formulations import solve_model
from tests.railways import ANY_TIME, johnsons_trains, sequence_line, train

FAST_AND_SLOW = [train("fast", ANY_TIME, [5, 5]), train("slow", 0, [20, 20], dwell=10)]
BEHIND_A_SLOW_TRAIN = [train("slow", 0, [5, 40]), train("fast", (0, 5), [5, 5], max_journey=10)]
CASES = {
    positions.every_train_leaves: sequence_line(*FAST_AND_SLOW),
    positions.departure_windows: sequence_line(train("a", ANY_TIME, [10, 10]), train("b", (60, None), [10, 10])),
    positions.running_times: johnsons_trains(),
    positions.passenger_dwells: sequence_line(*FAST_AND_SLOW),
    positions.journey_caps: sequence_line(*BEHIND_A_SLOW_TRAIN),
    positions.headways: sequence_line(*FAST_AND_SLOW, headway=3, signalling="headway"),
    positions.station_tracks: sequence_line(*[train(name, ANY_TIME, [10, 10], dwell=10) for name in "ab"], tracks=1),
    positions.prayer_obligations: sequence_line(train("a", ANY_TIME, [30, 30, 30]), window=(25, 60)),
    positions.prayer_windows: sequence_line(train("a", ANY_TIME, [30, 30, 30]), window=(40, 70), rooms="B"),
    positions.prayer_dwells: sequence_line(train("a", ANY_TIME, [30, 30, 30]), window=(25, 60)),
}


def optimum(problem, rules):
    stated = Positions(problem, horizon=6 * 3600, rules=rules)
    stated.model.objective = pyo.Objective(expr=stated.makespan)
    outcome = solve_model(stated.model, Deadline(None))
    return outcome.objective if outcome.found else float("inf")


@pytest.mark.parametrize("rule", CASES, ids=lambda rule: rule.__name__)
def test_a_plan_ends_too_early_without_the_rule(rule):
    others = [other for other in positions.RULES if other is not rule]
    assert optimum(CASES[rule], others) < optimum(CASES[rule], positions.RULES) - 1


def test_trains_share_a_position_without_the_rule():
    def most_in_first_position(rules):
        stated = Positions(johnsons_trains(), horizon=6 * 3600, rules=rules)
        stated.model.objective = pyo.Objective(expr=-sum(stated.model.takes[0, :]))
        return -solve_model(stated.model, Deadline(None)).objective

    assert most_in_first_position(positions.RULES) == pytest.approx(1)
    assert most_in_first_position([r for r in positions.RULES if r is not positions.one_train_in_each_position]) > 1.5
