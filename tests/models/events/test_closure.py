import itertools

import numpy as np
import pytest

from railplan.models.events.closure import cheapest_closure


@pytest.mark.parametrize("seed", range(20))
def test_no_closed_set_is_cheaper_than_the_one_found(seed):
    random = np.random.default_rng(seed)
    cost, (tail, head) = random.integers(-9, 9, 8).astype(float), random.integers(0, 8, (2, 9))
    cost[0] -= cost.sum()
    sets = [np.array(members) for members in itertools.product([False, True], repeat=8)]
    found = cheapest_closure(cost, tail, head, anchor=0, tolerance=1e-9)
    assert all(found.members[head] >= found.members[tail])
    assert found.cost == min(cost[one].sum() for one in sets if all(one[head] >= one[tail]))
