from pipelines import summary
from tests.logs import LOG_HEADER, every_day, log, slack_in_the_wrong_place
from tests.projects import build_and_publish, make_project


def test_where_not_all_plans_fit_those_that_gain_are_shown(tmp_path, monkeypatch):
    punctual = log(*every_day(("1", "ABC", 8 * 3600), days=24))
    logs = punctual + slack_in_the_wrong_place(stations="WXYZ").removeprefix(LOG_HEADER)
    project = make_project(tmp_path, {"running_times/log.csv": logs})
    build_and_publish(project, "robust_plans")
    monkeypatch.setattr(summary, "_MOST_VERSIONS", 1)
    printed = "\n".join(summary.summary_lines(project, []))
    assert "W-Z" in printed and "A-C" not in printed and "... and 1 more" in printed
