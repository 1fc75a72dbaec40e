from railplan.publish.publishing import publish
from tests.branch_line import running_log
from tests.projects import build, build_and_publish, published

LATEST = "SELECT line, model FROM versions WHERE is_latest ORDER BY ALL"
TODAY = "timetable_conflicts"


def test_a_renamed_line_has_no_latest_version_until_it_is_back(branch):
    before, log = published(branch, LATEST), branch.data / "running_times" / "blue.csv"
    log.write_text(running_log("green"))
    build_and_publish(branch, TODAY)
    assert published(branch, LATEST) == [("green", "current"), ("red", "current")]
    log.write_text(running_log("blue"))
    build_and_publish(branch, TODAY)
    assert published(branch, LATEST) == before


def test_a_removed_line_stays_ended_while_another_file_fails(branch):
    (branch.data / "timetable" / "red.csv").unlink()
    build_and_publish(branch, TODAY)
    (branch.data / "running_times" / "bad.csv").write_text("train\nT1\n")
    assert build(branch, TODAY)
    publish(branch)
    assert published(branch, LATEST) == [("blue", "current"), ("blue", "robust")]
