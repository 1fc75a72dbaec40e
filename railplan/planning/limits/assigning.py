"""Settles which row of the table of limits holds for each train and place. A faulty row fails alone."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from railplan.errors import BadInput
from railplan.ingest.schemas.train_limits import LIMITS
from railplan.ingest.staging import files_of, staged
from railplan.notation.clock import clock
from railplan.planning.limits.given import Limit, TrainLimits, events
from railplan.planning.limits.rows import Railway, Row, Run, precedence
from railplan.warehouse.database import records
from railplan.warehouse.workspace import Workspace

_HEADWAY_KEY = ("ahead_class", "behind_class", "from_station", "to_station")


def assign_limits(work: Workspace) -> None:
    """Write ``train_limits`` and ``class_headways``."""
    if not (files := files_of(work, LIMITS)):
        return
    if not work.has_rows("current_stops"):
        work.notice("limits", files[0]["file"], "The limits have no effect, as the project has no timetable or log.")
        return
    staged(work, LIMITS, files)
    railway, rows = Railway(work), records(work.table(LIMITS.table.name).order('file, "row"'))
    limits, headways = _Claims(), _Claims()
    for given in rows:
        with _isolating(work, given["file"], given["row"]):
            row = railway.with_own_names(given)
            own, pairs = list(railway.train_limits(row)), list(railway.headways(row))
            if not own and not pairs:
                work.notice("limits", row["file"], f"Row {row['row']} gives no limit.")
            for run, limit in own:
                limits.require_free((run[:3], *limit[:3]), row, limit.name, f"for {run.train}")
            for pair in pairs:
                headways.require_free(pair, row, "headway_s", f"for {pair[1]} behind {pair[0]}")
            for run, limit in own:
                limits.claim((run[:3], *limit[:3]), row, limit)
            for pair in pairs:
                headway = {column: row[column] for column in ("headway_s", "file", "row")}
                headways.claim(pair, row, dict(zip(_HEADWAY_KEY, pair, strict=True)) | headway)
    by_train = defaultdict(list)
    for (train, *_), limit in limits.winners():
        by_train[train].append(limit)
    refused = _refuse_impossible(work, [(run, TrainLimits(by_train[run[:3]])) for run in railway.runs])
    kept = ((train, one) for train, own in by_train.items() for one in own if one.source not in refused)
    work.write("train_limits", [_stored(train, limit) for train, limit in kept])
    work.write("class_headways", [headway for _, headway in headways.winners()])


class _Claims:
    """What the rows give for each key, by their precedence."""

    def __init__(self) -> None:
        self._claims: dict[Any, dict[tuple[bool, ...], tuple[Row, Any]]] = defaultdict(dict)

    def require_free(self, key: Hashable, row: Row, column: str, whose: str) -> None:
        rival, _ = self._claims.get(key, {}).get(precedence(row), (row, None))
        if rival[column] != row[column]:
            raise BadInput(f"its {column} {whose} contradicts that of {rival['file']}, row {rival['row']}")

    def claim(self, key: Hashable, row: Row, value: object) -> None:
        self._claims[key].setdefault(precedence(row), (row, value))

    def winners(self) -> Iterator[tuple[Any, Any]]:
        return ((key, claims[max(claims)][1]) for key, claims in self._claims.items())


@contextmanager
def _isolating(work: Workspace, file: str, row: int) -> Iterator[None]:
    with work.isolating(f"{file}, row {row}"):
        try:
            yield
        except BadInput as error:
            raise BadInput(f"the row is not used: {error}") from None


def _refuse_impossible(work: Workspace, trains: list[tuple[Run, TrainLimits]]) -> set[str]:
    """Fail each row that some train could not keep even if it ran alone, and return their sources."""
    refused = set[str]()
    for run, limits in trains:
        while found := _impossible(run, TrainLimits(one for one in limits.all if one.source not in refused)):
            limit, reason = found
            refused.add(limit.source)
            with _isolating(work, limit.file, limit.row):
                raise BadInput(reason)
    return refused


def _impossible(run: Run, limits: TrainLimits) -> tuple[Limit, str] | None:
    """Two limits between which the train has too little time: the later row of them, and why."""
    if not (windows := list(limits.windows(run.times))):
        return None
    least_s, since_start_s = dict[tuple[int, str], tuple[int, int]](), 0
    for j, event in events(len(run.stations)):
        if event == "arrive":
            since_start_s += min(run.min_run[j - 1], run.times.runs[j - 1])
        else:
            since_start_s += min(run.min_dwell[j], run.times.dwells[j])
        least_s[j, event] = (since_start_s, len(least_s))
    for early, first in windows:
        for late, second in windows if early.earliest is not None else ():
            (start_s, start), (end_s, end) = least_s[early.stop, early.event], least_s[late.stop, late.event]
            if start > end or late.latest is None or (early.earliest or 0) + end_s - start_s <= late.latest:
                continue
            must = [
                f"{'leave' if one.event == 'depart' else 'reach'} {run.stations[one.stop]} no {words} than "
                f"{clock(time or 0)} ({limit.name}, {limit.source})"
                for one, limit, words, time in (
                    (early, first, "earlier", early.earliest),
                    (late, second, "later", late.latest),
                )
            ]
            between = f", and needs {end_s - start_s} s between them" * (end_s > start_s)
            blamed = max(first, second, key=lambda limit: (limit.file, limit.row))
            return blamed, f"{run.train} must {' but '.join(must)}{between}"
    return None


def _stored(train: tuple[str, ...], limit: Limit) -> Row:
    stop, to_stop = (None if j is None else j + 1 for j in (limit.stop, limit.to_stop))
    return dict(zip(("line", "day_kind", "train"), train, strict=True)) | {
        **{column: getattr(limit, column) for column in ("name", "value", "file", "row")},
        "stop_sequence": stop,
        "to_stop_sequence": to_stop,
    }
