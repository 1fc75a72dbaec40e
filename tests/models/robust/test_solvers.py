"""Cases worked out by hand, which both solvers must meet."""

import pytest

from tests.railways import day, lone_train, robust_line, robust_prayer, robust_train, solved

pytestmark = pytest.mark.parametrize("method", ["auto", "exact"])


@pytest.mark.parametrize(
    ("penalty", "journey", "objective"),
    [(0, 600, 600), (1, 600, 666), (3, 660, 660 + 3 * 0.2 * 180), (6, 840, 840)],
)
def test_a_supplement_grows_while_the_chance_of_delay_pays_for_it(method, penalty, journey, objective):
    plan = solved(lone_train(delay_weight=[0, penalty]), method)
    assert (plan.status, plan.trains[0].journey_s, plan.objective) == ("optimal", journey, pytest.approx(objective))


@pytest.mark.parametrize("limit", [{"max_journey": 630}, {"max_run": [630]}])
def test_a_limit_stops_the_supplement(method, limit):
    assert solved(lone_train(**limit), method).trains[0].journey_s == 630


def test_a_capped_journey_puts_its_slack_before_the_weightiest_call(method):
    capped = robust_train("T", blocks=2, weight=0, max_journey=1300, delay_weight=[0, 2, 1])
    plan = solved(robust_line([capped], [day(0.5, [700, 600]), day(0.5, [600, 640])]), method)
    assert (plan.trains[0].arrive, plan.objective) == ((0, 700, 1300), pytest.approx(20))


@pytest.mark.parametrize(("signalling", "leaves"), [("absolute", 960), ("headway", 360)])
def test_a_follower_uses_its_window_to_escape_the_train_ahead(method, signalling, leaves):
    trains = [robust_train("1", max_run=[600], delay_weight=[0, 0]), robust_train("2", 60, latest=leaves)]
    plan = solved(robust_line(trains, [day(0.5, [600], [600]), day(0.5, [900], [600])], signalling), method)
    assert (plan.trains[1].depart[0], plan.objective) == (leaves, pytest.approx(1200))


def test_the_unreliable_train_goes_last(method):
    trains = [robust_train("bad", latest=200, delay_weight=[0, 0]), robust_train("good", 10, latest=200)]
    plan = solved(robust_line(trains, [day(1, [1500], [600])]), method)
    assert plan.trains[1].depart[0] < plan.trains[0].depart[0]
    assert plan.objective == pytest.approx(1200)


@pytest.mark.parametrize(("tracks", "objective"), [(2, 2400 + 600), (1, 2400 + 600 + 500)])
def test_a_train_waits_for_a_free_track(method, tracks, objective):
    standing = robust_train("1", blocks=2, min_dwell=[0, 600, 0], max_dwell=[0, 600, 0])
    behind = robust_train("2", 100, blocks=2, max_run=[1200, 1200], max_dwell=[0, 900, 0])
    problem = robust_line(
        [standing, behind], [day(1, [600, 600], [600, 600])], headway=0, tracks=tracks, overtaking=True
    )
    assert solved(problem, method).objective == pytest.approx(objective)


def test_a_supplement_does_not_push_a_prayer_stop_out_of_its_window(method):
    praying = robust_train("T", blocks=2, delay_weight=[0, 3, 0])
    plan = solved(robust_line([praying], [day(1, [800, 600])], prayers=[robust_prayer(300, 700)]), method)
    assert (plan.trains[0].arrive, plan.trains[0].prayer_stops) == ((0, 700, 1600), {"noon": "B"})


def test_a_supplement_does_not_cost_a_train_its_exemption(method):
    plan = solved(lone_train(prayers=[robust_prayer(300, 620)]), method)
    assert plan.trains[0].journey_s == 620


def test_trains_that_cannot_keep_their_headway_are_named(method):
    plan = solved(robust_line([robust_train("Pardis"), robust_train("Ghazal", 30)], [day(1, [600], [600])]), method)
    assert plan.status == "infeasible"
    assert all(word in " ".join(plan.explanation) for word in ("Pardis", "Ghazal", "A - B", "60 s"))


def test_a_cap_below_the_least_journey_is_named(method):
    plan = solved(lone_train(max_journey=500), method)
    assert (plan.status, "capped at 500 s" in " ".join(plan.explanation)) == ("infeasible", True)


def test_an_open_window_lets_trains_spread_until_none_hinders_another(method):
    trains = [robust_train(name, max_run=[600], latest=None) for name in "123"]
    plan = solved(
        robust_line(trains, [day(0.5, [600], [600], [600]), day(0.5, [9600], [9600], [9600])], "absolute"), method
    )
    assert plan.objective == pytest.approx(3 * (600 + 3 * 0.5 * 9000))
