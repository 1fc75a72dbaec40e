"""Each operating rule: the checker names the plan that breaks it, and the MILP allows that plan only without it."""

import pyomo.environ as pyo
import pytest

from railplan.models.recovery import exact
from railplan.models.recovery.grid import build_grid
from railplan.models.recovery.milp import Milp
from railplan.models.recovery.problem import Disruption
from railplan.models.recovery.workings import choices_of
from railplan.models.registry import check
from railplan.models.solving.budget import Deadline
from railplan.models.solving.formulations import solve_model
from tests.models.recovery.shuttle import T, closed, edited, flow, plan_of, shuttle

HELD = ((0, 0), (120, 240), (360, 390), (510, 510))
HELD_LONG = ((0, 0), (120, 330), (450, 480), (600, 600))


def held_at_b(*stops, limits=None, **fields):
    problem = shuttle(closed("B", "C", 60, 240, "one_way"), **{"recovery": 400} | (limits or {}))
    return problem, edited(problem.as_planned(), "U7", *(stops or HELD), **fields)


def faults(problem, runs):
    return "\n".join(check(problem, plan_of(problem, runs)).faults)


def milp_allows(problem, runs, rules):
    milp = Milp(grid := build_grid(problem))
    for rule in rules:
        rule(milp)
    model, choices, rows = milp.model, choices_of(grid, runs), {path.id: n for n, path in enumerate(grid.paths)}
    for v in milp.used:
        milp.require(model.run[v] == int(choices["run"][v]), model.skip[v] == int(choices["skip"][v]))
    for run in (run for run in runs if run.path in rows):
        for station, arrive, depart in zip(problem.route(run), run.arrive, run.depart, strict=True):
            v = grid.cell_of(rows[run.path], station)
            milp.require(model.arrive[v] == arrive, model.depart[v] == depart)
    model.objective = pyo.Objective(expr=sum(model.run.values()))
    return solve_model(model, Deadline(None)).found


def early_at_b():
    problem, runs = held_at_b()
    return problem, edited(runs, "U8", (300, 300), (410, 450), (570, 600), (720, 720))


BROKEN = [
    (exact.running_time, held_at_b((0, 0), (120, 240), (340, 390), (510, 510)), "running time is shorter"),
    (exact.held_at_platforms, held_at_b((0, 0), (120, 240), (370, 400), (520, 520)), "waits between stations"),
    (exact.nothing_early, early_at_b(), "is early"),
    (exact.dwell, held_at_b((0, 0), (120, 240), (360, 370), (490, 490)), "dwell is shorter"),
    (exact.skips_run_through, held_at_b(passes=("C",)), "only by running through"),
    (exact.closed_sections, held_at_b((0, 0), (120, 230), (350, 390), (510, 510)), "enters the blocked section"),
    (exact.headway, held_at_b(*HELD_LONG), "less than the headway"),
    (exact.one_train_at_a_platform, held_at_b(*HELD_LONG, limits={"headway": 60, "clearance": 100}), "not cleared"),
    (exact.every_run_has_a_unit, held_at_b((0, 0), (120, 150), destination="B"), "is at B"),
    (exact.every_run_has_a_unit, held_at_b(limits={"turn_round": 240}), "less than 240 s at D"),
]


def test_a_section_that_ends_after_the_recovery_time_cannot_be_cancelled():
    problem, runs = held_at_b((0, 0), (120, 150), destination="B", limits={"recovery": 100})  # C 300, D 420, by 340
    assert "U7 from C: cancelled in the past or after the recovery time" in faults(problem, runs)
    grid = build_grid(problem)
    row = [path.id for path in grid.paths].index("U7")
    assert [grid.cells["must_run"][grid.cell_of(row, station)] for station in (1, 2)] == [False, True]


def test_holding_one_train_is_valid_and_costs_its_delay():
    problem, runs = held_at_b()
    assert check(problem, plan_of(problem, runs)) == (pytest.approx(3.0), [])  # 90 s late at B and at C
    assert milp_allows(problem, runs, exact.RULES)


def test_the_objective_counts_the_longer_gap_and_the_crowd():
    problem, runs = held_at_b()
    problem = problem.model_copy(
        update={
            "demand": (flow("B", "C", 0, 3600, 3600),),
            "weights": problem.weights.model_copy(update={"crowding": 1500}),
        }
    )
    # One passenger a second: a gap of 390 s for the usual 300, with 90 squared interpolated between 60 and 180.
    lost_s = (300 * 90 + (240 * 90 - 60 * 180)) / 2
    assert check(problem, plan_of(problem, runs)).objective == pytest.approx(3 + 0.4 * lost_s / 60 + 390)


@pytest.mark.parametrize(("rule", "case", "message"), BROKEN, ids=[one[2] for one in BROKEN])
def test_a_broken_rule(rule, case, message):
    assert message in faults(*case)
    assert not milp_allows(*case, exact.RULES)
    assert milp_allows(*case, [other for other in exact.RULES if other is not rule])


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (held_at_b((10, 10), (130, 240), (360, 390), (510, 510)), "the past is fixed"),
        (held_at_b((0, 0), (200, 240), (360, 390), (510, 510)), "must run on to this platform"),
        (held_at_b(limits={"max_delay": 60}), "above the greatest delay"),
        (held_at_b(limits={"recovery": 200}), "after the recovery time"),
        (held_at_b((0, 0), (120, 120), (240, 300), (420, 420), passes=("B",)), "too soon to tell those on board"),
        (held_at_b(unit="99"), "not in the fleet"),
    ],
)
def test_a_limit_that_the_milp_keeps_as_a_bound(case, message):
    assert message in faults(*case)


@pytest.mark.parametrize(
    ("fields", "message"),
    [({"path": "U99"}, "neither a trip"), ({"origin": "Z"}, "does not have"), ({"arrive": ()}, "needs an arrival")],
)
def test_a_malformed_plan_has_no_objective(fields, message):
    problem, runs = held_at_b()
    verdict = check(problem, plan_of(problem, runs).model_copy(update={"runs": edited(runs, "U7", **fields)}))
    assert verdict.objective is None
    assert message in verdict.faults[0]


def test_trips_outside_the_disruption_cannot_be_dropped():
    problem, runs = held_at_b()
    assert "U24 lies outside" in faults(problem, tuple(run for run in runs if run.id != "U24"))


def turned_short(crossovers):
    """Neither U7 nor D7 runs between B and C: each unit turns, and ends the other one's trip."""
    problem = shuttle(closed("B", "C", 130, 400), crossovers=crossovers, turn_round=60, recovery=200)
    runs = {run.id: run for run in problem.as_planned()}
    up, down = runs["U7"], runs["D7"]
    swap = {up.unit: down.unit, down.unit: up.unit}
    later = [
        run.model_copy(update={"unit": swap.get(run.unit, run.unit)}) if run.depart[0] > T + 120 else run
        for run in runs.values()
    ]
    parts = (*later, up.model_copy(update={"id": "U7-2"}), down.model_copy(update={"id": "D7-2"}))
    parts = edited(parts, "U7", (0, 0), (120, 240), destination="B")
    parts = edited(parts, "D7-2", (240, 420), (540, 540), origin="B", unit=up.unit)
    parts = edited(parts, "D7", (120, 120), (240, 300), destination="C")
    return problem, edited(parts, "U7-2", (300, 330), (450, 450), origin="C", unit=down.unit)


def test_units_turn_only_at_crossovers():
    assert faults(*turned_short("BC")) == ""
    assert milp_allows(*turned_short("BC"), exact.RULES)
    assert "turns at C, which has no crossover" in faults(*turned_short("B"))
    assert not milp_allows(*turned_short("B"), exact.RULES)


@pytest.mark.parametrize(("kind", "end", "message"), [("delay", 300, "must stand"), ("failure", 240, "leave empty")])
def test_a_stranded_train_cannot_go_on_as_it_likes(kind, end, message):
    problem = shuttle(Disruption(kind=kind, train="U7", start=T + 60, end=T + end))
    assert message in faults(problem, edited(problem.as_planned(), "U7", *HELD))
