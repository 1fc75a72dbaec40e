"""Observed runs drawn over the plan of their own day: a typical day, the worst and the latest."""

from datetime import date
from statistics import median

import numpy as np

from railplan.notation.names import counted
from railplan.publish.report.axis import Axis, Run
from railplan.publish.report.content import Section, TrainGraph, View
from railplan.publish.report.graphs import section_km, time_span
from railplan.publish.report.performance import Performance, Tally
from railplan.publish.report.published import Published, Row, grouped
from railplan.publish.report.text import duration


def observed_runs(performance: Performance) -> Section:
    published, views = performance.published, []
    days = {line: {day: one for (day,), one in performance.by(line, "day").items()} for line in performance.lines}
    chosen = [(line, *one) for line in days if line in published.routes for one in _chosen(days[line]).items()]
    lines, dates = [line for line, _, _ in chosen], [day for _, day, _ in chosen]
    runs = grouped(published.rows("observed_runs", lines=lines, days=dates) if chosen else (), "line", "service_date")
    for line, day, name in chosen:
        tally, title = days[line][day], f"{line}, {published.shown(day)} · {name}"
        remark = (
            f"{tally.pct:.0f}% of {counted(tally.arrivals, 'arrival')} were punctual, and the mean lateness was "
            f"{duration(tally.mean_late_s)}."
        )
        if graph := _graph(published, line, title, runs.get((line, day), [])):
            views.append(View((line, name), [graph], [remark]))
    intro = (
        "What ran, over what was planned for that day. The typical day has the median lateness and the worst the "
        "greatest, of the days with at least half the usual number of arrivals."
    )
    return Section("observed-runs", "Observed runs", intro, ("Line", "Day"), views)


def _chosen(days: dict[date, Tally]) -> dict[date, str]:
    """A day that is two of the three is shown once."""
    usual = median(one.arrivals for one in days.values())
    full = sorted((one.mean_late_s, day) for day, one in days.items() if 2 * one.arrivals >= usual)
    chosen = {full[(len(full) - 1) // 2][1]: "A typical day"}
    chosen.setdefault(full[-1][1], "The worst day")
    chosen.setdefault(max(days), "The latest day")
    return chosen


def _graph(published: Published, line: str, title: str, rows: list[Row]) -> TrainGraph | None:
    routes = {route["direction"]: route for route in published.routes[line]}
    pairs = [_runs(row, routes[row["direction"]]) for row in rows if row["direction"] in routes]
    planned, actual = ([pair[k] for pair in pairs if len(pair) > k] for k in (0, 1))
    if not actual:
        return None
    axis = min((Axis(route["stations"]) for route in routes.values()), key=lambda one: one.misfit(planned))
    distances, distance_title = axis.distances(section_km(published, line), planned)
    return TrainGraph(
        title=title,
        files=[],
        stations=list(map(published.station, axis.stations)),
        distances=distances,
        distance_title=distance_title,
        by_importance=axis.by_importance(planned),
        times=time_span(planned + actual),
        today=[path for run in planned for path in axis.paths(run)],
        proposed=[path for run in actual for path in axis.paths(run)],
        names=("Planned", "Observed"),
        note="Times between logged places are interpolated. Cancelled and unusable runs are not drawn.",
    )


def _runs(row: Row, route: Row) -> list[Run]:
    """The run as planned and as observed, each at every station between its first time and its last."""
    along = np.arange(len(route["km"])) if None in route["km"] else np.array(route["km"])
    logged = np.array(row["places"])
    due_in, due_out, arrive, depart = (
        np.array(row[name], float) for name in ("planned_arrive", "planned_depart", "arrive", "depart")
    )
    timed = ~np.isnan(due_in)
    if timed.sum() < 2 or logged[-1] >= len(along):
        return []
    places, plan = _filled(logged[timed], due_in[timed], due_out[timed], along)
    runs = [_run(row, route, places, plan)]
    arrive, depart = np.where(np.isnan(arrive), depart, arrive), np.where(np.isnan(depart), arrive, depart)
    seen = ~np.isnan(arrive) & (logged >= places[0]) & (logged <= places[-1])
    if seen.sum() >= 2:
        # Between logged places, a train keeps to the shape of its plan.
        shape = np.zeros(len(along))
        shape[places] = plan[0] - np.cumsum(plan[1] - plan[0]) + (plan[1] - plan[0])
        runs.append(_run(row, route, *_filled(logged[seen], arrive[seen], depart[seen], shape)))
    return runs


def _filled(
    known: np.ndarray, arrive: np.ndarray, depart: np.ndarray, along: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The places from the first known one to the last, and the arrivals and departures, spaced as ``along`` is."""
    places = np.arange(known[0], known[-1] + 1)
    before = np.searchsorted(known, places, side="right") - 1
    after = np.minimum(before + 1, len(known) - 1)
    start, end = along[known[before]], along[known[after]]
    between = depart[before] + (arrive[after] - depart[before]) * (along[places] - start) / np.maximum(
        end - start, 1e-9
    )
    return places, np.where(places == known[before], [arrive[before], depart[before]], between).round().astype(int)


def _run(row: Row, route: Row, places: np.ndarray, times: np.ndarray) -> Run:
    dwells = np.maximum(times[1] - times[0], 0).tolist()
    stations, kinds = tuple(route["stations"][places[0] : places[-1] + 1]), ["call" if s else "pass" for s in dwells]
    return Run(row["line"], row["train"], None, stations, kinds, times[0].tolist(), dwells)
