import pyomo.environ as pyo
import pytest

from railplan.models.sequence import positions
from railplan.models.sequence.positions import Positions
from railplan.models.solving.budget import Deadline
from railplan.models.solving.formulations import solve_model
from tests.models.sequence.lines import johnsons_trains, line, train

FAST_AND_SLOW = [train("fast", [5, 5]), train("slow", [20, 20], dwell=10, latest=0)]
BEHIND_A_SLOW_TRAIN = [train("slow", [5, 40], latest=0), train("fast", [5, 5], latest=5, max_journey=10)]
CASES = {
    positions.every_train_leaves: line(FAST_AND_SLOW),
    positions.departure_windows: line([train("a", [10, 10]), train("b", [10, 10], earliest=60)]),
    positions.running_times: johnsons_trains(),
    positions.passenger_dwells: line(FAST_AND_SLOW),
    positions.journey_caps: line(BEHIND_A_SLOW_TRAIN),
    positions.headways: line(FAST_AND_SLOW, headway=3, signalling="headway"),
    positions.station_tracks: line([train(name, [10, 10], dwell=10) for name in "ab"], tracks=1),
    positions.prayer_obligations: line([train("a", [30, 30, 30])], window=(25, 60)),
    positions.prayer_windows: line([train("a", [30, 30, 30])], window=(40, 70), rooms="B"),
    positions.prayer_dwells: line([train("a", [30, 30, 30])], window=(25, 60)),
}


def optimum(problem, rules):
    stated = Positions(problem, horizon=6 * 3600, rules=rules)
    stated.model.objective = pyo.Objective(expr=stated.last_arrival)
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
