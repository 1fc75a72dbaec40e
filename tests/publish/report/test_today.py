"""How the railway runs today, on generated logs whose losses and causes are known."""

import re
from html import unescape

import numpy as np
import pytest

from railplan.publish.report import performance, published
from railplan.publish.report.writing import refresh_report
from tests.logs import learnt, log, run
from tests.projects import build_and_publish, make_project
from tests.publish.report.railway import chart, page_of, sections_of, table

EIGHT = 8 * 3600
PAIRS = "SELECT from_train, train, cause, station, days, logged_days, passed_s FROM passed_delays ORDER BY ALL"
LOSSES = "SELECT kind, station, to_station, sum(runs), sum(lost_s) FROM time_losses GROUP BY ALL ORDER BY ALL"


def unplanned(root, files, settings=""):
    project = make_project(root, files, settings)
    build_and_publish(project, "punctuality_totals")
    refresh_report(project)
    return project


def words_of(project):
    return " ".join(unescape(re.sub("<[^>]*>", " ", page_of(project))).split())


@pytest.fixture(scope="module")
def logs_only(tmp_path_factory):
    """From 6 January, 16 Dey. Every fourth day the night train loses 10 minutes from B to C, which is past midnight."""
    runs = [run(day, "day", "ABC", EIGHT) for day in range(24)]
    runs += [run(day, "night", "ABC", 85_500, actual_runs=[600, 600 if day % 4 else 1200]) for day in range(24)]
    header, *rows = log(*runs, run(24, "day", "ABC", EIGHT)).splitlines()
    text = "\n".join([f"{header},cancelled", *(f"{row},{int(row.startswith('2025-01-30'))}" for row in rows)])
    return unplanned(tmp_path_factory.mktemp("today"), {"running_times/log.csv": text}, '[project]\ncalendar="jalali"')


def test_a_project_with_no_plan_opens_with_how_it_runs(logs_only):
    assert sections_of(logs_only)[:3] == ["today", "observed-runs", "decision"]
    words = words_of(logs_only)
    assert "93.8% punctual, of 96 arrivals on 24 days" in words and "87.5% punctual at the destination" in words
    assert "cancelled: 1 of 49 logged runs" in words and "at most 5 min behind" in words
    assert "Trains lost 60 min in all: 100% between stations." in words
    assert "The section that loses most is B to C: 100.0% of it, or 75 s a run over 48 runs." in words
    assert "No train is seen to pass delay" in words and "No plan is proposed" in words
    assert "night, to C, daily 87.5 75 " in words and "day, to C, daily 100.0 100 " in words, "decimals go by column"


def test_months_follow_the_calendar_and_hours_run_past_midnight(logs_only):
    months, hours = chart(logs_only, "by month"), chart(logs_only, "by planned hour")
    assert months["x"] == ["Dey 1403 (28)", "Bahman 1403 (20)"]
    assert [one["values"] for one in months["series"]] == [[92.9, 95]]
    assert (hours["x"][-1], hours["series"][0]["values"]) == ("24:00 (24)", [100, 100, 75])
    assert "By hour, punctuality runs from 75% (24:00) to 100%" in words_of(logs_only)


def test_the_worst_day_is_drawn_over_its_plan(logs_only):
    graph = chart(logs_only, "The worst day")
    assert graph["today"][1] == ["night", 0, 1, [85_500, 86_100, 86_760], [0, 60, 0]]
    assert graph["proposed"][1] == ["night", 0, 1, [85_500, 86_100, 87_360], [0, 60, 0]]
    typical = chart(logs_only, "A typical day")
    assert typical["today"] == typical["proposed"]


def test_rounding_waiting_for_time_and_a_changed_timetable_are_no_losses(tmp_path):
    """Train 1 is a minute slower and faster by turns. Train 2 is early at B, and retimed. Train 3 overstays at B."""
    runs = [run(day, "1", "ABC", EIGHT, late=120, actual_runs=[600, 540 + day % 2 * 120]) for day in range(8)]
    runs += [run(day, "2", "ABC", 36_000 + 300 * (day > 0), actual_runs=[420, 600]) for day in range(8)]
    slow = ["A,,12:00,,12:00", "B,12:10,12:11,12:10,12:14", "C,12:21,,12:24,"]
    runs += [[f"2025-01-{6 + day:02},3,{row}" for row in slow] for day in range(8)]
    query = learnt(tmp_path, log(*runs), tables=["time_losses"])
    assert query(LOSSES) == [
        ("dwell", "B", None, 24, 8 * 180),
        ("origin", "A", None, 24, 8 * 120),
        ("section", "A", "B", 24, 0),
        ("section", "B", "C", 24, 0),
    ]


def test_a_late_train_passes_delay_to_the_one_behind(tmp_path):
    """Train 2 is planned five minutes behind 1, and can follow at three. Train 3 is late by itself."""
    late = [420 * (day % 3 == 0) for day in range(12)]
    runs = [run(day, "1", "ABC", EIGHT, late=s) for day, s in enumerate(late)]
    runs += [run(day, "2", "ABC", EIGHT + 300, late=max(s - 120, 0)) for day, s in enumerate(late)]
    runs += [run(day, "3", "ABC", EIGHT + 3600, late=s) for day, s in enumerate(late)]
    assert learnt(tmp_path, log(*runs))(PAIRS) == [("1", "2", "following", "A", 4, 12, 4 * 300)]


@pytest.mark.parametrize(
    ("tracks", "unit", "turn_s", "cause"), [(1, "{}", 60, "opposing"), (2, "u", 300, "turn_round")]
)
def test_a_late_train_passes_delay_to_one_that_waits_for_its_track_or_unit(tmp_path, tracks, unit, turn_s, cause):
    """Train 2 goes back from C, with two minutes to spare after train 1 has come."""
    late = [420 * (day % 3 == 0) for day in range(12)]
    runs = [run(day, "1", "ABC", EIGHT, late=s) for day, s in enumerate(late)]
    runs += [run(day, "2", "CBA", EIGHT + 1380 + turn_s, late=max(s - 120, 0)) for day, s in enumerate(late)]
    header, *rows = log(*runs, line="main").splitlines()
    files = {
        "running_times/log.csv": "\n".join([f"{header},unit", *(f"{r},{unit.format(r.split(',')[2])}" for r in rows)]),
        "network/main.csv": table(
            "line sequence station tracks_to_next", [["main", k, at, tracks] for k, at in enumerate("ABC", 1)]
        ),
    }
    assert learnt(tmp_path, files)(PAIRS) == [("1", "2", cause, "C", 4, 12, 4 * 300)]


def test_independent_trains_pass_nothing_on_however_late_they_are_together(tmp_path):
    random = np.random.default_rng(0)
    runs = [
        run(day, str(k), "ABCD", EIGHT + 900 * k, late=weather + int(random.integers(200)), actual_runs=own)
        for day, weather in enumerate(random.integers(600, size=20).tolist())
        for k, own in enumerate(random.integers(580, 700, (6, 3)))
    ]
    assert learnt(tmp_path, log(*runs))(PAIRS) == []


def test_every_line_is_in_the_league_and_only_some_have_details(tmp_path, monkeypatch):
    for module in (performance, published):
        monkeypatch.setattr(module, "MOST_LINES", 2)
    files = {
        f"running_times/{k}.csv": log(
            *(run(day, f"t{k}", [f"A{k}", f"B{k}"], EIGHT, late=600 * (day < k)) for day in range(4)), line=f"<i>{k}"
        )
        for k in range(3)
    }
    project = unplanned(tmp_path, files, '[project]\nreport_lines = ["<i>2"]')
    assert chart(project, "<i>2, ")["names"] == ["Planned", "Observed"]
    league = page_of(project).partition("Every line, the least punctual first")[2].partition("</table>")[0]
    assert re.findall(r"<td>&lt;i&gt;(\d)</td><td[^>]*>(\d+)", league) == [("2", "50"), ("1", "75"), ("0", "100")]
    assert page_of(project).count("Punctuality by station\n") == 2 and league.count(">thin<") == 3
    assert [one["values"] for one in chart(project, "by month")["series"]] == [[None], [75]]

    monkeypatch.setattr(performance, "LEAST_RUNS", 4)
    project.report.unlink()
    refresh_report(project)
    assert chart(project, "<i>1, "), "the least punctual lines have details too, unless their sample is thin"
