"""A disruption while trains of two days are running."""

import pytest

from pipelines.recovery import recover, requested
from railplan.errors import NoPlan
from tests.lines.inferring import given, train
from tests.projects import make_project, published


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The last train enters B - C at 23:51, and the first at 00:16. A short one ends at B at 00:10."""
    trips = ("short", "AB", 0), ("first", "ABC", 5), ("back", "CBA", 600), ("last", "ABC", 23 * 60 + 40)
    files = given(*(train(*trip, line="m", day_kind="daily") for trip in trips))
    return make_project(tmp_path_factory.mktemp("night") / "project", files, "[recovery]\neffort = 0.05\n")


def blocked(project, end):
    return recover(project, requested(line="m", from_station="B", to_station="C", start="23:45", end=end))


def test_a_plan_that_is_clear_of_the_next_days_first_train_is_published(project):
    query = "SELECT depart_s // 60 FROM timetable WHERE version_id = ? AND train = 'last' AND station = 'B'"
    assert published(project, query, blocked(project, "24:00")[0]) == [(24 * 60,)]


@pytest.mark.parametrize(
    ("end", "words"),
    [("24:11", "at B in the way of short"), ("24:15", "less than a headway from first"), ("24:20", "also stops first")],
)
def test_one_that_is_not_is_refused(project, end, words):
    with pytest.raises(NoPlan, match=f"{words} of the next day"):
        blocked(project, end)
