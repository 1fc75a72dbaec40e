"""Learns lines that share track: their headways and least times, and their trains' timings and delay states.

All of it is learnt from the training days. The test days are then taken apart in batches, with the lessons of those.
The training days and each batch are cached apart, so a new test day costs only its own batch.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from railplan.files.digests import digest, pipeline_code_version
from railplan.models.solving.arrays import Flags, Floats
from railplan.scenarios.habits import GivenHabits
from railplan.scenarios.headways import DEFAULT_HEADWAY_S, DEFAULT_MARGIN_S, Limits
from railplan.scenarios.history import History, Timetable, load_history
from railplan.scenarios.knock_on import Links
from railplan.scenarios.lessons import Lessons
from railplan.scenarios.minimums import enough_runs, minimum_dwells, minimum_runs
from railplan.scenarios.needs import learnt_habits
from railplan.scenarios.runs import Runs, take_apart
from railplan.scenarios.samples import Groups, coalesce, where
from railplan.warehouse import database
from railplan.warehouse.periods import PERIOD_DAYS
from railplan.warehouse.registry import registry
from railplan.warehouse.store import Parts
from railplan.warehouse.workspace import Workspace

TRAINING_ROLES = ["fit", "validation"]

_BATCH_ROWS = 20_000
"""A batch of test days spans as many periods as it takes to have about this many rows."""
_DATED = ("observed_stops", "service_days")
_ROUNDED = {"auto": None, "rounded": True, "truncated": False}
_TRAIN_KEY = ["line", "direction", "day_kind", "train"]
_LINE_SETTINGS = pa.schema(
    {"line": pa.string(), "signalling": pa.string()} | dict.fromkeys(("headway_s", "tracks", "min_dwell_s"), pa.int32())
)

_Days = tuple[date, date]
"""The first and the last."""


def learn(work: Workspace, lines: list[str]) -> None:
    settings, timetable = work.settings.scenarios, _load_timetable(work, lines)
    given = GivenHabits(_ROUNDED[settings.logged_times], settings.pacing_share)
    log = _Log(work, lines, timetable, Links(**work.query("derived/numbered_links").fetchnumpy()), given)
    training, batches = _split_days(work, lines, len(timetable))
    undated = {name: parts for name, parts in work.inputs.items() if name not in _DATED}
    basis = digest(pipeline_code_version(), undated, work.settings.line, given, settings.least_sample, training)

    def cached(name: object, days: _Days, make: Callable[[], Parts]) -> Parts:
        """The declared tables among the parts are added to the step's own."""
        stamp = digest(basis, _rows_of(work, training), days, _rows_of(work, days))
        parts = work.store.cached(digest("learnt", lines, name), make, stamp)
        work.add({table: listed for table, listed in parts.items() if table in registry()})
        return parts

    work.write("peer_groups", _peer_rows(timetable))
    found = [cached("training", training, partial(log.train, training))]
    if not work.has_rows("observed_stops"):
        return
    cached("states", training, log.states)
    lessons = Lessons(pq.ParquetFile(work.store.path(found[0]["lessons"][0])).read())
    found += [cached(number, days, partial(log.test, days, lessons)) for number, days in batches.items()]
    for name in ("passed_cases", "logged_trains"):
        files = [work.store.path(part) for parts in found for part in parts[name]]
        work.db.execute(f"CREATE TEMP VIEW {name} AS FROM {database.scan(files)}")
    work.build("derived/passed_delays")
    work.build("derived/log_habits", **learnt_habits(lessons)._asdict())


@dataclass(frozen=True)
class _Log:
    """Each method stores some tables, and returns their parts."""

    work: Workspace
    lines: list[str]
    timetable: Timetable
    links: Links
    given: GivenHabits

    def train(self, days: _Days) -> Parts:
        timetable, least_sample = self.timetable, self.work.settings.scenarios.least_sample
        history = load_history(self.work, timetable, *days, Lessons())
        runs = take_apart(timetable, history, self.links, self.given)
        kept = enough_runs(timetable, history, ~np.isnan(runs.logged.run_s), least_sample)
        run_s = (where(kept, one) for one in (runs.needs.needed_run_s, runs.logged.run_s))
        min_run = minimum_runs(timetable, history, least_sample, *run_s)
        dwell_s = where(kept & ~runs.held.on_entry, runs.needs.needed_dwell_s)
        return self._saved(
            line_stations=_line_rows(self.work, timetable, runs.limits),
            current_stops=_stop_rows(timetable, min_run, minimum_dwells(timetable, history, dwell_s, runs.hurried)),
            lessons=history.lessons.rows(),
            **_run_tables(timetable, history, runs, kept),
        )

    def states(self) -> Parts:
        prepare_states(self.work, self.lines, TRAINING_ROLES)
        tables = ("scenario_states", "origin_delay_states", "dwell_states")
        return self._saved(**{name: self.work.query(f"derived/{name}") for name in tables})

    def test(self, days: _Days, lessons: Lessons) -> Parts:
        history = load_history(self.work, self.timetable, *days, lessons)
        runs = take_apart(self.timetable, history, self.links, self.given)
        return self._saved(**_run_tables(self.timetable, history, runs, kept=True))

    def _saved(self, **tables: Any) -> Parts:
        store, declared = self.work.store, registry()
        return {
            name: [store.save(self.work.db, declared[name], rows) if name in declared else store.save_as_is(rows)]
            for name, rows in tables.items()
        }


def _split_days(work: Workspace, lines: list[str], stops: int) -> tuple[_Days, dict[int, _Days]]:
    """The training days, and the batches of test days by a number that a new day does not change."""
    days = work.query("derived/day_roles", lines=lines).fetchall()
    training = [day for day, role in days if role in TRAINING_ROLES] or [date.min]
    length, batches = PERIOD_DAYS * max(1, _BATCH_ROWS // (PERIOD_DAYS * stops)), defaultdict(list)
    for day in (day for day, role in days if role == "test"):
        batches[day.toordinal() // length].append(day)
    return (training[0], training[-1]), {number: (own[0], own[-1]) for number, own in batches.items()}


def _rows_of(work: Workspace, days: _Days) -> list[str]:
    """The digests of the parts of ``observed_stops`` that may have rows on those days."""
    spans = ((file, database.date_range([file])) for file in work.files("observed_stops"))
    return [work.store.digest_of(file) for file, span in spans if span and span[0] <= days[1] and days[0] <= span[1]]


def prepare_states(work: Workspace, lines: list[str], roles: list[str]) -> None:
    work.prepare("derived/states", lines=lines, roles=roles, least_sample=work.settings.scenarios.least_sample)


def _load_timetable(work: Workspace, lines: list[str]) -> Timetable:
    given = [{"line": line, **own.model_dump()} for line, own in work.settings.line.items()]
    work.db.register("line_settings", pa.Table.from_pylist(given, schema=_LINE_SETTINGS))
    work.prepare("derived/line_blocks", lines=lines)
    work.prepare("derived/numbered_stops")
    return Timetable(work.table("numbered_stops").order("stop").to_arrow_table())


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


def _run_tables(timetable: Timetable, history: History, runs: Runs, kept: Flags | bool) -> dict[str, pa.Table]:
    kept = kept & ~np.isnan(runs.paths.arrive)
    names = {name: timetable.rows[name].combine_chunks().dictionary_encode() for name in _TRAIN_KEY}
    stops = pa.table(names | {name: timetable[name] for name in ("position", "stop_sequence")}).take(history.stop[kept])
    times = runs.logged._asdict() | runs.needs._asdict() | {"logged_delay_s": history.arrive - history.planned_arrive}
    timings = _with_columns(
        stops,
        service_date=history.date[kept].astype("datetime64[D]"),
        left_unlinked=runs.held.unlinked[kept],
        **{name: values[kept].round(1) for name, values in times.items()},
    )
    origins, row, days = np.unique(history.stop[history.first], return_index=True, return_counts=True)
    trains = {"stop": origins, "logged_days": days, "resolution_s": history.resolution_s[history.first][row]}
    return {"stop_timings": timings, "passed_cases": runs.passed, "logged_trains": pa.table(trains)}


def _peer_rows(timetable: Timetable) -> pa.Table:
    leaders = timetable.peer[timetable.first]
    names = timetable["day_kind"][leaders] + " " + timetable["train"][leaders]
    return _with_columns(timetable.rows.select(_TRAIN_KEY).filter(timetable.first), peer_group=names)
