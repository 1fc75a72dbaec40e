"""From a project's files to published reschedulings."""

import pytest
from typer.testing import CliRunner

from assets.graph.resources import ProjectFolder
from pipelines.cli import app
from pipelines.reschedule import reschedule
from pipelines.reschedule_job import reschedule_job
from railplan.errors import BadInput, NoPlan
from railplan.warehouse.reruns import rerun
from tests.logs import planned, timetable
from tests.projects import build, build_and_publish, make_project, published

SETTINGS = "[reschedule]\neffort = 0.05\n[line.L]\nsignalling = 'absolute'\nheadway_s = 0\n"
NETWORK = "line,sequence,station,total_tracks,tracks_to_next\nL,1,A,4,1\nL,2,B,2,1\nL,3,C,2,1\nL,4,D,4,\n"
CLOSURE = {"from_station": "B", "to_station": "C", "start": "08:15", "end": "08:45"}


def run(name, route, leaves, line="L"):
    """It leaves so many minutes after 08:00, takes ten for each section, and passes the stations on its way."""
    return planned(name, route, [8 * 3600 + 60 * leaves + 600 * j for j in range(len(route))], line=line)


def project_with(root, *trains, settings="", **files):
    """By default 12 and 15 meet at C at 08:20."""
    trains = trains or (run("12", "ABCD", 0), run("15", "DCBA", 10))
    files = {"timetable/l.csv": timetable(*trains), "network/l.csv": NETWORK} | files
    return make_project(root, files, SETTINGS + settings)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return project_with(tmp_path_factory.mktemp("reschedule") / "project")


def changes(project, **options):
    [parts], notes = reschedule(project, **options)
    query = "SELECT change FROM rescheduled_trains WHERE version_id IN ? AND change NOT NULL ORDER BY train"
    return [change for (change,) in published(project, query, parts)], " ".join(notes)


def test_the_command_clears_a_conflict_and_publishes_versions_that_rerun_and_are_shown(tmp_path):
    project = project_with(tmp_path, run("12", "ABCD", 0), run("15", "DCBA", 16))
    result = CliRunner().invoke(app, ["reschedule", str(project.root)])
    assert result.exit_code == 0, result.exception
    words = "12 waits at C for 15, until 08:26; arrives 6 min late"
    assert words in result.stdout and "It clears 1 conflict" in result.stdout and "First come" in result.stdout
    assert words in project.report.read_text(encoding="utf-8")
    build_and_publish(project, "current_plans")

    parts = published(
        project,
        """SELECT own.version_id, own.joint_plan_id, parent.model FROM versions AS own
        JOIN versions AS parent ON parent.version_id = own.parent_version_id AND parent.direction = own.direction
        WHERE own.model = 'reschedule' AND own.is_latest ORDER BY own.direction DESC""",
    )
    (out, joint, parent), (_, same_joint, _) = parts
    assert (parent, joint) == ("current", same_joint) and joint
    assert rerun(project, out)[1:] == (True, [])
    assert "08:26" in (project.output / "versions" / out / "timetable.csv").read_text(encoding="utf-8")
    assert published(project, "SELECT 1 FROM timetable_changes WHERE change LIKE '%waits for 15'") == [(1,)]


def test_a_closure_is_waited_for_and_drawn(project):
    options = ["--from", "c", "--to", "B", "--start", "08:15", "--end", "08:45"]
    result = CliRunner().invoke(app, ["reschedule", str(project.root), *options])
    assert "for the line to reopen, until 08:45" in result.stdout
    version_id = result.stdout.partition(":")[0]
    [graph] = project.report.parent.glob(f"graphs/*{version_id}.svg")
    assert ">Closed<" in graph.read_text(encoding="utf-8")


def test_a_train_that_has_entered_a_section_before_it_closes_runs_on(project):
    assert changes(project, **CLOSURE, now="08:15")[0] == [
        "15 waits at C for the line to reopen, until 08:45; arrives 25 min late"
    ]


def test_one_closed_track_ties_the_two_directions_of_a_double_line(tmp_path):
    trains = run("12", "ABCD", 0), run("15", "DCBA", 4)
    project = project_with(
        tmp_path, *trains, **{"network/l.csv": "line,station,tracks_to_next\nL,A,2\nL,B,2\nL,C,2\nL,D,\n"}
    )
    assert changes(project, **CLOSURE, one_track=True)[0] == ["15 waits at C for 12, until 08:20; arrives 6 min late"]


def test_a_meet_moves_for_a_late_train_unless_it_is_too_late_for_that(project):
    assert changes(project, late=["12=25"], now="08:05")[0][1].startswith("15 waits at B for 12, until 08:36")
    said, notes = changes(project, late=["12=20"], now="08:25")
    assert "which has held 15" in notes and said[1].startswith("15 waits at C")
    said, _ = changes(project, late=["12=40@A"], now="08:25")
    assert said[1].startswith("15 waits at C for its turn in the planned order, until 08:25")


def test_priorities_come_from_the_table_of_limits(tmp_path):
    limits = {"network/limits.csv": "train,priority\n12,5\n"}
    project = project_with(tmp_path, run("12", "ABCD", 0), run("15", "DCBA", 16), **limits)
    assert changes(project)[0] == ["15 waits at D for 12, until 08:30; arrives 14 min late"]
    kpis = dict(published(project, "SELECT name, value FROM kpis WHERE name LIKE 'joint%weighted_delay_s'"))
    assert kpis == {"joint_weighted_delay_s": 14 * 60, "joint_first_come_weighted_delay_s": 5 * 6 * 60 / 2}


def test_a_given_time_holds_if_it_can_and_is_named_if_it_cannot(tmp_path):
    limits = {"network/limits.csv": "train,fixed\n12,yes\n"}
    project = project_with(tmp_path, run("12", "ABCD", 0), run("15", "DCBA", 16), **limits)
    assert changes(project) == (["15 waits at D for 12, until 08:30; arrives 14 min late"], "")
    assert "limits.csv, row 2" in changes(project, **CLOSURE)[1]


def test_an_extra_train_moves_others_only_if_allowed(project):
    extra = ["X,C,B,08:21"]
    assert changes(project, extra=["X,B,A,08:29"]) == (
        ["X waits at B behind 15, until 08:40; reaches A at 08:50"],
        "X has the running times, calls and priority of 15.",
    )
    assert changes(project, extra=["X,B,A,08:21"], move_others=True)[0] == [
        "15 waits at B behind X, until 08:31; arrives 1 min late",
        "X leaves B at 08:21; reaches A at 08:31",
    ]
    assert len(changes(project, extra=extra, **CLOSURE)[0]) == 3


def test_a_plan_that_is_made_in_two_steps_is_not_called_the_best(tmp_path):
    project = project_with(tmp_path)
    result = CliRunner().invoke(app, ["reschedule", str(project.root), "--late", "12=5", "--extra", "X,A,D,11:00"])
    page = project.report.read_text(encoding="utf-8")
    assert (result.exit_code, "The best found" in page, "Proved best" in page) == (0, True, False)


def test_an_extra_train_may_go_further_than_any_one_train_does(tmp_path):
    project = project_with(tmp_path, run("12", "ABC", 0), planned("14", "BCD", ["09:00", "09:12", "09:27"], line="L"))
    assert changes(project, extra=["X,A,D,11:00"]) == (
        ["X leaves A at 11:00; reaches D at 11:35"],
        "X has the running times, calls and priority of 12, and further on of 14.",
    )


@pytest.mark.parametrize("is_given", [False, True])
def test_an_overlap_that_rounding_explains_moves_no_train_unless_the_track_is_given(tmp_path, is_given):
    """12 and 15 seem to share C - D for a minute. 18 runs hours later."""
    files = {} if is_given else {"network/l.csv": "line,station\nL,A\nL,B\nL,C\nL,D\n"}
    project = project_with(tmp_path, run("12", "ABCD", 0), run("15", "DCBA", 29), run("18", "ABCD", 300), **files)
    cleared = ["15 waits at D for 12, until 08:30; arrives 1 min late"] * is_given
    said, notes = changes(project)
    assert (said, "rounded" in notes) == (cleared, not is_given)
    assert changes(project, late=["18=5"])[0] == [*cleared, "18 is 5 min late at A; arrives 5 min late"]
    assert changes(project, late=["12=5"])[0][1].endswith("arrives 6 min late")


def test_a_wait_for_a_unit_that_is_only_guessed_says_so(tmp_path):
    project = project_with(tmp_path, run("12", "ABCD", 0), run("15", "DCBA", 40))
    said, notes = changes(project, late=["12=20"])
    assert "for its unit from 12" in said[1] and "Which unit works 15 is a guess" in notes
    assert changes(project, late=["12=2"])[1] == ""


def test_a_request_that_cannot_be_met_says_what_would_be_possible(project):
    with pytest.raises(NoPlan, match=r"(?s)X leaves B at 08:40, after its latest time of 08:35.*--move-others"):
        reschedule(project, extra=["X,B,A,08:29-08:35"])


def test_a_delayed_train_still_stops_for_prayer(tmp_path):
    files = {
        "network/l.csv": "line,station,km,prayer_room\nL,A,0,0\nL,B,9,1\nL,C,18,0\nL,D,27,0\n",
        "prayer/windows.csv": "station,prayer,opens,closes\n" + "".join(f"{at},dawn,08:25,08:35\n" for at in "ABCD"),
    }
    rules = "[prayer]\ngrace_origin_s = 600\ngrace_destination_s = 0\nfinish_inside = false\nstop_s = 120\n"
    project = project_with(tmp_path, run("12", "ABCD", 0), settings=rules, **files)
    assert changes(project, late=["12=15"])[0] == [
        "12 is 15 min late at A; stops at B for the dawn prayer; arrives 17 min late"
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (CLOSURE | {"to_station": "Q"}, "unknown station 'Q'; choose from"),
        (CLOSURE | {"to_station": "B"}, "Both ends are B"),
        (CLOSURE | {"end": None}, "a closure needs from, to, start and end: give end"),
        (CLOSURE | {"end": "08:00"}, "not after its start"),
        (CLOSURE | {"start": "soon"}, "start: "),
        (CLOSURE | {"one_track": True}, "B - C is single track"),
        ({"line": "M"}, "unknown line 'M'"),
        ({"day_kind": "feast"}, "unknown kind of day 'feast'"),
        ({"late": ["120=5"]}, "unknown train '120'; did you mean '12'"),
        ({"late": ["12"]}, "is not TRAIN=MINUTES"),
        ({"late": ["12=5", "12=6"]}, "given twice"),
        ({"late": ["12=5"], "now": "11:00"}, "reached D at 08:35"),
        ({"extra": ["X,A,D"]}, "is not NAME,FROM,TO"),
        ({"extra": ["X,A,D,noonish"]}, "is not a time"),
        ({"extra": ["12,A,D,09:00"]}, "there is a train 12 already"),
        ({"extra": ["X,A,D,09:00,15"]}, "15 does not run from A to D"),
        ({"extra": ["X,A,D,09:00"], "now": "10:00"}, "before now"),
        ({"move_others": True}, "none is given"),
    ],
)
def test_bad_requests_name_the_cause(project, options, words):
    with pytest.raises(BadInput, match=words):
        reschedule(project, **options)


def test_the_line_is_asked_for_only_where_the_stations_leave_it_open(tmp_path):
    slow = planned("7", "AXD", ["12:00", "13:00", "14:00"], line="M")
    project = project_with(tmp_path, run("12", "ABCD", 0), slow)
    with pytest.raises(BadInput, match="several ways between A and D: name the line, one of L, M"):
        reschedule(project, **CLOSURE | {"from_station": "A", "to_station": "D"})
    assert changes(project, **CLOSURE | {"from_station": "A", "to_station": "D", "line": "M"})[0] == []
    assert len(changes(project, **CLOSURE)[0]) == 1


def test_the_job_and_a_listed_case_give_the_versions_of_the_command(project, tmp_path):
    [parts], _ = reschedule(project, **CLOSURE)
    result = reschedule_job.execute_in_process(
        {"ops": {"case": {"config": CLOSURE}}}, resources={"project": ProjectFolder(path=str(project.root))}
    )
    assert result.output_for_node("case") == parts

    cases = "[[reschedule.case]]\nfrom = 'B'\nto = 'C'\nstart = '08:15'\nend = '08:45'\n"
    listing = project_with(tmp_path, settings=cases + "[[reschedule.case]]\nlate = ['99=5']\n")
    [failure] = build(listing, "reschedule_plans")
    assert "unknown train '99'" in failure.message
    assert {folder.name for folder in listing.state.glob("versions/reschedule-*")} == set(parts)
