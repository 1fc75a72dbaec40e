"""A logged single-track line, on which two pairs of trains meet at B and time is lost where there is none to spare."""

import numpy as np

from tests.logs import log, run

EIGHT = 8 * 3600
NETWORK = "line,sequence,station,total_tracks,tracks_to_next\nM,1,A,2,1\nM,2,B,2,1\nM,3,C,2,\n"
SETTINGS = "[robust]\nlater_arrival_s = 120\nsweep_penalties = []\nsweep_allowances_pct = []\n"


def files(days=24):
    """Trains 1 and 3 leave A at 08:00 and 10:00, and 2 and 4 leave C then. Each is at B from :10 to :11."""
    random, runs = np.random.default_rng(0), []
    for day in range(days):
        for out, back, leaves in (("1", "2", EIGHT), ("3", "4", EIGHT + 7200)):
            actual = [600 + int(random.integers(0, 200)), 601]
            for name, route in ((out, "ABC"), (back, "CBA")):
                runs.append(run(day, name, route, leaves, runs=[600, 900], actual_runs=actual))
    return {"running_times/log.csv": log(*runs), "network/m.csv": NETWORK}
