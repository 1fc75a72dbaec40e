"""Learns one direction of a line: its headways, minimum times, and the timings and delay states of its trains."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from railplan.scenarios import headways, samples, timings
from railplan.scenarios.given import GivenLimits, given_limits
from railplan.scenarios.headways import Gaps
from railplan.scenarios.history import Floats, History, Timetable, load_history, peer_groups, timetable_of
from railplan.scenarios.paths import Paths, complete_paths
from railplan.warehouse.workspace import Workspace

TRAINING_ROLES = ["fit", "validation"]

_MIN_RUN_QUANTILE = 0.1
"""The quantile of running times taken as the minimum. The very fastest runs are usually logging errors."""


class Direction(NamedTuple):
    line: str
    direction: str

    def __str__(self) -> str:
        return ", ".join(self)


class _Observed(NamedTuple):
    """The timetable and the observations of one kind of day."""

    corridor: dict[str, str]
    stops: list[dict[str, Any]]
    timetable: Timetable
    history: History
    paths: Paths
    gaps: Gaps


def directions(work: Workspace) -> list[Direction]:
    return sorted(
        Direction(*row) for row in work.table("route_stations").select("line, direction").distinct().fetchall()
    )


def learn(work: Workspace, direction: Direction) -> None:
    route = work.records("route_stations", **direction._asdict())
    stations = [row["station"] for row in route]
    given = given_limits(work, direction.line, stations)
    kinds = list(_observe(work, direction, stations))
    planned = headways.pooled(
        [headways.gaps_between(k.timetable.arrive[None], k.timetable.depart[None]) for k in kinds]
    )
    observed = headways.pooled([Gaps(*(gap[k.history.training] for gap in k.gaps)) for k in kinds])
    absolute = samples.coalesce(given.absolute, float(headways.looks_absolute(planned, observed)))
    headway_s = samples.coalesce(given.headway_s, headways.inferred_headways(planned, observed, absolute))
    work.write("line_stations", _line_rows(route, given, absolute, headway_s))
    least_sample = work.settings.scenarios.least_sample
    for kind in kinds:
        held = timings.held_by_others(kind.paths, kind.gaps, absolute, headway_s, kind.history.resolution_s)
        needed = timings.needed_dwell(kind.timetable, kind.history, kind.paths)
        decomposed = timings.decompose(kind.timetable, kind.history, kind.paths, held, needed)
        groups, names = peer_groups(kind.timetable), kind.timetable.names
        _drop_small_samples(decomposed, kind.history, groups, least_sample)
        min_run = _minimum_runs(kind, decomposed.run_s, groups, least_sample)
        min_dwell = np.minimum(np.round(needed), kind.timetable.depart - kind.timetable.arrive)
        min_dwell = np.where(kind.timetable.calls, samples.coalesce(given.min_dwell_s, min_dwell), min_dwell)
        work.write("current_stops", _stop_rows(kind, samples.coalesce(given.min_run_s, min_run), min_dwell))
        work.write("stop_timings", _timing_rows(kind, decomposed))
        leaders = zip(names, (f"{kind.corridor['day_kind']} {names[i]}" for i in groups), strict=True)
        work.write("peer_groups", [kind.corridor | {"train": name, "peer_group": group} for name, group in leaders])
    prepare_states(work, direction, TRAINING_ROLES)
    for table in ("scenario_states", "origin_delay_states", "dwell_states"):
        work.build(f"derived/{table}")


def prepare_states(work: Workspace, direction: Direction, roles: list[str]) -> None:
    least_sample = work.settings.scenarios.least_sample
    work.prepare("derived/states", roles=roles, least_sample=least_sample, **direction._asdict())


def _observe(work: Workspace, direction: Direction, stations: list[str]) -> Iterator[_Observed]:
    for day_kind, rows in groupby(work.records("scheduled_stops", **direction._asdict()), itemgetter("day_kind")):
        corridor, stops = direction._asdict() | {"day_kind": day_kind}, list(rows)
        timetable = timetable_of(stops, stations)
        history = load_history(work, corridor, timetable)
        paths = complete_paths(timetable, history)
        yield _Observed(corridor, stops, timetable, history, paths, headways.gaps_between(paths.arrive, paths.depart))


def _drop_small_samples(decomposed: timings.Timings, history: History, groups: list[int], least_sample: int) -> None:
    """Discard the training data of peer groups with too few runs, so that their trains keep today's times."""
    runs = decomposed.ran[history.training].sum(axis=0)
    too_few = np.bincount(groups, runs)[groups] < min(least_sample, history.training.sum() / 2)
    for values in decomposed:
        values[history.training[:, None] & too_few] = np.nan


def _minimum_runs(kind: _Observed, run_s: Floats, groups: list[int], least_sample: int) -> Floats:
    """Minimum running times, capped at today's planned times so that today's timetable stays feasible."""
    training = run_s[kind.history.training]
    least, too_few = samples.quantile(training, _MIN_RUN_QUANTILE), samples.count(training) < least_sample
    for leader in set(groups):
        peers = np.flatnonzero(np.equal(groups, leader))
        borrowed = samples.quantile(training[:, peers].reshape(-1, training.shape[-1]), _MIN_RUN_QUANTILE)
        least[peers] = np.where(too_few[peers], borrowed, least[peers])
    return np.fmin(np.floor(least), kind.timetable.run)


def _line_rows(
    route: list[dict[str, Any]], given: GivenLimits, absolute: Floats, headway_s: Floats
) -> Iterator[dict[str, Any]]:
    for k, row in enumerate(route):
        station = {"km": given.km[k], "tracks": given.tracks[k], "order_from": given.order_from}
        block = {
            "signalling": "absolute" if absolute[k] else "headway",
            "headway_s": int(headway_s[k]),
            "headway_from": "inferred" if np.isnan(given.headway_s[k]) else given.headway_from,
        }
        yield row | station | (block if k + 1 < len(route) else {})


def _stop_rows(kind: _Observed, min_run: Floats, min_dwell: Floats) -> Iterator[dict[str, Any]]:
    for i, (_, stops) in enumerate(groupby(kind.stops, itemgetter("train"))):
        own = kind.timetable.stretch(i)
        for k, stop in enumerate(stops, own.start):
            goes_on = k + 1 < own.stop
            yield stop | {
                "min_run_s": int(min_run[i, k]) if goes_on else None,
                "min_dwell_s": int(min_dwell[i, k]) if goes_on and k > own.start else 0,
            }


def _timing_rows(kind: _Observed, decomposed: timings.Timings) -> pa.Table:
    day, train, station = cells = np.nonzero(~np.isnan(kind.paths.arrive))
    return pa.table(
        {
            **{name: pa.repeat(value, len(day)) for name, value in kind.corridor.items()},
            "service_date": kind.history.dates[day],
            "train": pa.array(kind.timetable.names).take(train),
            "position": station + 1,
            **{name: pa.array(values[cells], from_pandas=True) for name, values in decomposed._asdict().items()},
        }
    )
