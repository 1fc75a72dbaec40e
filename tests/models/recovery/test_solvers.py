"""The search and the MILP. ``solve`` returns no plan that the checker rejects."""

from collections import Counter

import numpy as np
import pytest

from railplan.errors import BadInput
from railplan.models.recovery import annealing, checker_paths, paths
from railplan.models.recovery.actions import actions
from railplan.models.recovery.checker_passengers import simulate
from railplan.models.recovery.circulation import Circulation
from railplan.models.recovery.compiling import compile_kernels
from railplan.models.recovery.grid import build_grid
from railplan.models.recovery.instances import random_case
from railplan.models.recovery.measures import disturbance
from railplan.models.recovery.problem import Disruption
from railplan.models.registry import solve
from railplan.models.solving.settings import SolveSettings
from tests.models.recovery.shuttle import T, closed, flow, shuttle, simulated

QUICK = SolveSettings(effort=0.1)
EITHER_SIDE = [flow(a, b, -600, 3600, 2000) for a, b in ("AB", "BA", "CD", "DC")]


def reweighted(problem, **weights):
    return problem.model_copy(update={"weights": problem.weights.model_copy(update=weights)})


def words(problem, plan):
    return [one.action for one in actions(problem, plan.runs)]


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_with_no_disruption_the_plan_is_the_timetable(method):
    problem = shuttle(demand=[flow("A", "D", 0, 3600, 90_000)], spares="A")
    plan = solve(problem, SolveSettings(method=method))
    assert (plan.status, plan.objective, plan.runs) == ("optimal", 0, problem.as_planned())


def test_a_blockage_that_meets_no_train_changes_nothing():
    problem = shuttle(closed("B", "C", 160, 260), EITHER_SIDE, crossovers="BC", spares="A")
    plan = solve(problem, QUICK)
    assert (plan.status, set(plan.runs), words(problem, plan)) == ("optimal", set(problem.as_planned()), [])


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_short_blockage_is_met_by_holding_one_train(method):
    problem = shuttle(closed("B", "C", 60, 240, "one_way"), recovery=400)
    plan = solve(problem, SolveSettings(method=method, effort=0.1))
    assert plan.objective == pytest.approx((90 + 80) / 60)
    assert words(problem, plan) == ["unit 3: hold U7 at B until 08:34"]


def test_a_long_blockage_is_met_by_turning_short():
    problem = shuttle(closed("B", "C", 60, 1800), EITHER_SIDE, crossovers="BC")
    said = "\n".join(words(problem, solve(problem, QUICK)))
    assert all(phrase in said for phrase in (": turn at B", ": turn at C", "cancel U8 from B 08:37 to C"))


def test_a_late_train_skips_a_stop_that_nobody_uses():
    problem = reweighted(shuttle(closed("B", "C", 60, 240, "one_way")), skipped_stop=0.1)
    assert "unit 3: run U7 through C 08:35" in words(problem, solve(problem, QUICK))


def test_a_spare_unit_runs_an_extra_train_for_a_crowd():
    problem = shuttle(closed("B", "C", 60, 200), [flow("A", "D", 0, 1200, 6000)], spares="A", train_capacity=1000)
    plan = solve(problem, QUICK)
    assert disturbance(problem, plan.runs).extra_trains >= 1
    assert "S1" in {run.unit for run in plan.runs}


def test_a_failed_unit_leaves_empty_and_a_spare_takes_its_place():
    problem = shuttle(Disruption(kind="failure", train="U7", start=T + 60, end=T + 400, repair=9000), spares="D")
    runs = {run.id: run for run in solve(problem, QUICK).runs}
    assert (runs["U7"].destination, runs["U7-empty"].passes) == ("B", ("B", "C", "D"))
    assert [run.id for run in runs.values() if run.unit == runs["U7"].unit][-1] == "U7-empty"
    assert "S1" in {run.unit for run in runs.values()}


def test_a_recovery_time_that_cannot_be_met_names_one_that_can():
    too_soon = shuttle(Disruption(kind="failure", train="U7", start=T + 60, end=T + 400), spares="D", recovery=60)
    plan = solve(too_soon, QUICK)
    assert plan.status == "unknown"
    assert "by 08:37:40" in plan.explanation[0]
    earliest = int(plan.explanation[1].split()[-4])
    assert 300 <= earliest <= 540  # The failed unit itself reaches D 300 s after the end.
    assert solve(shuttle(too_soon.disruption, spares="D", recovery=earliest), QUICK).found
    assert solve(too_soon, SolveSettings(method="exact", effort=0.1)).status == "infeasible"


def test_no_flow_of_units_waits_longer_for_a_closed_section_than_the_greatest_delay():
    grid = build_grid(shuttle(closed("B", "C", 60, 1800), EITHER_SIDE, crossovers="BC"))
    too_late, random = grid.cells["opens"] - grid.cells["depart"] > 600, np.random.default_rng(0)
    assert too_late.any()
    assert not any(Circulation(grid).draw(random)["run"][too_late].any() for _ in range(30))


def test_the_time_after_the_last_train_does_not_thin_out_demand():
    # The last train leaves A 5,100 s after U7, and one passenger a second comes until then.
    problem = shuttle(closed("B", "C", 4800, 5400), [flow("A", "D", 0, 5100, 5100)])
    assert build_grid(problem).platforms["rate"][0] == pytest.approx(1)


def test_no_action_is_timed_before_the_disruption():
    problem = shuttle(closed("B", "C", 140, 240, "one_way"))  # U7 has stood at B since 120.
    assert [one.time_s for one in actions(problem, solve(problem, QUICK).runs)] == [T + 140]


def test_the_kernels_compiled_aside_are_those_that_the_search_calls():
    compile_kernels()
    solve(random_case(0), QUICK)
    assert len(annealing.anneal.signatures) == 1


@pytest.mark.parametrize("seed", range(12))
def test_the_checker_and_the_solvers_derive_the_same_paths(seed):
    problem = random_case(seed, stations=4 + seed % 5)
    for checked, solved in zip(checker_paths.allowed_paths(problem), paths.paths_in_play(problem), strict=True):
        assert (checked.id, checked.kind, list(checked.stops)) == (solved.id, solved.kind, list(solved.stations))
        arrive, depart, min_run, min_dwell, calls = zip(*checked.stops.values(), strict=True)
        assert (arrive, depart, calls) == (solved.arrive, solved.depart, solved.calls)
        assert (min_run[:-1], min_dwell) == (solved.min_run, solved.min_dwell)


def test_an_invalid_plan_to_start_from_is_refused():
    problem = shuttle(closed("B", "C", 60, 240))
    with pytest.raises(BadInput, match=r"(?s)start_from is not a valid plan.*U7 at B: it enters the blocked section"):
        solve(problem.model_copy(update={"start_from": problem.as_planned()}), QUICK)


def test_the_same_seed_gives_the_same_plan():
    assert solve(random_case(1, 6, 1800), QUICK) == solve(random_case(1, 6, 1800), QUICK)


@pytest.mark.parametrize("seed", [7, 9])
def test_the_search_reaches_the_proved_optimum(seed):
    problem = random_case(seed)
    proved = solve(problem, SolveSettings(method="exact"))
    assert proved.bound == pytest.approx(proved.objective, rel=1e-4)
    assert proved.bound - 1e-6 <= solve(problem, SolveSettings(effort=0.3)).objective <= 1.02 * proved.objective


@pytest.mark.parametrize("seed", range(4))
def test_more_weight_on_crowding_gives_no_higher_peak(seed):
    plain = reweighted(random_case(seed, 6, 1800), crowding=0)
    first = solve(plain, QUICK).runs
    second = solve(reweighted(plain, crowding=4200).model_copy(update={"start_from": first}), QUICK).runs
    assert simulate(plain, second).peak_platform_load <= simulate(plain, first).peak_platform_load


@pytest.mark.parametrize("seed", range(100, 124))
def test_what_holds_for_any_disruption(seed):
    problem = random_case(seed, stations=4 + seed % 5, recovery=2400)
    problem = simulated(problem) if seed % 8 < 4 else problem
    runs, disruption = solve(problem, SolveSettings(effort=0.05, seed=seed)).runs, problem.disruption
    journeys = simulate(problem, runs)
    assert journeys.delivered + journeys.still_waiting == pytest.approx(sum(one.passengers for one in problem.demand))
    assert journeys.peak_train_load <= problem.limits.train_capacity + 1e-9

    units = {trip.unit: trip.origin for trip in reversed(problem.trips)} | problem.spares
    stock = Counter(units.values())
    for _, change, station in sorted(
        e for r in runs for e in ((r.depart[0], -1, r.origin), (r.arrive[-1], 1, r.destination))
    ):
        stock[station] += change
        assert stock[station] >= 0
    assert stock.total() == len(units)
    assert {run.unit for run in runs} <= set(units)

    def departures(listed):
        return {
            (r.unit, at, problem.route(r).step, t)
            for r in listed
            for at, t in zip(problem.route(r), r.depart[:-1], strict=False)
        }

    made, planned = departures(runs), departures(problem.trips)
    assert {one for one in made if one[3] < disruption.start} == {one for one in planned if one[3] < disruption.start}
    if disruption.train is None:
        a, b = problem.positions[disruption.from_station], problem.positions[disruption.to_station]
        for _, station, step, time in made:
            inside = min(a, b) <= min(station, station + step) < max(a, b)
            closed_this_way = disruption.kind == "blockage" or (step > 0) == (a < b)
            assert not (inside and closed_this_way and disruption.start <= time < disruption.end)
