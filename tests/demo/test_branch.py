import csv

from railplan.demo import branch, write_demo
from railplan.models.network import checker


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_timetable_keeps_every_rule_and_its_units_turn_round():
    problem, units = branch.timetable()
    assert checker.faults(problem, problem.reference) == []
    assert len(problem.links) == len(units) - len(set(units.values())) > 0


def test_in_the_log_trains_wait_for_late_opposing_trains(tmp_path):
    write_demo(tmp_path / "demo", ["branch"])
    log = rows(tmp_path / "demo" / "data" / "running_times" / f"generated-{branch.LINE}.csv")
    at_loop = {(row["service_date"], row["train"]): row for row in log if row["station"] == "Azadegan"}
    meets = [(row, at_loop[day, "706"]) for (day, train), row in at_loop.items() if train == "709"]
    assert all(one["planned_departure"] == other["planned_departure"] for one, other in meets)
    held = [
        one
        for meet in meets
        for one, other in (meet, meet[::-1])
        if one["actual_arrival"] and one["actual_arrival"] <= one["planned_arrival"] < other["actual_arrival"]
        if one["actual_departure"] == other["actual_arrival"] > one["planned_departure"]
    ]
    assert held
