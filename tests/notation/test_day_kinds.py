import pytest

from railplan.notation.day_kinds import label_of, weekdays_of


@pytest.mark.parametrize(("label", "days"), [("Sat-Wed", {5, 6, 0, 1, 2}), ("Tue+Thu-Fri", {1, 3, 4}), ("Sun", {6})])
def test_kinds_of_day_are_named_by_their_weekdays(label, days):
    assert (label_of(days), weekdays_of(label)) == (label, days)
