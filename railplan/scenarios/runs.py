"""Takes logged runs apart: where each train was held, by whom, and what it needed by itself."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from railplan.models.solving.arrays import Floats
from railplan.scenarios import timings
from railplan.scenarios.habits import GivenHabits
from railplan.scenarios.headways import Limits, gaps_between, infer_limits
from railplan.scenarios.history import History, Timetable
from railplan.scenarios.knock_on import Held, Links, held_by_others
from railplan.scenarios.needs import Needs, draw_needs
from railplan.scenarios.passed_on import passed_cases
from railplan.scenarios.paths import Paths, complete_paths
from railplan.scenarios.samples import where


class Runs(NamedTuple):
    paths: Paths
    limits: Limits
    held: Held
    passed: pa.Table
    hurried: Floats
    """By stop: the dwell of a late train that nothing held."""
    logged: timings.Timings
    needs: Needs


def take_apart(timetable: Timetable, history: History, links: Links, given: GivenHabits) -> Runs:
    learnt, paths = history.lessons.learnt, complete_paths(timetable, history)
    gaps = gaps_between(timetable, history.stop, history.day, paths.arrive, paths.depart)
    absolute, headway_s, margin_s = learnt("limits", lambda: infer_limits(timetable, gaps))
    limits = Limits(absolute > 0, headway_s, margin_s)
    hurried = learnt("hurried dwells", lambda: timings.hurried_dwells(timetable, history, paths))
    ready = np.fmax(
        where(~history.first, paths.arrive + hurried[history.stop]), timings.due_departures(timetable, history)
    )
    # On a line that is largely double, a close meet on a section that is only assumed to be single held nobody up.
    meets = where(~timetable["likely_double"][history.stop], gaps.meet)
    held = held_by_others(timetable, history, paths, gaps._replace(meet=meets), limits, links, ready)
    passed = passed_cases(timetable, history, paths, held, ready)
    hurried = learnt("free dwells", lambda: timings.hurried_dwells(timetable, history, paths, ~held.on_entry))
    logged = timings.decompose(timetable, history, paths, held, hurried)
    return Runs(
        paths, limits, held, passed, hurried, logged, draw_needs(timetable, history, paths, held, logged, given)
    )
