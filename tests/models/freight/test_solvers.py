import math
import subprocess
import sys
from itertools import combinations_with_replacement, permutations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railplan.models import files
from railplan.models.freight import formulation
from railplan.models.freight.exact import all_routing, read_formation
from railplan.models.freight.itineraries import Router
from railplan.models.freight.master import MasterProblem
from railplan.models.freight.relaxation import tighten
from railplan.models.freight.service_network import ServiceNetwork
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.formulations import solve_model
from tests.models.freight.networks import line, network, ring, solved, triangle

both_methods = pytest.mark.parametrize("method", ["auto", "exact"])


@both_methods
@pytest.mark.parametrize(
    ("problem", "cost", "trains"),
    [
        (line(), 4100, {"AB": 1, "BC": 1}),
        (line(max_hours=6), 6080, {"AB": 1, "BC": 1, "ABC": 1}),
        (line(capacity={"B": 9}), 6080, {"AB": 1, "BC": 1, "ABC": 1}),
        (line().counting("no_yard_cost"), 4000, {"AB": 1, "BC": 1}),
        (line().counting("no_fixed_cost"), 2080, {"AB": 1, "BC": 1, "ABC": 1}),
        (triangle(train_pairs={"AB": 0.5}), 8100, {"AB": 1, "ACB": 1}),
        (network({"AB": 100}, {"AB": 0}), 0, {}),
    ],
)
def test_hand_worked_optima(method, problem, cost, trains):
    plan = solved(problem, method)
    assert (plan.status, plan.objective, plan.frequencies) == ("optimal", cost, trains)


@pytest.mark.parametrize(("length", "trains"), [(27, 7), (37, 5), (47, 4)])
def test_the_papers_185_wagons(length, trains):
    assert solved(network({"AB": 500}, {"AB": 185}, length=length)).frequencies == {"AB": trains}


def test_a_detour_dearer_than_any_overload_penalty_is_still_taken():
    names = "ACDEFGHIJKLMNOPQB"
    links = {"AB": 100} | {names[n : n + 2]: 100 for n in range(len(names) - 1)}
    plan = solved(network(links, {"AB": 10}, train_pairs={"AB": 0}, services=list(links)))
    assert (plan.status, len(plan.flows[0].services)) == ("optimal", 16)


@both_methods
def test_listed_itineraries_are_the_only_ones(method):
    *local, through = line().demands
    problem = line().changed(demands=[*local, through.model_copy(update={"itineraries": (("ABC",),)})])
    assert (solved(problem, method).objective, solved(problem, method).status) == (6080, "optimal")


@both_methods
@pytest.mark.parametrize(
    ("problem", "need"),
    [
        (line(max_hours=3.5), "A to C needs a transit limit of 4 hours: 0.5 more than 3.5"),
        (line(capacity={"C": 7}), "Yard C needs a capacity of 10 wagons a day: 3 more than 7."),
        (line(length=4, train_pairs={"AB": 1}), "Link A - B needs 1.5 train pairs a day: 0.5 more than 1."),
        (line(services=["AB", "CB"]), "No chain of services leads from B to C"),
        (triangle(max_hours=5, train_pairs={"AB": 0.5}), "A to B needs a transit limit of 6 hours: 1 more than 5."),
        # Half a train each way would fit, so only whole trains make this one infeasible.
        (network({"AB": 100}, {"AB": 5, "BA": 5}, train_pairs={"AB": 0.5}), "Link A - B needs 1 train pairs"),
    ],
)
def test_what_is_missing_is_named(method, problem, need):
    plan = solved(problem, method)
    assert plan.status == "infeasible"
    assert any(need in line for line in plan.explanation)


def best_by_enumeration(problem):
    """The least cost of every way to route every wagon; the solvers' own search for itineraries has no part in it."""
    net = ServiceNetwork.of(problem)
    between = {ends: [] for ends in permutations(range(net.yard_count), 2)}
    for service, ends in enumerate(zip(net.start, net.end, strict=True)):
        between[ends].append(service)
    options = []
    for pair, (origin, destination) in enumerate(zip(net.origin, net.destination, strict=True)):
        (via,) = {0, 1, 2} - {origin, destination}
        chains = [*product(between[origin, destination]), *product(between[origin, via], between[via, destination])]
        in_time = [(pair, legs) for legs in chains if net.hours(legs) <= net.limit_h[pair]]
        options.append(
            [{one: c.count(one) for one in c} for c in combinations_with_replacement(in_time, net.wagons[pair])]
        )
    formations = ({one: n for part in parts for one, n in part.items()} for parts in product(*options))
    return min((net.cost(formation) for formation in formations if net.fits(formation)), default=math.inf)


@settings(max_examples=15)
@given(
    demands=st.dictionaries(
        st.sampled_from(["AB", "BA", "AC", "CB"]),
        st.tuples(st.integers(1, 2), st.sampled_from([5, 8, 11])),
        min_size=2,
        max_size=3,
    ),
    lengths=st.lists(st.integers(1, 4), min_size=12, max_size=12),
    capacity=st.integers(2, 5),
    train_pairs=st.sampled_from([0, 0.5, 1]),
)
def test_status_cost_and_bound_agree_with_enumeration(demands, lengths, capacity, train_pairs):
    links, limits = {"AB": 100, "AC": 150, "BC": 125}, {"AB": train_pairs, "BC": 1}
    problem = network(links, demands, capacity={"B": capacity, "C": capacity}, train_pairs=limits)
    services = [s.model_copy(update={"max_wagons": n}) for s, n in zip(problem.services, lengths, strict=True)]
    problem = problem.changed(services=services)
    best, plan = best_by_enumeration(problem), solved(problem, effort=1)
    assert (plan.status, plan.objective) == (("optimal", best) if best < math.inf else ("infeasible", None))


def test_the_bound_covers_itineraries_that_were_never_listed():
    net = ServiceNetwork.of(ring("ABCD"))
    master, router = MasterProblem(net), Router(net)
    master.add_itineraries(router.candidates(1).itineraries)
    best = solved(net.problem, "exact")
    assert best.status == "optimal"
    assert best.objective < net.cost({one: net.wagons[one[0]] for one in master.columns})
    assert 0.9 * best.objective < tighten(master, router, Budget(5, Deadline(None)))[0] <= best.objective + 1e-6


def test_the_same_budget_gives_the_same_plan():
    first, second = (solved(ring("ABCDEF"), effort=0.3, seed=4) for _ in range(2))
    assert first == second
    assert not first.cut_short


def test_a_time_limit_still_leaves_a_valid_plan_and_says_so():
    plan = solved(ring("ABCDEF"), effort=1000, time_limit=1e-6)
    assert (plan.status, plan.cut_short) == ("feasible", True)


def least_cost(problem, most_listed, rules=formulation.RULES):
    net = ServiceNetwork.of(problem)
    routing = all_routing(net, most_listed)
    model = formulation.build(net, routing, rules=rules)
    objective = solve_model(model, Deadline(None)).objective
    if rules == formulation.RULES:
        assert net.cost(read_formation(model, net, routing)) == pytest.approx(objective)
    return objective


@pytest.mark.parametrize(
    ("rule", "problem", "most_listed", "cost"),
    [
        (formulation.demand, line(), 9, 4100),
        (formulation.train_length, line(), 9, 4100),
        (formulation.yard_capacity, line(capacity={"B": 9}), 9, 6080),
        (formulation.line_capacity, triangle(train_pairs={"AB": 0.5}), 9, 8100),
        (formulation.flow_balance, line(), 1, 4100),
        (formulation.mean_transit_time, line(max_hours=6), 1, 6080),
    ],
)
def test_each_rule_of_the_pyomo_model_is_needed(monkeypatch, rule, problem, most_listed, cost):
    monkeypatch.setattr(Router, "usable", lambda *_: ServiceNetwork.of(problem).length.nonzero()[0])
    assert least_cost(problem, most_listed) == pytest.approx(cost)
    assert least_cost(problem, most_listed, [other for other in formulation.RULES if other is not rule]) < cost - 1


def test_wagons_on_single_services_cost_the_same_as_on_listed_itineraries():
    assert least_cost(ring("ABC"), most_listed=1) == pytest.approx(least_cost(ring("ABC"), most_listed=300))


def test_the_referee_accepts_a_proved_plan_for_the_papers_network(reference_folder, tmp_path):
    problem = reference_folder / "cases" / "freight-iran-new-link.json"
    files.write(plan := solved(files.read_problem(problem), effort=6), tmp_path / "plan.json")
    assert (plan.status, plan.objective) == ("optimal", 133_468_100)
    subprocess.run([sys.executable, reference_folder / "referee.py", problem, tmp_path / "plan.json"], check=True)
