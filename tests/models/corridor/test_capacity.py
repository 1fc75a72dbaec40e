from itertools import accumulate

from railplan.models.corridor.capacity import compress
from railplan.models.corridor.problem import TrainTimes
from tests.railways import ANY_TIME, sequence_line, train


def compressed(leaving, **rules):
    """``leaving`` pairs each train with its departure in minutes."""
    timetable = []
    for one, minute in leaving:
        hops = [run + dwell for run, dwell in zip(one.min_run, [*one.min_dwell[1:-1], 0], strict=True)]
        depart = list(accumulate(hops, initial=60 * minute))
        arrive = [depart[0], *(leaves + run for leaves, run in zip(depart, one.min_run, strict=False))]
        timetable.append(TrainTimes(id=one.id, arrive=arrive, depart=depart))
    return compress(sequence_line(*[one for one, _ in leaving], **rules), timetable)


def test_like_trains_are_bound_by_the_longest_block():
    capacity = compressed([(train(name, ANY_TIME, [5, 12, 8]), 100 * n) for n, name in enumerate("abc")], headway=2)
    assert capacity.occupation_s == 3 * 14 * 60
    assert [(block.occupation_s / 60, block.binding_pairs) for block in capacity.blocks] == [(21, 0), (42, 3), (30, 0)]


def test_a_fast_train_catches_a_slow_one_at_the_end_and_is_followed_at_the_start():
    capacity = compressed([(train("slow", ANY_TIME, [10, 10, 10]), 0), (train("fast", ANY_TIME, [5, 5, 5]), 200)])
    assert capacity.occupation_s == (20 + 5) * 60
    assert [block.binding_pairs for block in capacity.blocks] == [1, 0, 1]


def test_trains_that_follow_by_headway_need_only_the_headway():
    leaving = [(train(name, ANY_TIME, [10, 30]), 20 * n) for n, name in enumerate("abcd")]
    assert compressed(leaving, headway=3, signalling="headway").occupation_s == 4 * 3 * 60


def test_an_overtaking_is_kept():
    leaving = [(train("stopping", ANY_TIME, [10, 10], dwell=30), 0), (train("express", ANY_TIME, [5, 5]), 20)]
    assert compressed(leaving, overtaking=True).occupation_s == 25 * 60  # Each block alone needs 15.


def test_trains_in_conflict_stay_as_close_as_they_are():
    assert compressed([(train("a", ANY_TIME, [10]), 0), (train("b", ANY_TIME, [10]), 4)]).occupation_s == 14 * 60


def test_a_block_with_no_train_is_free():
    capacity = compressed([(train("a", ANY_TIME, [10], origin="B"), 0)])
    assert (capacity.occupation_s, capacity.blocks[0]) == (600, (0, 0, 0, 0))


def test_the_peak_hour_counts_only_what_falls_inside_it():
    leaving = [(train(name, ANY_TIME, [20]), minute) for name, minute in zip("abcd", (0, 200, 225, 250), strict=True)]
    assert compressed(leaving).blocks[0].peak_hour_s == 50 * 60
