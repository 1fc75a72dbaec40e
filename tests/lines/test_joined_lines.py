from types import SimpleNamespace

from railplan.lines.joined_lines import joined_lines


def test_lines_are_joined_through_others_and_across_kinds_of_day():
    groups = {("1", "Sat"): "AB", ("2", "Sat"): "CD", ("1", "Sun"): "E", ("2", "Sun"): "BC"}
    rows = [
        {"plan_group": group, "day_kind": kind, "line": line} for (group, kind), own in groups.items() for line in own
    ]
    assert [one.lines for one in joined_lines(SimpleNamespace(records=lambda table: rows))] == [tuple("ABCD"), ("E",)]
