"""The files of ``data/freight`` as checked tables."""

from collections import Counter

from duckdb import ColumnExpression, ConstantExpression

from railplan.errors import BadInput
from railplan.ingest.reading import HARMLESS_REASONS
from railplan.ingest.schemas.freight import DEMAND, ITINERARIES, LINKS, SERVICES, YARDS
from railplan.ingest.staging import staged
from railplan.notation.names import first_lines
from railplan.warehouse import database
from railplan.warehouse.registry import registry
from railplan.warehouse.workspace import Workspace

_MOST_SHOWN = 10
_NO_TRAFFIC = ("x", "X", "×", "*")
"""How a printed matrix marks its diagonal."""
_SET_ASIDE = {
    "superseded": "are corrected by a later file. To add to a pair's demand instead, give each file a `commodity`",
    "same_yard": "have demand that starts and ends in one yard, and so needs no train",
}


def stage_freight(work: Workspace) -> None:
    """A plan for part of the demand or the network would mislead, so any fault in the files stops all of them."""
    _require_all_read(work)
    if not work.has_rows("freight_files"):
        return
    present = {kind.name: staged(work, kind) for kind in (YARDS, LINKS, DEMAND, SERVICES, ITINERARIES)}
    if not present[LINKS.name]:
        raise BadInput("data/freight has no file of links, with the columns from, to and km")
    if not present[DEMAND.name]:
        raise BadInput("data/freight has no file of demand: a matrix, or the columns from, to, and wagons or tonnes")
    settings = work.settings.freight
    work.prepare("staging/freight_rows")
    work.prepare("staging/freight_demand_rows")
    for name in ("yards", "links", "services", "itineraries"):
        work.build(f"staging/given_{name}")
    _refuse(work.query("staging/freight_faults", payload=settings.payload).fetchall())
    work.build("staging/given_demand", payload=settings.payload, days=settings.demand_days)
    if not work.records("given_demand"):
        raise BadInput("data/freight: the demand has no wagons or tonnes between any two yards")
    _set_aside(work)


def _require_all_read(work: Workspace) -> None:
    if refused := [one.subject for one in work.store.failures() if one.subject.startswith("data/freight/")]:
        raise BadInput(f"Freight is not planned until {', '.join(refused)} can be read")
    if files := {one["file"] for one in work.records("freight_files")}:
        parts = [work.store.path(part) for part in work.store.parts("rejected_rows")]
        rejected = database.read_files(work.db, registry()["rejected_rows"], parts)
        own = rejected.filter(ColumnExpression("file").isin(*map(ConstantExpression, files))).order('file, "row"')
        _refuse(
            [
                (file, row, reason.replace("_", " ") + (f": {detail!r}" if detail else ""))
                for file, row, reason, detail in own.fetchall()
                if reason not in (*HARMLESS_REASONS, *_SET_ASIDE, "duplicate_row") and detail not in _NO_TRAFFIC
            ]
        )


def _refuse(faults: list[tuple[str, int, str]]) -> None:
    if lines := [f"{file}, row {row}: {fault}" for file, row, fault in faults]:
        raise BadInput("\n".join(first_lines(lines, _MOST_SHOWN)))


def _set_aside(work: Workspace) -> None:
    if rows := database.records(work.query("staging/freight_rows_set_aside")):
        work.write("rejected_rows", rows)
    for (file, reason), count in Counter((row["file"], row["reason"]) for row in rows).items():
        if reason in _SET_ASIDE:
            work.notice("freight", file, f"{count} rows {_SET_ASIDE[reason]}; `rejected_rows` lists them.")
