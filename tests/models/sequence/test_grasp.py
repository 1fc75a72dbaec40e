import numpy as np
import pytest

import railplan
from railplan.models.sequence import grasp
from railplan.models.sequence.instances import generate
from railplan.models.solving.settings import SolveSettings


@pytest.mark.parametrize(("alpha", "drawn"), [(0, {1, 4}), (0.5, {1, 2, 4}), (1, {0, 1, 2, 3, 4})])
def test_alpha_widens_the_candidate_lists_from_greedy_to_random(alpha, drawn):
    lists, costs, random = np.array([0, 0, 0, 7, 7]), np.array([30, 10, 20, 9, 1]), np.random.default_rng(0)
    draws = [grasp.draw_from_candidate_lists(lists, costs, np.full(5, alpha), random) for _ in range(50)]
    assert set(np.concatenate(draws)) == drawn


def test_alpha_falls_as_the_budget_is_spent():
    assert [grasp.falling_alphas(None, 1, spent, None)[0, 0] for spent in (0, 0.75, 1)] == [1, 0.25, 0]


def test_the_reactive_variant_favours_the_alpha_with_the_better_mean():
    history = grasp.History()
    history.add(np.array([[0, 1, 1], [0.5, 0.5, 0.5]]), np.array([100.0, 150.0, 250.0]))
    for_trains = history.chances()[0]
    assert for_trains[0] == pytest.approx(2 * for_trains[-1])
    assert for_trains.sum() == pytest.approx(1)


def test_a_fixed_alpha_reaches_every_candidate_list(monkeypatch):
    seen, draw = set(), grasp.draw_from_candidate_lists
    monkeypatch.setattr(grasp, "draw_from_candidate_lists", lambda *given: seen.update(given[2]) or draw(*given))
    for alpha, used in ((None, 0.2), (0, 0), (0.7, 0.7)):
        seen.clear()
        assert railplan.solve(generate(4, 4, seed=1), method="grasp-fixed", alpha=alpha, effort=0.01).found
        assert seen == {used}


@pytest.mark.parametrize(("method", "alpha", "message"), [("auto", 0.2, "grasp-fixed"), ("grasp-fixed", 1.5, "alpha")])
def test_an_alpha_that_cannot_be_used_is_refused(method, alpha, message):
    with pytest.raises(railplan.BadInput, match=message):
        railplan.solve(generate(4, 4, seed=1), method=method, alpha=alpha)


def test_settings_without_an_alpha_are_stored_without_one():
    assert set(SolveSettings().model_dump()) == {"method", "seed", "effort", "time_limit"}
