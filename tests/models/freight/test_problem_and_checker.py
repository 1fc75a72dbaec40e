import json

import pytest

from railplan.errors import BadInput
from railplan.models import files
from railplan.models import registry as models
from railplan.models.freight.problem import Flow, FreightPlan
from tests.models.freight.networks import line


def changing_at_b(**changes):
    flows = [
        Flow.between("A", "B", services=["AB"], wagons=6),
        Flow.between("B", "C", services=["BC"], wagons=6),
        Flow.between("A", "C", **{"services": ["AB", "BC"], "wagons": 4} | changes.pop("through", {})),
    ]
    plan = {"status": "feasible", "objective": 4100, "frequencies": {"AB": 1, "BC": 1}, "flows": flows}
    return FreightPlan(**plan | changes)


def test_a_plan_at_every_limit_is_valid():
    problem = line(max_hours=7, capacity={"B": 10, "C": 10}, train_pairs={"AB": 0.5})
    assert models.check(problem, changing_at_b()) == (4100, [])


@pytest.mark.parametrize(
    ("problem", "plan", "fault"),
    [
        (line(max_hours=6.9), changing_at_b(), "takes 7.00 hours, and the limit is 6.9"),
        (line(capacity={"B": 9}), changing_at_b(), "Yard B: handles 10 wagons"),
        (line(train_pairs={"AB": 0.5}), changing_at_b(frequencies={"AB": 1, "BA": 1, "BC": 1}), "carries 2 trains"),
        (line(length=9), changing_at_b(), "Service AB: 10 wagons do not fit on 1 trains of 9"),
        (line(), changing_at_b(frequencies={"AB": 1.5, "BC": 1}), "1.5 is not a whole number of trains"),
        (line(), changing_at_b(through={"wagons": 3}), "A to C: 3 wagons are carried, and the demand is 4"),
        (line(), changing_at_b(through={"wagons": 3.5}), "3.5 is not a whole number of wagons"),
        (line(), changing_at_b(through={"services": ["BC", "AB"]}), "do not join up"),
        (line(), changing_at_b(through={"services": []}), "do not join up"),
        (line(), changing_at_b(through={"services": ["XY"]}), "no service XY"),
        (line(), changing_at_b(flows=[Flow.between("C", "A", services=["CBA"], wagons=1)]), "no demand from C to A"),
        (line(), changing_at_b(objective=4000), "its true objective is 4100"),
    ],
)
def test_the_checker_names_each_broken_rule(problem, plan, fault):
    assert any(fault in found for found in models.check(problem, plan).faults)


def test_the_checker_holds_a_pair_to_its_listed_itineraries():
    *local, through = line().demands
    problem = line().changed(demands=[*local, through.model_copy(update={"itineraries": (("ABC",),)})])
    assert models.check(problem, changing_at_b()).faults == [
        "A to C by AB, BC: not one of the pair's listed itineraries"
    ]


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        ("demands", {"wagons": -3}, r"demands\[4\].wagons: input should be greater than or equal to 0"),
        ("demands", {}, "the demand from A to B is given twice"),
        ("demands", {"to": "Z"}, "names Z, which is not a yard"),
        ("demands", {"from": "C", "itineraries": [["BC"]]}, "BC does not start at C"),
        ("yards", {"id": "D"}, "no link reaches the yard D"),
        ("links", {"between": ["B", "A"]}, "the link A - B is given twice"),
        ("services", {"id": "leap", "path": ["A", "C"]}, "from A to C, but no link joins them"),
        ("services", {"id": "loop", "path": ["A", "B", "A"]}, "passes a yard twice"),
    ],
)
def test_a_faulty_problem_file_is_explained(tmp_path, part, change, message):
    given = line().model_dump(mode="json", by_alias=True)
    given[part].append(given[part][0] | change)
    (tmp_path / "problem.json").write_text(json.dumps(given))
    with pytest.raises(BadInput, match=message):
        files.read_problem(tmp_path / "problem.json")
