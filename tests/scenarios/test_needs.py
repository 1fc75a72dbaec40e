from datetime import timedelta

import numpy as np
import pytest

from railplan.notation.clock import clock
from tests.logs import LOG_HEADER, MONDAY, learnt, log, run

EIGHT = 8 * 3600


def driven(pacing, step_s, foresight=True):
    """Trains need 450 to 510 s of the 600 s planned, and half of them start late. The log is truncated."""
    random, rows = np.random.default_rng(0), [LOG_HEADER]
    for day, train in np.ndindex(40, 10):
        due = EIGHT + 1800 * train
        left = due + (random.random() < 0.5) * random.uniform(0, 400)
        free = left + random.uniform(450, 510)
        in_hand = max(0, due + 600 - (free if foresight else left + 480))
        left, arrived = (clock(time // step_s * step_s) for time in (left, free + pacing * in_hand))
        name = f"{MONDAY + timedelta(day)},{train}"
        rows += [f"{name},A,,{clock(due)},,{left}\n", f"{name},B,{clock(due + 600)},,{arrived},\n"]
    return "".join(rows)


@pytest.mark.parametrize(("pacing", "step_s"), [(0, 60), (0.75, 1), (0.75, 60)])
def test_the_needed_running_time_is_free_of_truncation_and_of_pacing(tmp_path, pacing, step_s):
    query = learnt(tmp_path, driven(pacing, step_s))
    [(logged, needed, spread)] = query("SELECT avg(run_s), avg(needed_run_s), stddev(needed_run_s) FROM stop_timings")
    assert query("SELECT resolution_s, pacing_share FROM log_habits") == [(step_s, pytest.approx(pacing, abs=0.1))]
    assert abs(needed - 480) < 5 < abs(logged - 480)
    assert spread < 24


def test_drivers_who_use_up_most_of_their_time_without_foresight_are_found_from_whole_minutes(tmp_path):
    query = learnt(tmp_path, driven(0.85, 60, foresight=False))
    assert query("SELECT pacing_share, drivers_foresee FROM log_habits") == [(pytest.approx(0.85, abs=0.1), False)]
    assert query("SELECT avg(needed_run_s) FROM stop_timings") == [(pytest.approx(480, abs=8),)]


def test_the_wait_for_a_late_unit_is_not_an_origin_delay(tmp_path):
    runs = []
    for day in range(16):
        late = 500 + 10 * day if day % 2 else 1
        runs += [run(day, "1", "AB", EIGHT, late=late), run(day, "2", "BA", EIGHT + 1200, late=max(1, late - 300))]
    text = log(*([f"{row},U1" for row in rows] for rows in runs)).replace("actual_departure", "actual_departure,unit")
    query = learnt(tmp_path, text)
    [(logged, drawn)] = query("SELECT max(start_delay_s), median(departure_lag_s) FROM stop_timings WHERE train = '2'")
    assert logged == 1 and drawn < 5
