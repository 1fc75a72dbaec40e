"""What the report says, for projects of every shape."""

import re
from dataclasses import replace
from datetime import date
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest

from railplan.publish.report import decision, text
from railplan.publish.report.published import JointPlan, Published, Version
from railplan.publish.report.writing import refresh_report
from railplan.publish.report.yard_map import yard_positions
from tests.projects import build_and_publish, make_project, published
from tests.publish.report.railway import FREIGHT, HALT, TRAIN, TRIPS, chart, page_of, sections_of


def robust(**kpis):
    journeys = {"journey_time_s": 3636, "current_journey_time_s": 3600, "journey_change_pct": 1.0, "is_better": 0}
    delays = {"unseen_days": 9, "current_weighted_delay_s": 100, "weighted_delay_s": 100 - kpis.get("gain_pct", 0)}
    kpis = journeys | delays | {"current_punctuality_pct": 80, "punctuality_pct": 75} | kpis
    return Version(
        "robust-1", "robust", "red", "to C", "daily", *[None] * 3, "feasible", 9, 1, "", True, False, False, kpis, {}
    )


class OnlyVersions:
    """A publication with no tables."""

    def __init__(self, *versions):
        self.versions = versions
        self.joint_plans = [JointPlan(parts)] if (parts := [one for one in versions if one.joint_plan_id]) else []

    of_model, plans = Published.of_model, Published.plans

    def rows(self, *_):
        return []

    by_version = rows


@pytest.mark.parametrize(
    ("kpis", "verdict", "gain", "cost"),
    [
        ({"gain_pct": 12, "is_better": 1}, "Better than today", "12.0% less delay", "Journeys 1.0% longer"),
        ({"gain_pct": 2}, "The gain may be chance", "2.0% less delay", "Journeys 1.0% longer"),
        (
            {"gain_pct": 12, "replay_is_far_off": 1, "replay_error_pct": 60},
            "The replay is far from what happened",
            "No gain claimed",
            "Journeys 1.0% longer",
        ),
        ({"gain_pct": 0}, "No better than today", "The same delay", "Journeys 1.0% longer"),
        ({"gain_pct": -5}, "Worse than today", "Nothing", "5.0% more delay"),
        (
            {"gain_pct": 9, "gain_low_pct": 7, "gain_high_pct": 11},
            "Less delay, but worse in another way",
            "9.0% less delay",
            "Journeys 1.0% longer",
        ),
        (
            {"gain_pct": -5, "journey_change_pct": -2},
            "Worse than today",
            "Journeys 2.0% shorter",
            "5.0% more delay",
        ),
        ({}, "Not tested", "No gain claimed", "Journeys 1.0% longer"),
    ],
)
def test_the_decision_claims_only_what_unseen_days_show(kpis, verdict, gain, cost):
    headline, [(_, [proposal])] = decision.decide(OnlyVersions(robust(**kpis)))
    assert (proposal.verdict, proposal.gain.figure, proposal.cost.figure) == (verdict, gain, cost)
    assert ("Punctuality falls from 80% to 75%" in proposal.cost.words) == bool(kpis)
    assert headline.startswith("No robust timetable is shown to be better") != ("is_better" in kpis)


def test_the_headline_counts_the_plans_that_are_no_better():
    versions = robust(gain_pct=-1), robust(gain_pct=16, is_better=1), robust(gain_pct=9, is_better=1)
    assert decision.decide(OnlyVersions(*versions)).headline == (
        "2 of 3 robust timetables cut delay on unseen days by 9% to 16%, with journeys at most 1.0% longer."
    )


def test_a_joint_plan_is_one_decision_whose_losing_parts_are_a_cost():
    whole = {f"joint_{name}": value for name, value in robust(gain_pct=12, is_better=1, trains=20).kpis.items()}
    parts = [
        replace(robust(gain_pct=gain, trains=trains, **whole), line=line, joint_plan_id="joint-1")
        for line, trains, gain in (("red", 5, -3), ("blue", 9, 20), ("green", 2, 0))
    ]
    headline, [(_, [proposal])] = decision.decide(OnlyVersions(*parts))
    assert headline.startswith("The robust timetable cuts delay on unseen days by 12%")
    assert (proposal.title, proposal.verdict) == ("blue and 2 more lines, daily", "Better than today")
    assert "Delay rises in 1 of its 3 parts, most on red, to C, daily (3.0%)." in proposal.cost.words
    assert proposal.gain.words.endswith("These figures include 4 other trains that it leaves as today.")


def test_a_version_that_keeps_todays_times_says_why():
    why = "The times are left as they are, because no plan had less delay on the validation days."
    kept = replace(robust(gain_pct=0, trains=5, trains_changed=0), summary=f"No better. {why} It is one of 2 parts.")
    for version in (kept, replace(kept, joint_plan_id="joint-1")):
        [(_, [proposal])] = decision.decide(OnlyVersions(version)).groups
        assert proposal.gain == ("No change", f"{why} Weighted delay is 100\xa0s on 9 unseen days.")


def judged(model, row, **kpis):
    publication = OnlyVersions(replace(robust(**kpis), model=model))
    publication.by_version = lambda *_: {"robust-1": [row]}
    [(_, [proposal])] = decision.decide(publication).groups
    return proposal.gain.figure.replace("\xa0", " ")


def test_each_gain_is_against_what_a_competent_planner_would_do():
    """Versions of release 1 lack the KPIs that are added last."""
    order = {"last_arrival_s": 50_000, "current_last_arrival_s": 80_000, "capacity_consumption_pct": 40}
    assert judged("sequence", {"moved": 0}, **order) == "No gain claimed"
    assert judged("sequence", {"moved": 0}, **order, current_order_last_arrival_s=50_900) == "Day ends 15 min earlier"
    faster = {"journey_change_pct": -9, "prayer_stops": 4}
    assert judged("timetable", {"moved": 0}, **faster) == "No gain claimed"
    assert judged("timetable", {"moved": 0}, **faster, saved_against_first_station_s=720) == "12 minutes a day saved"
    assert judged("robust", {}, gain_pct=20, gain_over_mean_value_pct=25) == "20.0% less delay"
    assert judged("robust", {}, gain_pct=20, gain_over_mean_value_pct=8).startswith("8.0% less delay than a plan for")
    recovery = dict.fromkeys(("time_to_recover_s", "cancelled_trips", "put_off", "peak_platform_load"), 0)
    recovery |= {"rule_peak_platform_load": 0, "added_time_s": 70 * 3600, "rule_added_time_s": 100 * 3600}
    row = {"platform_capacity": None}
    assert judged("recovery", row, **recovery) == "30 hours less lost"
    assert judged("recovery", row, **recovery, extra_trains_usual_saving_s=20 * 3600) == "10 hours less lost"


def test_a_faster_plan_with_more_delay_says_when_passengers_arrive():
    chained = robust(gain_pct=-13, journey_change_pct=-1.5, arrival_time_s=-400, current_arrival_time_s=100)
    proposal = decision.robust_proposal(chained)
    assert (proposal.verdict, proposal.cost.figure) == ("More delay, but passengers arrive earlier", "13.0% more delay")
    assert "passengers arrive 500\xa0s earlier" in proposal.gain.words


def test_a_robust_bound_is_not_shown_as_solver_quality():
    assert decision.quality(robust()) == "The best found"


def test_a_full_project_has_every_section_and_says_that_it_is_generated(reported):
    timetables = ["train-graph", "changes", "network", "supplements", "running-times", "trade-off", "capacity"]
    others = ["prayer-days", "trips", "loads", "recovery", "freight", "data-quality", "lineage"]
    assert sections_of(reported) == ["today", "observed-runs", "decision", *timetables, *others]
    page = page_of(reported)
    assert "The data is generated" in page and "Running logs from 14 Esfand 1402 to 4 Farvardin 1403" in page
    assert "unreadable planned arrival" in page and "&lt;i&gt;noon" in page
    assert all(f">{version}<" in page for (version,) in published(reported, "SELECT version_id FROM versions"))


def test_a_dispatch_orders_capacity_stands_beside_todays_order_closed_up(reported):
    [(rival,)] = published(reported, "SELECT value FROM kpis WHERE name = 'current_order_capacity_consumption_pct'")
    assert f"it would consume {rival:.0f}%. The proposed dispatch order would" in page_of(reported)


def test_supplements_are_drawn_against_the_penalty(reported):
    query = "SELECT supplement_s FROM delay_sweep WHERE train_class = 'all' AND parameter = 'delay_penalty'"
    drawn = chart(reported, "Supplements against the delay penalty")["series"][0]
    assert drawn["x"] == [2] and tuple(drawn["values"]) in published(reported, query)


def test_the_train_graph_has_todays_trains_the_window_and_the_prayer_stop(reported):
    graph = chart(reported, "Robust timetable")
    assert (graph["stations"], graph["distances"]) == (["Tehran · تهران", HALT, "Semnan · سمنان"], [0, 100, 220])
    assert graph["today"][1] == [TRAIN, 0, 1, [36_000, 45_000, 55_800], [0, 1800, 0]]
    [(prayer, opens, closes)], [(time_s, station, _)] = graph["bands"], graph["prayer_stops"]
    assert (prayer, station) == ("noon", 1) and opens[1] < time_s < closes[1]


def test_the_recovery_graph_has_the_blockage_and_turns_at_its_ends(reported):
    graph = chart(reported, "Recovery plan")
    assert graph["closure"] == ["Blockage", 30_660, 32_100, 1, 2]
    assert {station for _, station, _ in graph["turns"]} == {1, 2}
    peak = "SELECT round(value) FROM kpis WHERE name = 'peak_platform_load'"
    assert [(max(chart(reported, "minute by minute")["series"][0]["values"]),)] == published(reported, peak)
    crowding = chart(reported, "crowding over time: this plan")
    by_rule = chart(reported, "crowding over time: controller's rule")
    assert crowding["rows"] == list("ABCD")
    assert crowding["scale_to"] == by_rule["scale_to"] == max(map(max, crowding["values"] + by_rule["values"]))
    assert [(max(map(max, crowding["values"])),)] == published(reported, peak)


def test_trips_and_loads_follow_the_line(reported):
    matrix, back = chart(reported, "The OD matrix"), chart(reported, "Towards A")
    assert (matrix["rows"], matrix["values"][0]) == (list("ABCD"), [None, 50, None, 600])
    assert chart(reported, "Towards D")["values"] == [[600, 50], [600, 0], [600, 0]]
    assert (back["rows"], back["values"][1]) == (["D – C", "C – B", "B – A"], [200, 0])


def test_each_graph_is_an_svg_file_in_which_names_are_text(reported):
    files = sorted((reported.output / "report" / "graphs").iterdir())
    assert len(files) >= page_of(reported).count("Open as SVG") > 0
    assert all(
        (reported.report.parent / unquote(link)).is_file()
        for link in re.findall('href="(graphs/.*?)"', page_of(reported))
    )
    drawing = ElementTree.parse(next(file for file in files if file.name.startswith("u-main-u-to-semnan"))).getroot()
    tags = [element.tag.rpartition("}")[2] for element in drawing.iter()]
    assert (tags.count("polyline"), tags.count("polygon")) == (4, 1) and not {"script", "a", "b", "u"} & set(tags)
    assert {HALT, "Generated data", "Tehran · \u2067تهران\u2069"} <= set(drawing.itertext())


@pytest.mark.parametrize(
    ("files", "table", "sections"),
    [
        (TRIPS, "typical_demand", ["trips", "data-quality"]),
        (FREIGHT, "freight_plans", ["freight", "data-quality", "lineage"]),
    ],
)
def test_sections_without_data_are_left_out(tmp_path, files, table, sections):
    project = make_project(tmp_path / "project", files)
    build_and_publish(project, table)
    refresh_report(project)
    assert sections_of(project) == ["decision", *sections]
    assert "enerated" not in page_of(project).partition("</style>")[2]


def test_yards_without_coordinates_are_placed_by_their_distances():
    yards = [{"latitude": None, "longitude": None}] * 5
    links = [{"ends": ends, "km": km} for ends, km in (((0, 1), 300), ((1, 2), 400), ((2, 0), 500), ((3, 4), 100))]
    points, on_a_map = yard_positions(yards[:3], links[:3])
    drawn = [np.linalg.norm(np.subtract(*(points[k] for k in link["ends"]))) for link in links[:3]]
    assert not on_a_map and drawn == pytest.approx([300, 400, 500], rel=0.01)
    assert len({(round(x), round(y)) for x, y in yard_positions(yards, links)[0]}) == 5


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("turn at میدان آزادی 09:53", "turn at [میدان آزادی] 09:53"),
        ("خط 4, to تهران", "[خط 4], to [تهران]"),
        ("turn\u202e\x01 over", "turn over"),
    ],
)
def test_right_to_left_names_are_isolated(given, shown):
    assert text.isolated(given) == shown.replace("[", "\u2067").replace("]", "\u2069")


def test_dates_follow_the_calendar():
    assert text.day(date(2025, 3, 21), "gregorian") == "21 Mar 2025"
    message = "No data on 2025-03-21, in 2025-03-21.csv or on 1404-01-02."
    assert text.with_days(message, "jalali") == message.replace("2025-03-21,", "1 Farvardin 1404,")
