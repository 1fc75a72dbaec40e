from tests.logs import every_day, learnt, log, run

EIGHT = 8 * 3600
LIMITS = "SELECT DISTINCT signalling, headway_s FROM line_stations WHERE headway_s IS NOT NULL"


def behind_a_late_train(gap_s):
    """The second train is planned to leave 300 s after the first has arrived, but on most days that one is late."""
    late = [0, *(300 + 7 * day for day in range(11))]
    first = [run(day, "1", "AB", EIGHT, late=own) for day, own in enumerate(late)]
    second = [run(day, "3", "AB", EIGHT + 900, late=max(0, own - 900 + gap_s)) for day, own in enumerate(late)]
    return log(*first, *second)


def test_trains_that_wait_for_the_section_to_clear_show_absolute_block_and_its_headway(tmp_path):
    assert learnt(tmp_path, behind_a_late_train(gap_s=670))(LIMITS) == [("absolute", 70)]


def test_trains_seen_in_a_section_together_may_follow_each_other(tmp_path):
    runs = [run(day, "1", "AB", EIGHT, late=791 * (day % 2)) for day in range(16)]
    runs += [run(day, "3", "AB", EIGHT + 900, late=1) for day in range(16)]
    assert learnt(tmp_path, log(*runs))(LIMITS) == [("headway", 110)]


def test_trains_that_never_share_a_section_are_not_assumed_able_to(tmp_path):
    query = learnt(tmp_path, log(*every_day(("1", "AB", EIGHT), ("3", "AB", EIGHT + 720))))
    assert query(LIMITS) == [("absolute", 120)]
