"""With departure windows, a robust timetable may move meets."""

import pytest

from railplan.models.network.problem import NetworkProblem
from railplan.models.registry import solve
from railplan.planning.robust.meets import moved_meets, with_meets_of
from tests.models.reschedule.line import line, train


def outline(window_s):
    """Today 2 leaves C as 1 comes in."""
    limits = {"calls": (True, False, True), "max_run": (600, 600), "max_dwell": (0, 0, 0), "max_journey": 1200}
    trains = [
        train(name, route, at, earliest=60 * at - window_s, latest=60 * at + window_s, **limits)
        for name, route, at in (("1", "ABC", 20), ("2", "CBA", 40))
    ]
    track = line(train("1", "ABC", 0))
    return NetworkProblem(
        stations=track.stations,
        sections=track.sections,
        trains=[one for one, _ in trains],
        reference=[times for _, times in trains],
    )


@pytest.mark.parametrize(("window_s", "moves"), [(600, True), (540, False)])
def test_a_meet_moves_to_the_loop_only_if_the_limits_allow_it(window_s, moves):
    today, at_the_loop = outline(window_s), [train("1", "ABC", 30)[1], train("2", "CBA", 30)[1]]
    problem = with_meets_of(today, at_the_loop, 180)
    assert (problem is not None) == moves
    assert moved_meets(today, solve(problem or today).trains) == moves
