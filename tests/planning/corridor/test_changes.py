import pytest

from railplan.planning.corridor.changes import change_rows


def train(*stops):
    return [
        {
            "train": "1",
            "stop_sequence": j,
            "station": "ABC"[j],
            "arrive_s": arrive,
            "depart_s": depart,
            "stop_kind": kind,
        }
        for j, (arrive, depart, kind) in enumerate(stops)
    ]


@pytest.mark.parametrize(
    ("today", "proposed", "words"),
    [
        ((600, 660, "call"), (600, 660, "call"), []),
        ((600, 600, "pass"), (630, 630, "pass"), []),
        ((600, 660, "call"), (510, 570, "call"), ["arrives and leaves 1 min 30 s earlier"]),
        ((600, 660, "call"), (630, 660, "call"), ["arrives 30 s later and leaves as today, so stands 30 s"]),
        ((600, 660, "wait"), (600, 600, "pass"), ["no longer stops; arrives as today and leaves 1 min earlier"]),
        ((600, 660, "prayer"), (600, 660, "call"), ["no longer stops for prayer"]),
    ],
)
def test_a_change_on_the_way_in_words(today, proposed, words):
    before, after = (train((0, 0, "call"), stop, (2000, 2000, "call")) for stop in (today, proposed))
    assert [row["change"] for row in change_rows(before, after)] == words


def test_a_train_only_leaves_its_origin_and_only_reaches_its_destination():
    rows = change_rows(train((0, 0, "call"), (90, 90, "call")), train((60, 60, "call"), (3690, 3690, "call")))
    assert [(row["arrive_s"], row["depart_s"], row["change"]) for row in rows] == [
        (None, 60, "leaves 1 min later"),
        (3690, None, "arrives 1 h later"),
    ]
