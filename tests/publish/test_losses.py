import shutil

import pytest

from railplan.errors import RunRefused
from railplan.publish.losses import allow_loss
from railplan.publish.publishing import publish
from tests.branch_line import running_log, with_settings
from tests.projects import build, build_and_publish, contents, published
from tests.shuttles import run, write_lines

FILES = "SELECT count(*) FROM source_files"


def test_an_unmounted_share_stops_the_run_and_bars_publication_until_it_is_back(branch):
    before, away = contents(branch.output), branch.data.rename(branch.root / "away")
    for attempt in (lambda: build(branch), lambda: publish(branch)):
        with pytest.raises(RunRefused, match=r"(?s)None of the published input.*--allow-loss"):
            attempt()
    away.rename(branch.data)
    assert not build_and_publish(branch, "logged_stops").changed and contents(branch.output) == before


def test_publication_refuses_a_loss_whatever_step_read_the_files(two_lines):
    shutil.rmtree(two_lines.data)
    with pytest.raises(RunRefused):
        run(two_lines)
    assert published(two_lines, FILES) == [(2,)]


def test_publication_refuses_after_the_state_was_removed(two_lines):
    shutil.rmtree(two_lines.state)
    with pytest.raises(RunRefused):
        publish(two_lines)


def test_half_may_go_but_not_most(two_lines):
    run(write_lines(two_lines.root, green=300, pink=400))
    for name in ("red", "blue", "green"):
        (two_lines.data / "network" / f"{name}.txt").unlink()
    with pytest.raises(RunRefused, match="3 of its 4 files"):
        run(two_lines)
    run(write_lines(two_lines.root, green=300))
    assert published(two_lines, FILES) == [(2,)]


def test_consent_covers_one_loss_only(two_lines):
    shutil.rmtree(two_lines.data)
    allow_loss(two_lines)
    run(two_lines)
    assert published(two_lines, FILES) == [(0,)]
    run(write_lines(two_lines.root, red=100))
    shutil.rmtree(two_lines.data)
    with pytest.raises(RunRefused):
        run(two_lines)


def test_a_renamed_log_is_no_loss_but_a_truncated_one_is(branch):
    log = (branch.data / "running_times" / "blue.csv").rename(branch.data / "running_times" / "all.csv")
    log.write_text(running_log("blue", 21))
    assert build(branch, "running_times_files") == []
    log.rename(log.with_name("blue.csv")).write_text(running_log("blue", 1))
    with pytest.raises(RunRefused, match="had 126 rows, and now have 12"):
        build(branch, "running_times_files")
    assert build(with_settings(branch, "[operations]\nmax_lost_share = 1"), "running_times_files") == []
