"""When the report is written, and when it is left alone."""

import pytest
from typer.testing import CliRunner

from pipelines.cli import app
from railplan.project import Project
from railplan.publish.publishing import publish
from railplan.publish.report import published as report_tables
from railplan.publish.report import rendering
from railplan.publish.report.writing import refresh_report, report_page
from tests.branch_line import retime_red, timetable
from tests.projects import build, build_and_publish, contents, make_project, published
from tests.publish.report.railway import NAME, SETTINGS, chart, page_of, sections_of


def renamed(project):
    (project.root / "railplan.toml").write_text(SETTINGS.replace(NAME, "Another name"), encoding="utf-8")
    return Project.open(project.root)


def test_only_what_has_changed_or_is_lost_is_written(own_copy):
    def changed():
        return refresh_report(Project.open(own_copy.root))

    before = contents(own_copy.output)
    assert not changed()
    report_page(own_copy).unlink()
    assert changed() and contents(own_copy.output) == before
    renamed(own_copy)
    assert changed() and "<h1>Another name</h1>" in page_of(own_copy)


def test_bad_input_leaves_the_output_as_it_was(own_copy):
    before, project = contents(own_copy.output), renamed(own_copy)
    (project.data / "freight" / "bad.csv").write_text("nothing,known\n1,2\n")
    assert build(project, "given_demand")
    publish(project)
    assert not refresh_report(project) and contents(project.output) == before


def test_a_failure_while_writing_keeps_the_old_report(own_copy, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    before = contents(own_copy.output)
    monkeypatch.setattr(rendering, "sheets", full_disk)
    with pytest.raises(OSError, match="No space"):
        refresh_report(renamed(own_copy))
    assert contents(own_copy.output) == before


def test_ctrl_c_during_a_query_stops_the_report(own_copy, monkeypatch):
    def interrupted(*_, **__):
        raise RuntimeError("Query interrupted")

    monkeypatch.setattr(report_tables.Published, "rows", interrupted)
    with pytest.raises(KeyboardInterrupt):
        refresh_report(renamed(own_copy))


@pytest.mark.parametrize("spoilt", [False, True])
def test_what_is_published_while_the_report_is_drawn_is_in_it(tmp_path, monkeypatch, spoilt):
    project, page = make_project(tmp_path / "project", {"timetable/red.csv": timetable("red")}), rendering.page
    build_and_publish(project, "timetable_conflicts")

    def publishing_meanwhile(*parts):
        monkeypatch.setattr(rendering, "page", page)
        retime_red(project, run_s=660)
        build_and_publish(project, "timetable_conflicts")
        if spoilt:
            raise KeyError("a version that the tables no longer have")
        return page(*parts)

    monkeypatch.setattr(rendering, "page", publishing_meanwhile)
    assert refresh_report(project) and not refresh_report(project)
    assert chart(project, "timetable")["distances"] == [0, 11, 22]


def test_an_older_version_is_only_listed_until_it_is_approved(tmp_path):
    project = make_project(tmp_path / "project", {"timetable/red.csv": timetable("red")})
    assert not refresh_report(project) and not project.output.exists()
    build_and_publish(project, "timetable_conflicts")
    retime_red(project, run_s=660)
    build_and_publish(project, "timetable_conflicts")
    refresh_report(project)
    assert sections_of(project) == ["decision", "train-graph", "network", "data-quality", "lineage"]
    [(older,)] = published(project, "SELECT version_id FROM versions WHERE NOT is_latest")
    assert older in page_of(project) and f"show-{older}" not in page_of(project)
    assert chart(project, "timetable")["distances"] == [0, 11, 22]
    assert CliRunner().invoke(app, ["approve", str(project.root), older]).exit_code == 0
    assert chart(project, "(approved earlier)")["distances"] == [0, 10, 20]


def test_recover_adds_its_plan_and_old_recoveries_give_way(own_copy, monkeypatch):
    monkeypatch.setattr(report_tables, "MOST_RECOVERIES", 1)
    options = ["--line", "metro", "--train", "U7", "--start", "08:31", "--end", "08:40"]
    result = CliRunner().invoke(app, ["recover", str(own_copy.root), *options])
    assert result.stdout.endswith(f"Report: {report_page(own_copy)}\n")
    assert chart(own_copy, "Recovery plan")["closure"][0] == "Train held"
    assert page_of(own_copy).count('id="show-recovery-') == 1
