"""First come, first served: each resource goes to the train that asks for it first, if that is safe.

A valid order of all remaining events is kept as the proof of safety. A train may go ahead of its place in that order
if the rest of its run can then be inserted again, with no train missing a window. Otherwise it gives way.
"""

import numpy as np

from railplan.models.dispatch import outcomes, slots, timing, windows
from railplan.models.dispatch.paths import NO_PATH, Style
from railplan.models.dispatch.problem import DispatchPlan, DispatchProblem
from railplan.models.dispatch.search import search_plan
from railplan.models.dispatch.tables import NEVER, NOBODY, Tables, event_list, tables_of
from railplan.models.dispatch.windows import Window
from railplan.models.solving.arrays import Ints, Records
from railplan.models.solving.budget import Deadline
from railplan.models.solving.kernels import in_place_kernel, inlined
from railplan.models.solving.settings import SolveSettings

_GO_NOW = Style(own=0.1, others=0.1, most_labels=20_000, leave_by=0)
_TURNS_BETWEEN_LOOKS_AT_THE_CLOCK = 500


def solve(problem: DispatchProblem, settings: SolveSettings) -> DispatchPlan:
    deadline = Deadline(settings.time_limit)
    start = search_plan(problem, settings, deadline, improve=False)
    if not start.events:
        return start
    tables = tables_of(problem)
    window, done, count = windows.new_window(tables), 0, len(start.events)
    plan, gives_way = np.zeros_like(window.events), np.full(len(problem.trains), NOBODY)
    plan[:count], window.before["user"][: len(problem.trains)] = event_list(tables, start.events), tables.outside[:-1]
    window.dues["time"], window.dues["user"] = NEVER, NOBODY
    while done < count and not deadline.passed():
        done, count = _serve(tables, window, plan, done, count, gives_way)
    return outcomes.plan_of(
        problem, timing.timed(tables, plan[: count + 1]), tables, start.bound or 0, start.cut_short or deadline.hit
    )


@in_place_kernel
def _serve(tables: Tables, window: Window, plan: Records, done: int, count: int, gives_way: Ints) -> tuple[int, int]:
    """Move events from the plan's proof, ``plan[done:count]``, to its past. Returns the new ``done`` and ``count``."""
    np.random.seed(done)
    for _ in range(_TURNS_BETWEEN_LOOKS_AT_THE_CLOCK):
        if done == count:
            break
        place = done + _first_to_ask(tables, window, plan[done:count], gives_way)
        train = np.int64(tables.operations[plan[place].operation].train)
        gives_way[train] = _train_ahead(tables, window, plan[done:place], plan[place].operation)
        if gives_way[train] != NOBODY:
            count = done + _go_ahead(tables, window, plan[done:], count - done, train)  # type: ignore[arg-type]
            continue
        plan[count] = plan[place]
        for k in range(place, done, -1):
            plan[k] = plan[k - 1]
        plan[done] = plan[count]
        timing.retime(tables, window.before, plan[done : done + 1])
        done += 1
        for other in range(len(gives_way)):
            gives_way[other] = NOBODY if gives_way[other] == train else gives_way[other]
    return done, count


@inlined
def _first_to_ask(tables: Tables, window: Window, events: Records, gives_way: Ints) -> int:
    """The place of the next event of the train that has been ready longest. The proof's first need never give way."""
    first, asked = 0, NEVER
    for place in range(len(events)):
        operation = tables.operations[events[place].operation]
        own = window.before[operation.train]
        asks = max(own.time, operation.earliest)
        if own.user == events[place].left and asks < asked and (place == 0 or gives_way[operation.train] == NOBODY):
            first, asked = place, asks
    return first


@inlined
def _train_ahead(tables: Tables, window: Window, earlier: Records, number: int) -> int:
    """The first other train to leave one of the operation's resources in these events, or ``NOBODY``."""
    rows = window.table.rows
    slots.want_resources(tables, rows, np.int64(number), np.int64(number))  # type: ignore[arg-type]
    for event in earlier:
        left = tables.operations[event.left]
        for use in range(left.first_use, left.end_use):
            if rows[tables.uses[use].clock].wanted:
                return int(np.int64(left.train))
    return NOBODY


@inlined
def _go_ahead(tables: Tables, window: Window, proof: Records, count: int, train: int) -> int:
    """Put the train's next event first in the proof, if the rest of its run can follow. Returns the proof's length."""
    window.absent[train] = True
    others = windows.take_out(tables, window, proof[:count])
    new_count = windows.put_back(tables, window, others, train, _GO_NOW)
    window.absent[train] = False
    if new_count == NO_PATH:
        return count
    timing.copy_records(window.before, window.clocks)
    timing.retime(tables, window.clocks, window.events[:new_count])
    if timing.count_late(tables, window.events[:new_count]):
        return count
    timing.copy_records(window.events[:new_count], proof)
    return new_count
