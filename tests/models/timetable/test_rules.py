"""Each rule on a corridor where it decides the answer, for the Pyomo model and for the search."""

import pyomo.environ as pyo
import pytest

from railplan.models.corridor import rules
from railplan.models.solving.budget import Deadline
from railplan.models.solving.formulations import solve_model
from railplan.models.solving.settings import SolveSettings
from railplan.models.timetable.search import search_plan
from tests.models.corridor.strategies import small_problem
from tests.railways import line, prayer, seconds, train

SECOND = 1 / 60
SLOW, EXPRESS = train("slow", 0, [20, 20]), train("express", 22, [5, 5], weight=10)


def held_up(**limits):
    """Y must leave at 12, ahead of Z. It stands 20 minutes at B behind X, unless X waits 24 minutes for it."""
    return train("X", 0, [10, 30]), train("Y", (12, 30), [10, 10], **limits), train("Z", 24, [10])


# The rule, the corridor, and its weighted minutes with the rule and without.
CASES = {
    "least run": (rules.running_times, line(train("T", (0, 10), [10, 10])), 20, 10),
    "least dwell": (rules.least_dwells, line(train("T", (0, 3), [10, 10], dwell=3)), 23, 20),
    "greatest dwell": (rules.greatest_dwells, line(*held_up(max_dwell=5)), 94, 90),
    "journey cap": (rules.journey_caps, line(*held_up(max_journey=25)), 94, 90),
    "absolute block": (rules.headways, line(*held_up()), 90, 70),
    "exit headway": (
        rules.headways,
        line(train("X", 0, [10]), train("Y", 2, [5], slack=10), signalling="headway"),
        20,
        15,
    ),
    "one track": (rules.station_tracks, line(SLOW, EXPRESS, tracks=1), 290, 154),
    "obligation": (
        rules.prayer_obligations,
        line(train("T", 0, [30, 30, 30]), prayers=[prayer(20, 70)], rooms="BC"),
        110,
        90,
    ),
    "window": (
        rules.prayer_windows,
        line(train("T", 0, [30, 30, 30], slack=10), prayers=[prayer(35, 70)], rooms="B"),
        115,
        110,
    ),
    # Y may stand that long only to pray, so it arrives one second too late to be exempt.
    "needless stop": (
        rules.no_needless_prayer_stops,
        line(*held_up(max_dwell=5), prayers=[prayer(20, 55)], rooms="B"),
        93 + SECOND,
        90,
    ),
    "tie": (
        rules.tie_breaks,
        line(
            train("first", 0, [10, 10], dwell=5, slack=1),
            train("second", (0, 1), [10, 10]),
            headway=0,
            signalling="headway",
            overtaking=False,
        ),
        45 + SECOND,
        45,
    ),
}


def optimum(problem, kept=rules.RULES):
    timetable = rules.Timetable(problem, rules=kept)
    journeys = sum(one.weight * timetable.journey(i) for i, one in enumerate(problem.trains))
    timetable.model.objective = pyo.Objective(expr=journeys)
    return solve_model(timetable.model, Deadline(None)).objective


@pytest.mark.parametrize("name", CASES)
def test_the_model_needs_the_rule(name):
    rule, problem, with_it, without_it = CASES[name]
    assert optimum(problem) == pytest.approx(seconds(with_it))
    assert optimum(problem, [one for one in rules.RULES if one is not rule]) == pytest.approx(seconds(without_it))


def test_every_rule_has_a_case():
    assert {rule for rule, *_ in CASES.values()} == set(rules.RULES)


@pytest.mark.parametrize("name", sorted(CASES.keys() - {"tie"}))
def test_the_search_keeps_the_rule(name):
    _, problem, with_it, _ = CASES[name]
    assert search_plan(problem, SolveSettings())[0].objective == seconds(with_it)


def test_a_ban_on_overtaking_keeps_the_express_behind():
    assert optimum(line(SLOW, EXPRESS)) == pytest.approx(seconds(154))
    assert optimum(line(SLOW, EXPRESS, overtaking=False)) == pytest.approx(seconds(290))


def test_trains_that_cannot_meet_get_no_order_variable():
    far_apart = line(train("X", 0, [10, 10], max_journey=30), train("Y", 300, [10, 10]))
    assert len(rules.Timetable(far_apart).model.leads) == 0


@pytest.mark.parametrize("seed", range(12))
def test_a_valid_timetable_sets_the_variables_to_a_solution(seed):
    problem = small_problem(seed, trains=(4, 4))
    plan, _ = search_plan(problem, SolveSettings(effort=0.01))
    if not plan.found:
        assert optimum(problem) is None
        return
    timetable = rules.Timetable(problem, rules=[rule for rule in rules.RULES if rule is not rules.greatest_dwells])
    timetable.start_from(plan.trains)
    assert timetable.trains() == plan.trains
    assert all(row.slack() >= 0 for row in timetable.model.component_data_objects(pyo.Constraint))
