"""The stated gain beside the true one, and the plan beside a search that can ask the simulator, on generated lines."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import print_table
from benchmarks.known_line import STATIONS, TRAINS, Line
from benchmarks.projects import planned, stated_gain_pct

SEEDS = range(6)
_LOGGED_DAYS, _UNSEEN_DAYS, _SEARCH_DAYS, _FRESH_DAYS = 120, 30, 200, 1000
_SETTINGS = "[robust]\nsweep_penalties = []\nsweep_allowances_pct = []"
_TIMES = "SELECT arrive_s, depart_s FROM plans WHERE model = 'robust' ORDER BY train, stop_sequence"


def main() -> None:
    rows, figures = [], []
    for seed in SEEDS:
        habits, own = _measured(seed)
        rows.append((seed, *habits, *(f"{value:.1f}" for value in own)))
        figures.append(own)
    rows.append(("Mean", "", "", *(f"{value:.1f}" for value in np.mean(figures, axis=0))))
    header = ["Seed", "Pacing", "As learnt", "Stated gain (%)", "True, same days", "Error (points)", "True, fresh days"]
    header += ["Passengers later (s)", "Search, passengers no later", "Search, free", "Its passengers later (s)"]
    print_table("Less weighted delay", header, rows)


def _measured(seed: int) -> tuple[tuple[str, str], list[float]]:
    line = Line.drawn(seed)
    days = (_LOGGED_DAYS, _SEARCH_DAYS, _FRESH_DAYS)
    logged, searched, fresh = (line.luck(count, np.random.default_rng([seed, n])) for n, count in enumerate(days, 1))
    with tempfile.TemporaryDirectory() as folder:
        line.write_log(logged, log := Path(folder) / "log.csv")
        with planned({"running_times": [log]}, _SETTINGS) as (database, _):
            stated, ours = stated_gain_pct(database), np.reshape(database.sql(_TIMES).fetchall(), (TRAINS, STATIONS, 2))
            [learnt] = database.sql("SELECT pacing_share, drivers_foresee FROM log_habits").fetchall()
    true = line.gain_pct(ours, logged.on(slice(-_UNSEEN_DAYS, None)))
    sparing, free = (line.best_found(searched, no_later=no_later) for no_later in (True, False))
    later_s = [
        line.delay_and_arrival(one, fresh)[1] - line.delay_and_arrival(line.today, fresh)[1] for one in (ours, free)
    ]
    gains = [line.gain_pct(one, fresh) for one in (ours, sparing, free)]
    habits = _pacing(line.pacing, line.foresight), _pacing(*learnt)
    return habits, [stated, true, abs(stated - true), gains[0], later_s[0], *gains[1:], later_s[1]]


def _pacing(share: float, foresight: bool | None) -> str:
    return f"{share:.2f}{', foreseen' if foresight else ''}"
