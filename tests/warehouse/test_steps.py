from dataclasses import replace

import pytest

from railplan.errors import BadInput
from railplan.project import Project
from railplan.warehouse.store import DuplicateKey, Store
from tests.shuttles import STEPS, write_lines

READ, PLAN = STEPS


def test_a_step_is_done_again_only_for_other_inputs_or_settings(two_lines):
    def is_known(settings):
        (two_lines.root / "railplan.toml").write_text(settings)
        return PLAN.cached_result(Project.open(two_lines.root), "red") is not None

    assert is_known("")
    assert is_known("[operations]\nsettle_s = 5")
    assert not is_known("[project]\ncalendar = 'jalali'")
    READ.run_here(write_lines(two_lines.root, red=110))
    assert not is_known("")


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
