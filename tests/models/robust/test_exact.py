import numpy as np
import pyomo.environ as pyo
import pytest

from railplan.models.corridor.checker import objective
from railplan.models.corridor.conversion import as_network
from railplan.models.network.stage_two import lateness
from railplan.models.robust import exact
from railplan.models.robust.instances import main_line
from railplan.models.solving.budget import Deadline
from railplan.models.solving.formulations import solve_model
from tests.railways import changed, day, robust_line, robust_train, solved, with_trains


def optimum(problem, rules):
    return solve_model(exact.extensive_form(problem, rules=rules).model, Deadline(None)).objective


@pytest.mark.parametrize("rule", [rule for rule in exact.DAY_RULES if rule is not exact.no_early_departures])
def test_delay_is_understated_without_a_rule(rule):
    """The first train is held for its planned arrival at B, then stands too long, and delays the second."""
    rigid = {"blocks": 2, "max_run": [600, 600]}
    trains = [robust_train("1", **rigid), robust_train("2", 60, **rigid), robust_train("3", 5000, **rigid)]
    runs, extra = ([500, 600], [600, 600], [600, 600]), [[0, 50, 0], [0, 0, 0], [0, 0, 0]]
    problem = robust_line(trains, [day(1, *runs, start_delay=[0, 0, 20], extra_dwell=extra)])
    assert optimum(problem, exact.DAY_RULES) == pytest.approx(3600 + 3 * (50 + 50 + 20))
    assert optimum(problem, [other for other in exact.DAY_RULES if other is not rule]) < 3960 - 1


def test_an_early_train_waits_for_its_departure_time():
    padded = robust_train("T", blocks=2, max_run=[900, 600], delay_weight=[0, 3, 3])
    problem = robust_line([padded], [day(0.5, [800, 600]), day(0.5, [500, 700])], arrive_early=True)
    assert optimum(problem, exact.DAY_RULES) == pytest.approx(1400 + 3 * 0.5 * 100)
    others = [rule for rule in exact.DAY_RULES if rule is not exact.no_early_departures]
    assert optimum(problem, others) == pytest.approx(1400)


def test_a_scenario_may_send_a_punctual_train_before_a_late_one():
    trains = [robust_train("late", max_run=[600]), robust_train("punctual", 100, max_run=[600])]
    plan = solved(robust_line(trains, [day(1, [600], [600], start_delay=[500, 0])]), "exact-reorder")
    assert plan.reordered_objective == pytest.approx(1200 + 3 * 500)
    assert plan.objective == pytest.approx(1200 + 3 * 500 + 3 * 460)
    assert plan.status == "feasible"


def test_a_settled_order_needs_no_binaries():
    model = exact.extensive_form(robust_line([robust_train("1"), robust_train("2", 900)], [day(1, [600], [600])])).model
    assert not any(variable.is_binary() for variable in model.component_data_objects(pyo.Var))


def with_penalty(problem, penalty):
    return with_trains(problem, weight=1, delay_weight=[0] * (len(problem.stations) - 1) + [penalty])


def whole_line(seed, trains):
    problem = main_line(seed, trains, stations=5, days=8)
    assert all(one.block_count == 4 for one in problem.trains)
    return with_trains(problem, max_journey=None)


@pytest.mark.parametrize("penalty", [0.5, 1])
def test_no_supplement_pays_for_a_lone_train_unless_delay_costs_more_than_journey_time(penalty):
    problem = with_penalty(whole_line(0, trains=1), penalty)
    fastest = solved(with_penalty(problem, 0), "exact").trains
    assert solved(problem, "exact").objective == pytest.approx(objective(problem, fastest))


def test_a_higher_penalty_never_raises_delay_or_shortens_journeys():
    problem, journeys, delays = whole_line(1, trains=3), [], []
    for penalty in (0.5, 1.5, 3, 9):
        plan = solved(with_penalty(problem, penalty), "exact")
        journeys.append(sum(one.journey_s for one in plan.trains))
        delays.append(
            lateness(network := as_network(problem), plan.trains)[:, np.array(network.first_stops()[1:]) - 1].sum()
        )
    assert journeys == sorted(journeys)
    assert delays == sorted(delays, reverse=True)
    assert delays[0] > delays[-1]


def test_the_stochastic_plan_beats_the_plan_for_mean_running_times():
    problem = with_penalty(whole_line(1, trains=3), 5)
    mean_runs = np.mean([scenario.run for scenario in problem.scenarios], axis=0).round().astype(int)
    for_the_mean = solved(changed(problem, scenarios=[day(1, *mean_runs.tolist())]), "exact")
    assert solved(problem, "exact").objective < objective(problem, for_the_mean.trains)
