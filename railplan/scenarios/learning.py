"""Learns lines that share track: their headways and least times, and their trains' timings and delay states."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from railplan.models.solving.arrays import Flags, Floats
from railplan.scenarios import timings
from railplan.scenarios.fitting import Habits
from railplan.scenarios.headways import DEFAULT_HEADWAY_S, DEFAULT_MARGIN_S, Limits, gaps_between, infer_limits
from railplan.scenarios.history import History, Timetable, load_history
from railplan.scenarios.knock_on import Links, held_by_others
from railplan.scenarios.needs import Needs, draw_needs
from railplan.scenarios.passed_on import passed_cases
from railplan.scenarios.paths import complete_paths
from railplan.scenarios.samples import Groups, coalesce, where
from railplan.warehouse.workspace import Workspace

TRAINING_ROLES = ["fit", "validation"]

_MINIMUM_QUANTILE = 0.1
"""The quantile of running times and dwells taken as the minimum. The very shortest are usually logging errors."""
_SHORTEST_CALL_S = 15
_TRAIN_KEY = ["line", "direction", "day_kind", "train"]
_LINE_SETTINGS = pa.schema(
    {"line": pa.string(), "signalling": pa.string()} | dict.fromkeys(("headway_s", "tracks", "min_dwell_s"), pa.int32())
)


def learn(work: Workspace, lines: list[str]) -> None:
    timetable = _load_timetable(work, lines)
    history = load_history(work, timetable)
    paths = complete_paths(timetable, history)
    gaps = gaps_between(timetable, history.stop, history.day, paths.arrive, paths.depart)
    limits = infer_limits(timetable, gaps.only(history.training))
    work.write("line_stations", _line_rows(work, timetable, limits))

    links = Links(**work.query("derived/numbered_links").fetchnumpy())
    hurried = timings.hurried_dwells(timetable, history, paths)
    ready = np.fmax(
        where(~history.first, paths.arrive + hurried[history.stop]), timings.due_departures(timetable, history)
    )
    # On a line that is largely double, a close meet on a section that is only assumed to be single held nobody up.
    meets = where(~timetable["likely_double"][history.stop], gaps.meet)
    held = held_by_others(timetable, history, paths, gaps._replace(meet=meets), limits, links, ready)
    work.db.register("passed_cases", passed_cases(timetable, history, paths, held, ready))
    work.build("derived/passed_delays")
    hurried = timings.hurried_dwells(timetable, history, paths, ~held.on_entry)
    logged = timings.decompose(timetable, history, paths, held, hurried)
    needs, habits = draw_needs(timetable, history, paths, held, logged, work.settings.scenarios)

    kept = _enough_runs(timetable, history, ~np.isnan(logged.run_s), work.settings.scenarios.least_sample)
    runs = (where(kept, run_s) for run_s in (needs.needed_run_s, logged.run_s))
    min_run = _minimum_runs(timetable, history, work.settings.scenarios.least_sample, *runs)
    min_dwell = _minimum_dwells(timetable, history, where(kept & ~held.on_entry, needs.needed_dwell_s), hurried)
    work.write("current_stops", _stop_rows(timetable, min_run, min_dwell))
    shown = kept & ~np.isnan(paths.arrive)
    rows = _timing_rows(timetable, history, shown, logged, needs)
    work.write("stop_timings", _with_columns(rows, left_unlinked=held.unlinked[shown]))
    work.write("peer_groups", _peer_rows(timetable))
    work.write("log_habits", _habit_rows(timetable, history, habits))
    prepare_states(work, lines, TRAINING_ROLES)
    for table in ("scenario_states", "origin_delay_states", "dwell_states"):
        work.build(f"derived/{table}")


def prepare_states(work: Workspace, lines: list[str], roles: list[str]) -> None:
    work.prepare("derived/states", lines=lines, roles=roles, least_sample=work.settings.scenarios.least_sample)


def _load_timetable(work: Workspace, lines: list[str]) -> Timetable:
    given = [{"line": line, **own.model_dump()} for line, own in work.settings.line.items()]
    work.db.register("line_settings", pa.Table.from_pylist(given, schema=_LINE_SETTINGS))
    work.prepare("derived/line_blocks", lines=lines)
    work.prepare("derived/numbered_stops")
    return Timetable(work.table("numbered_stops").order("stop").to_arrow_table())


def _enough_runs(timetable: Timetable, history: History, has_run: Flags, least_sample: int) -> Flags:
    """By row. The training days of a peer group with too few runs are left out, so that its trains keep their times."""
    run = Groups(np.cumsum(history.first) - 1, int(history.first.sum()))
    stop, training = history.stop[history.first], history.training[history.first]
    peers = Groups(timetable.peer[stop], len(timetable))
    kinds = timetable.grouped("day_number").of(stop)
    one_a_day = np.unique(Groups.by(kinds.label, history.day[history.first]).label, return_index=True)[1]
    days = kinds.of(one_a_day).total(training[one_a_day])[kinds.label]
    runs = peers.total(training & (run.total(has_run) > 0))[peers.label]
    return np.asarray(~training | (runs >= np.minimum(least_sample, days / 2)))[run.label]


def _minimum_runs(timetable: Timetable, history: History, least_sample: int, run_s: Floats, logged_s: Floats) -> Floats:
    """Minimum running times, capped at today's planned times so that today's timetable stays feasible.

    A needed time is only drawn where a wait or pacing hides it, so none is below the fastest that a like train logged.
    """
    run_s = history.learnable(run_s)
    own, peers = (Groups(label, len(timetable)) for label in (history.stop, timetable.peer[history.stop]))
    borrowed = peers.quantile(run_s, _MINIMUM_QUANTILE)[timetable.peer]
    least = np.where(own.count(run_s) < least_sample, borrowed, own.quantile(run_s, _MINIMUM_QUANTILE))
    fastest = peers.quantile(history.learnable(logged_s), 0)[timetable.peer]
    return np.fmin(np.floor(np.where(fastest > least, fastest, least)), timetable.run)


def _minimum_dwells(timetable: Timetable, history: History, dwell_s: Floats, hurried: Floats) -> Floats:
    """From the stops of like trains that were late, or else their usual dwell. It is capped at today's planned one."""
    when_late = history.learnable(where(history.arrive >= history.planned_depart, dwell_s))
    alike = timetable.like_dwells.of(history.stop)
    least = where(alike.count(when_late) >= 1 / _MINIMUM_QUANTILE, alike.quantile(when_late, _MINIMUM_QUANTILE))
    by_stop = np.round(np.fmin(least[timetable.like_dwells.label], hurried))
    return np.minimum(np.maximum(by_stop, _SHORTEST_CALL_S), timetable.dwell)


def _with_columns(rows: pa.Table, **columns: NDArray[Any] | pa.Array) -> pa.Table:
    """NaN becomes null."""
    for name, values in columns.items():
        rows = rows.append_column(name, pa.array(values, from_pandas=True))
    return rows


def _line_rows(work: Workspace, timetable: Timetable, limits: Limits) -> pa.Table:
    """A block of a route that no train runs through today has no limits learnt, and gets the widest defaults."""
    rows = work.table("line_blocks").order("block").to_arrow_table()
    blocks, goes_on = Groups(timetable["block"], len(rows)), rows["next_station"].is_valid().to_numpy()
    absolute, headway_s, margin_s = (blocks.quantile(one.astype(float), 1) for one in limits)
    given_s = rows["given_headway_s"].to_numpy().astype(float)
    return _with_columns(
        rows,
        signalling=pa.array(np.where(absolute == 0, "headway", "absolute"), mask=~goes_on),
        headway_s=where(goes_on, coalesce(given_s, headway_s, DEFAULT_HEADWAY_S)),
        opposing_margin_s=where(rows["single"].to_numpy(), coalesce(margin_s, DEFAULT_MARGIN_S)),
    )


def _stop_rows(timetable: Timetable, min_run: Floats, min_dwell: Floats) -> pa.Table:
    given_run, given_dwell = (timetable[f"given_min_{name}_s"].astype(float) for name in ("run", "dwell"))
    min_dwell = coalesce(where(timetable["calls"], given_dwell), min_dwell)
    return _with_columns(
        timetable.rows,
        min_run_s=where(~timetable.last, coalesce(given_run, min_run)),
        min_dwell_s=np.where(timetable.first | timetable.last, 0, min_dwell),
    )


def _timing_rows(
    timetable: Timetable, history: History, kept: Flags, logged: timings.Timings, needs: Needs
) -> pa.Table:
    names = {name: timetable.rows[name].combine_chunks().dictionary_encode() for name in _TRAIN_KEY}
    stops = pa.table(names | {name: timetable[name] for name in ("position", "stop_sequence")}).take(history.stop[kept])
    columns = logged._asdict() | needs._asdict() | {"logged_delay_s": history.arrive - history.planned_arrive}
    return _with_columns(
        stops,
        service_date=history.date[kept].astype("datetime64[D]"),
        **{name: values[kept].round(1) for name, values in columns.items()},
    )


def _peer_rows(timetable: Timetable) -> pa.Table:
    leaders = timetable.peer[timetable.first]
    names = timetable["day_kind"][leaders] + " " + timetable["train"][leaders]
    return _with_columns(timetable.rows.select(_TRAIN_KEY).filter(timetable.first), peer_group=names)


def _habit_rows(timetable: Timetable, history: History, habits: Habits) -> list[dict[str, Any]]:
    lines = timetable["line"][history.stop[history.first]]
    steps = dict(zip(lines, history.resolution_s[history.first].astype(int).tolist(), strict=True))
    return [
        {
            "line": line,
            "resolution_s": step,
            "logged_times": "exact" if step == 1 else "rounded" if habits.rounded else "truncated",
            "pacing_share": habits.pacing,
            "drivers_foresee": habits.foresight if habits.pacing else None,
        }
        for line, step in steps.items()
    ]
