import pytest

from railplan.models.network import checker
from railplan.planning.network.today import NETWORK_TABLES, groups, load_network
from railplan.warehouse.workspace import Workspace
from tests.logs import every_day, log
from tests.projects import build, make_project

EIGHT = 8 * 3600
SINGLE = "line,sequence,station,total_tracks,tracks_to_next\nM,1,A,2,1\nM,2,B,2,1\nM,3,C,2,\n"


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    runs = every_day(("1", "ABC", EIGHT), ("2", "CBA", EIGHT), days=3)
    project = make_project(tmp_path_factory.mktemp("m"), {"running_times/a.csv": log(*runs), "network/m.csv": SINGLE})
    assert build(project, "current_stops") == []
    with Workspace(project, NETWORK_TABLES) as work:
        [group] = groups(work)
        return load_network(work, group)


def test_both_directions_of_a_single_track_line_are_one_problem(network):
    assert [train.stations for train in network.problem.trains] == [("C", "B", "A"), ("A", "B", "C")]
    assert [section.tracks for section in network.problem.sections] == [1, 1]
    assert checker.faults(network.problem, network.times) == []


def test_other_times_for_one_direction_meet_the_trains_of_the_other(network):
    corridor, today = network.members[1].corridor, network.times[1]
    later = today.model_copy(
        update={name: tuple(t + 300 for t in getattr(today, name)) for name in ("arrive", "depart")}
    )
    [conflict] = checker.added_conflicts(network.problem, network.times_with(corridor, [later]))
    assert (conflict.kind, set(conflict.stations)) == ("opposing", {"A", "B"})
