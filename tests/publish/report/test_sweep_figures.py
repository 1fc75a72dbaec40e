from railplan.publish.report.sections.timetables import _by_penalty

TRAINS = {"all": 15, "a": 1, "b": 2, "c": 3, "d": 4, "e": 5}
SWEEP = [
    {"parameter": "delay_penalty", "value": penalty, "train_class": name, "trains": trains}
    | {"supplement_s": 10 * trains * penalty, "expected_delay_s": 100 / penalty}
    for name, trains in TRAINS.items()
    for penalty in (2, 1)
]


def test_the_largest_classes_are_overlaid_and_any_other_can_be_chosen():
    supplements, _, _ = _by_penalty(SWEEP, "all")
    assert [one.name.split()[0] for one in supplements.series] == ["all", "e", "d", "c", "b"]
    assert "Only the largest" in supplements.note
    supplements, _, against = _by_penalty(SWEEP, "a")
    assert [(one.x, one.values) for one in supplements.series] == [([1, 2], [150, 300]), ([1, 2], [10, 20])]
    assert (against.series[1].x, against.series[1].values) == ([10, 20], [100, 50])


def test_a_lone_class_is_not_drawn_over_all_trains():
    supplements, _, _ = _by_penalty([row for row in SWEEP if row["train_class"] in ("all", "a")], "all")
    assert [one.name.split()[0] for one in supplements.series] == ["all"]
