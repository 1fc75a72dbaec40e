from dataclasses import replace

import pytest

from railplan.errors import BadInput
from railplan.models.solving.settings import SolveSettings
from railplan.project import Project
from railplan.publish.publishing import publish
from railplan.warehouse.database import parquet_records
from railplan.warehouse.steps import Step
from railplan.warehouse.store import DuplicateKey, Store
from railplan.warehouse.versions import propose, solve_once
from tests.projects import published
from tests.shuttles import STEPS, draft, few_tables, write_lines

READ, PLAN = STEPS


def with_settings(project, text):
    (project.root / "railplan.toml").write_text(text)
    return Project.open(project.root)


def test_a_step_is_done_again_for_other_inputs(two_lines):
    assert PLAN.cached_result(two_lines, "red")
    READ.run_here(write_lines(two_lines.root, red=110))
    assert not PLAN.cached_result(two_lines, "red")


def test_a_cache_entry_that_a_power_cut_emptied_is_a_miss(two_lines):
    for memo in (Store(two_lines.state).root / "memos").rglob("*.json"):
        memo.write_bytes(b"")
    assert not PLAN.cached_result(two_lines, "red")
    assert PLAN.run_here(two_lines) == [] and PLAN.cached_result(two_lines, "red")


def test_proposing_a_version_does_not_tie_a_step_to_the_settings_in_its_manifest(two_lines):
    assert PLAN.cached_result(with_settings(two_lines, "[exports]\nagency_url = 'https://example.com/'"), "red")


@pytest.mark.parametrize(
    ("read", "matters", "does_not"),
    [
        (lambda work: work.settings.robust.seed, "[robust]\nseed = 1", "[robust]\neffort = 2"),
        (lambda work: work.project.settings.robust.solver(1), "[robust]\neffort = 2", "[timetable]\neffort = 2"),
        (lambda work: work.settings.robust.model_copy().seed, "[robust]\nseed = 1", "[freight]\nseed = 1"),
        (lambda work: work.settings.robust.model_dump(), "[robust]\nseed = 1", "[freight]\nseed = 1"),
        (lambda work: work.settings.model_dump_json(), "[robust]\nseed = 1", "# a comment"),
        (lambda work: work.settings.line.get("red"), "[line.red]\nheadway_s = 90", "[project]\nname = 'x'"),
        (lambda work: work.settings.project.stated_time_zone, "[project]\ntime_zone = 'UTC'", "[robust]\nseed = 1"),
    ],
)
def test_a_step_is_done_again_only_for_the_settings_that_it_read(tmp_path, read, matters, does_not):
    step, project = Step("reads", read, (), ()), write_lines(tmp_path)
    step.run_here(project)
    assert step.cached_result(with_settings(project, does_not))
    assert not step.cached_result(with_settings(project, matters))


def test_the_subjects_are_listed_again_for_the_settings_that_chose_them(tmp_path):
    seen = []
    step = Step("each", lambda _, line: seen.append(line), (), (), lambda work: work.settings.sequence.lines)
    step.run_here(with_settings(project := write_lines(tmp_path), "[sequence]\nlines = ['a']"))
    step.run_here(with_settings(project, "[sequence]\nlines = ['a', 'b']"))
    assert seen == ["a", "b"]


def test_a_plan_that_the_time_limit_cut_short_is_reported_and_solved_again(tmp_path, monkeypatch):
    given, solved = draft("red", 100), []

    def solve(problem, settings):
        solved.append(problem)
        return given.plan.model_copy(update={"cut_short": len(solved) == 1})

    def plan(work):
        propose(work, replace(given, plan=solve_once(work.project, given.problem, SolveSettings())))

    monkeypatch.setattr("railplan.models.registry.solve", solve)
    step, project = Step("plan", plan, (), ()), write_lines(tmp_path)
    step.run_here(project)
    with few_tables():
        publish(project)
    assert published(project, "SELECT cut_short FROM versions") == [(True,)]
    assert [one["topic"] for one in parquet_records(*Store(project.state).files("notices"))] == ["time_limit"]
    step.run_here(project)
    step.run_here(project)
    assert len(solved) == 2 and not Store(project.state).files("notices")


def test_a_step_is_not_called_while_the_tables_that_it_needs_are_empty(two_lines):
    step = Step("divides", lambda work: 1 / 0, ("network_stations", "afc_files"), (), needs=("afc_files",))
    assert step.run_here(two_lines) == []
    with pytest.raises(ZeroDivisionError):
        replace(step, needs=step.reads).run_here(two_lines)


def test_subjects_that_cannot_be_listed_fail_their_step_alone(two_lines):
    def unknown_line(work):
        raise BadInput("no such line")

    before = Store(two_lines.state).parts("line_stations")
    READ.run_here(write_lines(two_lines.root, red=110))
    assert replace(PLAN, subjects=unknown_line).run_here(two_lines) == [("plan shuttle", "no such line", 2)]
    assert Store(two_lines.state).parts("line_stations") == before


def test_a_step_may_write_only_what_it_declares(tmp_path):
    with pytest.raises(ValueError, match="wrote network_stations, network_files without declaring it"):
        replace(READ, writes=()).run_here(write_lines(tmp_path, red=100))


def test_rows_that_repeat_the_key_are_refused_with_their_values(tmp_path):
    twice = replace(READ, run=lambda work: work.write("network_stations", [{"line": "red", "sequence": 1}] * 2))
    with pytest.raises(DuplicateKey, match=r"\('red', 1\)"):
        twice.run_here(write_lines(tmp_path))


def test_the_small_parts_of_many_subjects_are_committed_as_one_in_their_order(tmp_path):
    def write_line(work, line):
        work.write("network_stations", [{"line": line, "sequence": 2}, {"line": line, "sequence": 1}])

    names, project = list("zyxwvutsrq"), write_lines(tmp_path)
    Step("many", write_line, (), ("network_stations",), lambda work: names).run_here(project)
    [file] = Store(project.state).files("network_stations")
    assert [(row["line"], row["sequence"]) for row in parquet_records(file)] == [(n, k) for n in names for k in (1, 2)]
