"""Which limits on lateness a recovery gets, and what its controller is told."""

import pytest

import railplan
from pipelines.recovery import recover, request, requested
from railplan.errors import BadInput, NoPlan
from railplan.models.recovery.instances import regular_trips
from railplan.notation.names import known_name
from tests import logs
from tests.pipelines.test_recover_command import kpis
from tests.projects import make_project, published

STATIONS = "ABCDEFG"
SETTINGS = "[recovery]\neffort = 0.1\n"
BLOCKAGE = {"line": "m", "from_station": "B", "to_station": "C", "start": "10:05", "end": "10:35"}


def timetable(*others):
    """A trip takes 92 minutes, which is longer than the default recovery time."""
    trains = []
    for trip in regular_trips(STATIONS, [900] * 6, 1800, 8):
        route, times = STATIONS[:: 1 if trip.origin == "A" else -1], zip(trip.arrive, trip.depart, strict=True)
        trains.append(logs.planned(trip.id, route, times, line="m", day_kind="daily"))
    return {"timetable/m.csv": logs.timetable(*trains, *others)}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    network = "line,station,spare_units\n" + "".join(f"m,{name},{int(name in 'AG')}\n" for name in STATIONS)
    return make_project(tmp_path_factory.mktemp("long") / "project", timetable() | {"network/m.csv": network}, SETTINGS)


@pytest.fixture(scope="module")
def planned(project):
    return recover(project, requested(**BLOCKAGE))


def limits(project, version_id):
    return railplan.read_version(project.root, version_id)[0].limits


def test_a_default_recovery_time_does_not_make_a_plan_worse_than_holding(project, planned):
    version_id, notes = planned
    values = kpis(project, version_id)
    assert values["added_time_s"] <= values["rule_added_time_s"] <= 1.01 * values["hold_only_added_time_s"]
    assert values["rule_keeps_limits"] and limits(project, version_id).recovery > 4200
    assert sum("this plan is allowed" in note for note in notes) == 1


def test_a_recovery_time_that_is_given_is_kept_whatever_it_costs(project):
    version_id, _ = recover(project, requested(**BLOCKAGE, recovery_s=4200))
    assert limits(project, version_id).recovery == 4200 >= kpis(project, version_id)["time_to_recover_s"]


def test_a_revision_keeps_the_limits_that_the_plan_in_force_was_allowed(project, planned):
    revised, notes = recover(project, *request(project, planned[0], "10:10", end="10:10"))
    assert limits(project, revised) == limits(project, planned[0])
    assert not any("is allowed" in note for note in notes)


def test_the_gain_from_more_service_is_set_apart(project, planned):
    values = kpis(project, planned[0])
    service_pct = 100 * values["extra_trains_usual_saving_s"] / values["rule_added_time_s"]
    assert service_pct > 1
    assert values["net_added_time_saved_pct"] == pytest.approx(values["added_time_saved_pct"] - service_pct, abs=0.11)
    [(summary,)] = published(project, "SELECT summary FROM versions WHERE version_id = ?", planned[0])
    assert "the rule adds no service" in summary and "lose -" not in summary


def test_new_meets_on_track_that_seems_single_make_one_note(planned):
    [note] = [note for note in planned[1] if "pass each other" in note]
    assert "tracks_to_next" in note


def test_a_new_meet_on_track_that_is_given_as_single_is_refused(tmp_path):
    network = "line,station,tracks_to_next\n" + "".join(f"m,{name},{2 - (name == 'B')}\n" for name in STATIONS)
    project = make_project(tmp_path / "project", timetable() | {"network/m.csv": network}, SETTINGS)
    with pytest.raises(NoPlan, match=r"does not plan single track.* between [BC] and [BC]"):
        recover(project, requested(**BLOCKAGE | {"end": "11:05"}))


def test_the_refusal_of_trains_that_overtake_says_where(tmp_path):
    fast = logs.planned("fast", "ABC", ["10:05", "10:10", "10:15"], line="m", day_kind="daily")
    with pytest.raises(BadInput, match="U5 and fast overtake between A and B by 10:1"):
        recover(make_project(tmp_path / "project", timetable(fast)), requested(**BLOCKAGE))


def test_the_first_words_of_a_name_are_enough_if_no_other_has_them():
    names = ["San Bruno Station", "San Mateo Station", "South San Bruno", "Bay", "Bay Meadows"]
    assert [known_name("station", typed, names) for typed in ("san bruno", "Bay")] == ["San Bruno Station", "Bay"]
    with pytest.raises(BadInput, match="could be San Bruno Station, San Mateo Station"):
        known_name("station", "San", names)
    for typed in ("San Br", ""):
        with pytest.raises(BadInput, match="unknown station"):
            known_name("station", typed, names)
