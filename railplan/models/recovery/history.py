"""Fixes in a grid what has happened under a plan in force, so that the rest can be planned again."""

from itertools import zip_longest

import numpy as np

from railplan.models.recovery.grid import Grid, build_grid
from railplan.models.recovery.problem import InForce, RecoveryProblem, Working


def grid_at_present(problem: RecoveryProblem) -> Grid:
    grid = build_grid(problem)
    if problem.in_force is not None:
        _fix_past(grid, problem.in_force)
    return grid


def _fix_past(grid: Grid, in_force: InForce) -> None:
    cells, now, rows = grid.cells, in_force.until, {path.id: row for row, path in enumerate(grid.paths)}
    runs = sorted((run for run in in_force.runs if run.path in rows), key=lambda run: (run.unit, run.depart[0]))
    firsts = {run.id: grid.cell_of(rows[run.path], grid.problem.positions[run.origin]) for run in runs}
    open_cells = cells["exists"] & ~cells["departed"]
    cells["opens"][open_cells] = cells["opens"][open_cells].clip(now)
    cells["reached_from"][open_cells] = cells["crosses_from"][open_cells & cells["crossover"]] = now
    used, may_skip = np.zeros(len(cells), bool), _announced(grid, now)
    for run in runs:
        for v, (arrive, depart) in enumerate(zip(run.arrive, run.depart, strict=True), firsts[run.id]):
            station = grid.problem.stations[grid.station_of(v)].id
            skips = cells["may_skip"][v] and station in run.passes
            may_skip[v] |= skips
            if v > firsts[run.id] and arrive < now:
                used[v], cells["reached_from"][v] = True, arrive
                cells["latest_arrive"][v] = min(arrive, cells["latest_arrive"][v])
            if station != run.destination and depart < now:
                used[v] = cells["left"][v] = cells["must_run"][v] = True
                cells["opens"][v], cells["latest_depart"][v] = depart, min(depart, cells["latest_depart"][v])
                cells["skipped"][v] = may_skip[v] = skips
    cells["may_skip"] &= may_skip
    for run, following in zip_longest(runs, runs[1:]):
        _fix_end(grid, run, following if following and following.unit == run.unit else None, firsts)
    # A path that has been passed at a platform cannot use it any more.
    for queue in grid.queues().values():
        last = max((v for v in queue if used[v]), default=-1)
        for section in {*(v - 1 for v in queue if v <= last), *(v for v in queue if v < last)}:
            cells["may_run"][section] &= cells["left"][section]


def _announced(grid: Grid, now: int) -> np.ndarray:
    """The cells before which a path still has a call, at which a skip can be announced."""
    rows = grid.cells[: grid.params.paths * grid.params.width].reshape(grid.params.paths, -1)
    later = np.zeros(rows.shape, bool)
    later[:, 1:] = np.logical_or.accumulate(rows["calls"] & (rows["depart"] >= now), axis=1)[:, :-1]
    return np.append(later, np.zeros(len(grid.cells) - later.size, bool))


def _fix_end(grid: Grid, run: Working, following: Working | None, firsts: dict[str, int]) -> None:
    """A unit that has turned or gone into the sidings cannot go on. One that waits at its platform still can."""
    cells, end = grid.cells, firsts[run.id] + len(run.arrive) - 1
    if run.depart[-1] >= grid.problem.now:
        return
    if following is None or cells["sidings"][end]:
        cells["may_run"][end] = False
    elif cells["platform"][firsts[following.id]] != cells["platform"][end]:
        cells["may_run"][end], cells["crossed"][end] = False, True
        cells["crosses_from"][end] = run.depart[-1]
        cells["latest_depart"][end] = min(run.depart[-1], cells["latest_depart"][end])
        grid.handovers.append((end, firsts[following.id]))
