import os
import time
from dataclasses import replace

import pytest

from railplan.errors import BadInput
from railplan.files import atomic
from railplan.project import Project
from railplan.publish.tidying import tidy
from railplan.warehouse.store import BrokenKey, Store
from tests.warehouse.shuttles import STEPS, run, write_lines

READ, PLAN = STEPS


def age(folder, days):
    for path in folder.rglob("*"):
        os.utime(path, (time.time() - days * 86_400,) * 2)


def test_a_step_is_done_again_only_for_other_inputs_or_settings(two_lines):
    def is_known(settings):
        (two_lines.root / "railplan.toml").write_text(settings)
        return PLAN.recall(Project.open(two_lines.root), "red") is not None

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
    with pytest.raises(BrokenKey, match=r"\('red', 1\)"):
        twice.run_here(write_lines(tmp_path))


def test_tidying_forgets_old_failures_and_steps_that_no_longer_exist(two_lines):
    run(write_lines(two_lines.root, red="fast"))
    store = Store(two_lines.state)
    assert store.failures() and store.parts("proposals")
    tidy(two_lines, [READ])
    assert (store.failures(), store.parts("proposals"), store.parts("line_stations")) == ([], [], [])
    assert store.parts("network_stations")


def test_tidying_removes_what_is_superseded_once_nobody_can_be_using_it(two_lines):
    store = Store(two_lines.state)
    superseded = store.files("line_stations")[1]
    run(write_lines(two_lines.root, red=110))
    (leftover := superseded.with_name(".killed.partial")).touch()
    tidy(two_lines, STEPS)
    assert superseded.exists() and leftover.exists()
    age(two_lines.state, days=1)
    tidy(two_lines, STEPS)
    assert not superseded.exists() and atomic.leftovers(two_lines.state) == []
    age(two_lines.state, days=400)
    assert run(two_lines) == (False, [])
    assert len(list(two_lines.state.glob("versions/*"))) == 3
