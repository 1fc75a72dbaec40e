"""Both directions, single track, shared track, circles and reversals, and which lines are drawn."""

from xml.etree import ElementTree

import pytest

from railplan.publish.report import encounters, published
from railplan.publish.report.axis import Axis, Run
from railplan.publish.report.occupation import Visit, station_use
from railplan.publish.report.writing import refresh_report
from tests.logs import planned, timetable
from tests.projects import build_and_publish, make_project
from tests.publish.report.railway import BRANCH, LOOP, chart, page_of


def run(train, stations, leaves=0, dwell=0):
    stops = len(stations)
    arrive = [leaves + (100 + dwell) * j for j in range(stops)]
    return Run("red", train, None, tuple(stations), ["call"] * stops, arrive, [0, *[dwell] * (stops - 2), 0])


@pytest.mark.parametrize(
    ("axis", "route", "places"),
    [
        ("ABCD", "DCB", [[3, 2, 1]]),
        ("ABCA", "ABCA", [[0, 1, 2, 3]]),
        ("ABCA", "ACBA", [[3, 2, 1, 0]]),
        ("ABCA", "BCAB", [[1, 2, 3], [0, 1]]),
        ("ABCBD", "DBCBA", [[4, 3, 2, 1, 0]]),
        ("ABCBD", "CBD", [[2, 3, 4]]),
        ("ABCDE", "XABYDE", [[0, 1], [3, 4]]),
        ("ABC", "XBY", []),
    ],
)
def test_a_run_lies_on_the_axis_wherever_it_shares_a_section(axis, route, places):
    paths = Axis(axis).paths(run("1", route))
    assert [[path.origin + j * path.step for j in range(len(path.arrive))] for path in paths] == places


def test_only_trains_that_are_at_a_station_together_beside_single_track_meet():
    axis, single = Axis("ABC"), {frozenset("AB"), frozenset("BC")}
    down, up = run("1", "ABC", dwell=60), run("2", "CBA", leaves=90)
    assert encounters.meets(axis, [down, up], single) == [(190, 1, "1 meets 2, and stands 60\xa0s")]
    assert encounters.meets(axis, [down, up], set()) == []
    assert encounters.meets(axis, [down, run("2", "CBA", leaves=121)], single) == []
    assert encounters.meets(axis, [down, run("3", "ABC", leaves=90)], single) == []


def test_a_conflict_on_a_reversal_is_marked_where_its_train_is_then():
    row = {"line": "red", "other_line": "red", "kind": "opposing", "train": "1", "place": "B - C", "conflict": "!"}
    rows = [row | {"time_s": 100}, row | {"time_s": 200}, row | {"time_s": 0, "place": "X - Y"}]
    marks = [mark for _, mark in encounters.conflicts(Axis("ABCBD"), "red", rows, [run("1", "ABCBD")])]
    assert marks == [(150, 1, 2, "!"), (250, 2, 3, "!")]


def test_tracks_for_each_direction_are_counted_apart():
    visits = [(0, 60, 0, "A"), (30, 0, 1, "C"), (40, 60, 2, "A"), (60, 0, 3, "A")]
    use = station_use("B", [Visit(*one) for one in visits], {"tracks": 1, "total_tracks": None, "is_given": False})
    assert use.tracks == "1 + 1?"
    assert [(group.name, [stay[2] for stay in group.stays]) for group in use.groups] == [
        ("from A", [0, 1, 0]),
        ("from C", [0]),
    ]


def test_a_single_line_has_both_directions_its_meet_its_conflicts_and_the_other_line(reported):
    graph = chart(reported, f"{BRANCH}, daily")
    assert (graph["stations"], graph["single_track"]) == (["Port", LOOP, "Hill"], [[0, 2, True]])
    assert {train: step for train, _, step, *_ in graph["today"]} == {"<b>1</b>": 1, "2": -1, "3": 1, "4": -1, "5": 1}
    assert graph["others"] == [["t1 (tram)", 0, 1, [33_060, 33_660], [0, 0]]]
    assert [29_550, 1, "<b>1</b> meets 2, and stands 240\xa0s"] in graph["meets"]
    assert [mark[:3] for mark in graph["conflicts"]] == [[30_180, 0, 0], [33_450, 1, 2]]


def test_the_sheet_has_train_numbers_and_a_key_for_each_mark(reported):
    [file, other_direction] = reported.report.parent.glob("graphs/b-branch-b-*")
    assert file.read_bytes() == other_direction.read_bytes()
    texts = set(ElementTree.parse(file).getroot().itertext())
    assert {"<b>1</b>", "2", "3", "4", "5", "t1", "Single track", "Meet", "Conflict today", "Other lines"} <= texts


@pytest.fixture(scope="module")
def several_lines(tmp_path_factory):
    """A circle run both ways, a reversal, and a line with one train. Nothing is given about their track."""
    routes = {"circle": ["ABCDA", "ADCBA", "ABCDA"], "reversal": ["PQRQS", "SQRQP"], "small": ["XY"]}
    trains = [
        planned(f"{line}{n}", route, [3600 * (6 + n) + 600 * j for j in range(len(route))], line=line)
        for line, own in routes.items()
        for n, route in enumerate(own)
    ]
    settings = '[project]\nreport_lines = ["reversal", "nowhere"]'
    project = make_project(
        tmp_path_factory.mktemp("lines") / "project", {"timetable/t.csv": timetable(*trains)}, settings
    )
    build_and_publish(project, "current_plans")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(published, "MOST_LINES", 2)
        refresh_report(project)
    return project


@pytest.mark.parametrize(("line", "trains"), [("circle", 3), ("reversal", 2)])
def test_circles_and_reversals_are_drawn_whole(several_lines, line, trains):
    graph = chart(several_lines, f"{line}, daily")
    assert (len(graph["stations"]), len(set(graph["stations"]))) == (5, 4)
    assert [len(path[3]) for path in graph["today"]] == [5] * trains
    assert {tuple(path[1:3]) for path in graph["today"]} == {(0, 1), (4, -1)}
    assert graph["single_track"] == [[0, 4, False]]


def test_the_page_says_which_lines_it_leaves_out(several_lines):
    page = page_of(several_lines)
    assert "Only 2 of 3 lines have charts" in page and "Left out: small." in page and "names nowhere, but no" in page
    assert not list(several_lines.report.parent.glob("graphs/small*"))


def test_the_network_shows_what_was_assumed_and_what_would_free_the_plan(several_lines):
    network = page_of(several_lines).partition('<section id="network">')[2].partition("</section>")[0]
    assert "A second track would free the plan most on" in network
    assert "<td>A – B</td><td>single</td><td>assumed</td>" in network
