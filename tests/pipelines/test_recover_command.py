"""From a project's files to a published recovery."""

import json

import pytest
from typer.testing import CliRunner

import railplan
from assets.graph.resources import ProjectFolder
from assets.recovery import RECOVERY_TABLES
from pipelines.cli import app
from pipelines.recovery import recover, request, requested
from pipelines.recovery_job import recover_job
from railplan.errors import BadInput, NoPlan
from railplan.models.recovery.instances import regular_trips
from railplan.models.solving.settings import SolveSettings
from railplan.planning.recovery.lateness import attainable
from railplan.planning.recovery.line import load_line
from railplan.publish.report.writing import refresh_report
from railplan.warehouse.workspace import Workspace
from tests import logs
from tests.projects import build_and_publish, make_project, published

SETTINGS = "[recovery]\neffort = 0.1\nrecovery_s = 1800\n"
NETWORK = "line,sequence,station,km,local_name,turnback\nm,1,A,0,,1\nm,2,B,1,تبریز,1\nm,3,C,2,,1\nm,4,D,3,,1\n"
BLOCKAGE = {"line": "m", "from_station": "B", "to_station": "C", "start": "08:31", "end": "08:55"}


def timetable(headway=300, unit=lambda trip: ""):
    trains = []
    for trip in regular_trips("ABCD", [120] * 3, headway, 2):
        stations, times = "ABCD" if trip.origin == "A" else "DCBA", zip(trip.arrive, trip.depart, strict=True)
        trains.append(logs.planned(trip.id, stations, times, line="m", day_kind="Mon-Fri", unit=unit(trip)))
    return logs.timetable(*trains)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    files = {"timetable/m.csv": timetable(), "network/m.csv": NETWORK}
    return make_project(tmp_path_factory.mktemp("recovery") / "project", files, SETTINGS)


def kpis(project, version_id):
    return dict(published(project, "SELECT name, value FROM kpis WHERE version_id = ?", version_id))


def test_the_command_prints_and_publishes_a_version_that_later_runs_keep(project, tmp_path):
    options = ["--line", "M", "--from", "تبريز", "--to", "c", "--start", "08:31", "--end", "08:55"]
    result = CliRunner().invoke(app, ["recover", str(project.root), *options])
    assert result.exit_code == 0, result.exception
    assert all(
        words in result.stdout for words in (": turn at B", "Controller's rule", "There is no demand", "4 units")
    )
    version_id = result.stdout.partition(":")[0]
    build_and_publish(project)

    query = """SELECT parent.model, count(DISTINCT train), count(DISTINCT unit) FROM versions AS child
        JOIN versions AS parent ON parent.version_id = child.parent_version_id
        JOIN timetable ON timetable.version_id = parent.version_id
        WHERE child.version_id = ? AND child.is_latest GROUP BY ALL"""
    assert published(project, query, version_id) == [("current", 48, 4)]
    values = kpis(project, version_id)
    assert values["undisturbed_passenger_wait_s"] < values["passenger_wait_s"] < values["hold_only_passenger_wait_s"]
    assert 0 < values["added_time_s"] <= values["rule_added_time_s"]
    for table in ("platform_loads", "station_peaks"):
        peaks = f"SELECT max(passengers), max(hold_only_passengers) FROM {table} WHERE version_id = ?"
        expected = values["peak_platform_load"], values["hold_only_peak_platform_load"]
        assert published(project, peaks, version_id)[0] == pytest.approx(expected, abs=0.6)

    folder = project.output / "versions" / version_id
    again = ["solve", str(folder / "problem.json"), "--out", str(tmp_path / "plan.json"), "--effort", "0.1"]
    assert CliRunner().invoke(app, again).exit_code == 0
    assert json.loads((tmp_path / "plan.json").read_bytes()) == json.loads((folder / "plan.json").read_bytes())
    assert CliRunner().invoke(app, ["check", str(folder / "problem.json"), str(tmp_path / "plan.json")]).exit_code == 0


def test_the_job_takes_a_disruption_as_run_configuration(project):
    config = {"ops": {"disruption": {"config": {"line": "m", "train": "U7", "start": "08:31", "end": "08:40"}}}}
    result = recover_job.execute_in_process(config, resources={"project": ProjectFolder(path=str(project.root))})
    query = "SELECT kind, train, from_station, to_station FROM disruptions WHERE version_id = ?"
    assert published(project, query, result.output_for_node("disruption")) == [("delay", "U7", "B", "C")]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"to_station": "Nowhere"}, "unknown station 'Nowhere'; choose from A, B, C, D"),
        ({"line": "x"}, "unknown line 'x'"),
        ({"day_kind": "Sun"}, "unknown kind of day 'Sun'"),
        ({"end": "08:00"}, "the end, 08:00, must be after the start, 08:31"),
        ({"start": "soon"}, "start: "),
        ({"to_station": "B"}, "both ends are B"),
        ({"to_station": None}, "needs the stations"),
        ({"start": "14:00", "end": "14:30"}, "No train of m runs"),
        ({"from_station": None, "to_station": None, "train": "U1"}, "U1 is not on its way at 08:31"),
    ],
)
def test_a_request_that_makes_no_sense_says_why(project, change, message):
    with pytest.raises(BadInput, match=message):
        recover(project, requested(**BLOCKAGE | change))


def test_a_recovery_time_that_cannot_be_met_says_so(project):
    with pytest.raises(NoPlan, match=r"(?s)^No plan .* by 08:40\..*earliest recovery that was found is by"):
        recover(project, requested(line="m", train="U7", kind="failure", start="08:31", end="08:40", recovery_s=0))


def test_the_last_train_of_the_day_may_be_later_than_the_default_limit(project):
    version_id, notes = recover(project, requested(line="m", train="U24", start="09:56", end="10:40"))
    assert notes[-1].endswith("is allowed a greatest delay of 4740 s.")  # 2,100 s and the 44 minutes
    assert kpis(project, version_id)["max_delay_s"] == 2550  # It was due to leave B at 09:57:30.


def test_listed_disruptions_are_planned_with_the_projects_demand(tmp_path):
    listed = '[[recovery.disruption]]\nline = "m"\nfrom = "B"\nto = "C"\nstart = "08:31"\nend = "08:45"\n'
    demand = "service_date,period_start,origin,destination,passengers\n"
    demand += "2024-05-20,08:00,A,D,600\n2024-05-20,09:00,A,D,600\n"
    files = {"timetable/m.csv": timetable(), "network/m.csv": NETWORK, "afc/od.csv": demand}
    project = make_project(tmp_path / "project", files, f"{SETTINGS}{listed}crowding_weights = [4200, 0]\n")
    build_and_publish(project)
    plans = published(project, "SELECT version_id FROM disruptions ORDER BY crowding_weight")
    plain, crowded = (kpis(project, version_id) for (version_id,) in plans)
    assert plain["passengers"] == 1050  # 08:00 to 09:45
    assert plain["undisturbed_passenger_wait_s"] == 1050 * 150
    assert crowded["peak_platform_load"] <= plain["peak_platform_load"]

    after_the_counts = requested(**BLOCKAGE | {"start": "10:00", "end": "10:05"})
    with Workspace(project, RECOVERY_TABLES) as work:
        *_, notes = attainable(work, load_line(work, "m", None), after_the_counts, SolveSettings(effort=0.1))
    assert "There is no demand for these hours" in " ".join(notes)


def test_a_bare_timetable_tighter_than_the_default_limits_is_planned(tmp_path):
    files = {"timetable/m.csv": timetable(80, unit=lambda trip: "one for all")}
    project = make_project(tmp_path / "project", files, SETTINGS)
    _, notes = recover(project, requested(**BLOCKAGE | {"end": "08:35"}))
    said = " ".join(notes)
    assert all(words in said for words in ("No crossovers", "cannot get from", "headway of 80 s", "clearance of 50 s"))
    assert "all other trains keep 150 s" in said


def test_an_end_that_proves_wrong_is_planned_again_from_the_plan_in_force(project):
    first, _ = recover(project, requested(**BLOCKAGE))
    result = CliRunner().invoke(
        app, ["recover", str(project.root), "--revise", first, "--now", "08:50", "--end", "09:05"]
    )
    assert result.exit_code == 0, result.exception
    second = result.stdout.partition(":")[0]
    assert published(project, "SELECT parent_version_id FROM versions WHERE version_id = ?", second) == [(first,)]
    past = """SELECT unit, station, depart_s FROM timetable WHERE version_id = ?
        QUALIFY depart_s < 31800 AND stop_sequence < max(stop_sequence) OVER (PARTITION BY train) ORDER BY ALL"""
    assert published(project, past, second) == published(project, past, first)
    assert published(project, "SELECT min(time_s) FROM recovery_actions WHERE version_id = ?", second) == [(31800,)]
    for options, message in (
        ({"now": "08:40"}, "before .* came into force at 08:50"),
        ({"now": "09:10"}, "The end, 09:08, is before now"),
        ({"now": "08:55", "line": "m"}, "leave out line"),
        ({}, "A revision needs now"),
    ):
        with pytest.raises(BadInput, match=message):
            request(project, second, end="09:08", **options)


def other_line(line, stations, offset=0, headway=300):
    trains = []
    for trip in regular_trips(stations, [120] * (len(stations) - 1), headway, 2):
        route = stations if trip.origin == stations[0] else stations[::-1]
        times = [(arrive + offset, depart + offset) for arrive, depart in zip(trip.arrive, trip.depart, strict=True)]
        trains.append(logs.planned(f"{line}{trip.id}", route, times, line=line, day_kind="Mon-Fri", unit=""))
    return logs.timetable(*trains)


def test_an_overfull_platform_and_a_crossing_line_are_in_the_summary_and_the_tables(tmp_path):
    demand = "service_date,period_start,origin,destination,passengers\n"
    # Without passengers of its own, the far side would get no train for those who go round to take.
    trips = ("A,D,1200", "X,A,600", "B,A,3600", "C,D,900")
    demand += "".join(f"2024-05-20,{hour}:00,{trip}\n" for hour in ("08", "09") for trip in trips)
    files = {"timetable/m.csv": timetable(), "timetable/x.csv": other_line("x", "BXC"), "network/m.csv": NETWORK}
    project = make_project(tmp_path / "project", files | {"afc/od.csv": demand}, f"{SETTINGS}platform_capacity = 250\n")
    version_id, _ = recover(project, requested(**BLOCKAGE))
    [(summary,)] = published(project, "SELECT summary FROM versions WHERE version_id = ?", version_id)
    notices = [
        message for (message,) in published(project, "SELECT message FROM notices WHERE topic = 'overfull_platforms'")
    ]
    assert len(notices) == 2 and all(message in summary for message in notices)
    assert "B to A has up to" in summary and "To mend that, limit entries" in summary
    assert ("B",) in published(project, "SELECT station FROM gate_limits WHERE share < 1")

    rerouted = kpis(project, version_id)["rerouted"]
    more = "SELECT passengers - undisturbed_passengers FROM other_line_loads WHERE from_station = 'B'"
    assert rerouted > 100 and published(project, more) == [(pytest.approx(rerouted, abs=1),)]
    # The first train of x to reach B after 08:00 does so at 08:04:30, and the walk takes two minutes.
    problem, _ = railplan.read_version(project.root, version_id)
    changing = [flow for flow in problem.demand if flow.transfers]
    assert (changing[0].origin, changing[0].start, changing[0].end) == ("B", 29_190, 29_250)
    assert sum(flow.transfers for flow in changing if flow.start < 32_400) == pytest.approx(600, abs=0.1)


def test_a_line_that_uses_the_blocked_section_is_planned_too(tmp_path):
    files = {"timetable/m.csv": timetable(600), "timetable/y.csv": other_line("y", "ABCY", 300, 600)}
    project = make_project(tmp_path / "project", files | {"network/m.csv": NETWORK}, SETTINGS)
    version_id, notes = recover(project, requested(**BLOCKAGE))
    assert "The trains of y share track with m, and are planned with it." in notes
    assert published(project, "SELECT count(*) > 0 FROM recovery_actions WHERE train LIKE 'y%'") == [(True,)]
    assert published(project, "SELECT count(*) FROM station_peaks WHERE version_id = ?", version_id) == [(5,)]
    assert refresh_report(project)


def test_no_demand_is_assumed_for_a_station_that_has_no_trains_in_those_hours(tmp_path):
    trains = [
        logs.planned(
            f"far{hour}{route[0]}",
            route,
            [(hour * 3600 + 150 * k,) * 2 for k in range(5)],
            line="m",
            day_kind="Mon-Fri",
            unit="",
        )
        for hour in (5, 6, 19, 20)
        for route in ("ABCDE", "EDCBA")
    ]
    files = {"timetable/m.csv": timetable(), "timetable/far.csv": logs.timetable(*trains)}
    project = make_project(tmp_path / "project", files, SETTINGS)
    version_id, _ = recover(project, requested(**BLOCKAGE))
    problem, _ = railplan.read_version(project.root, version_id)
    assert "E" in problem.positions
    assert {name for flow in problem.demand for name in (flow.origin, flow.destination)} == set("ABCD")
