"""From a project's files to a published recovery."""

import json

import pytest
from typer.testing import CliRunner

from assets.factory import ProjectFolder
from assets.recovery import RECOVERY_TABLES
from pipelines.cli import app
from pipelines.recovery import recover, recover_job, requested
from railplan.errors import BadInput, NoPlan
from railplan.models.recovery.instances import regular_trips
from railplan.models.solving.settings import SolveSettings
from railplan.planning.recovery.line import load_line
from railplan.planning.recovery.problem import attainable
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
    assert all(words in result.stdout for words in (": turn at B", "Holding", "There is no demand", "4 units"))
    version_id = result.stdout.partition(":")[0]
    build_and_publish(project)

    query = """SELECT parent.model, count(DISTINCT train), count(DISTINCT unit) FROM versions AS child
        JOIN versions AS parent ON parent.version_id = child.parent_version_id
        JOIN timetable ON timetable.version_id = parent.version_id
        WHERE child.version_id = ? AND child.is_latest GROUP BY ALL"""
    assert published(project, query, version_id) == [("current", 48, 4)]
    values = kpis(project, version_id)
    assert values["undisturbed_passenger_wait_s"] < values["passenger_wait_s"] < values["hold_only_passenger_wait_s"]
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
        _, notes = attainable(work, load_line(work, "m", None), after_the_counts, SolveSettings(effort=0.1))
    assert "There is no demand for these hours" in " ".join(notes)


def test_a_bare_timetable_tighter_than_the_default_limits_is_planned(tmp_path):
    files = {"timetable/m.csv": timetable(80, unit=lambda trip: "one for all")}
    project = make_project(tmp_path / "project", files, SETTINGS)
    _, notes = recover(project, requested(**BLOCKAGE | {"end": "08:35"}))
    said = " ".join(notes)
    assert all(words in said for words in ("No crossovers", "cannot get from", "headway of 80 s", "clearance of 50 s"))
