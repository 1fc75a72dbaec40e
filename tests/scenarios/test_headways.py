import numpy as np

from railplan.scenarios.headways import Gaps, inferred_headways, looks_absolute


def gaps(seconds):
    """One block, on which every train takes 400 s."""
    clear = np.array(seconds, dtype=float)[:, None]
    return Gaps(clear + 400, clear + 400, clear)


def test_trains_that_pile_up_behind_a_signal_show_absolute_block_and_its_headway():
    observed = gaps([60] * 40 + list(range(100, 600)))
    assert looks_absolute(gaps([450]), observed)
    assert inferred_headways(gaps([450]), observed, np.ones(1)) == [60]


def test_trains_that_seldom_come_close_do_not_show_absolute_block():
    assert not looks_absolute(gaps([450]), gaps([-90, -20, 10, 40, 70, 90, 110, *range(240, 600)]))
