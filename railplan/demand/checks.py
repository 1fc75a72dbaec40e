"""What looks wrong in the fare-gate data: all of it in ``demand_checks``, and the gist in ``notices``."""

from collections.abc import Collection, Iterator
from difflib import SequenceMatcher
from itertools import groupby
from typing import Any

import pyarrow.parquet as pq

from railplan.demand.gates import TOPIC
from railplan.ingest.names import header_key
from railplan.project import Project
from railplan.warehouse.database import records
from railplan.warehouse.store import Store
from railplan.warehouse.work import Work

CHECKS = {
    "unmatched_station": "Every station of the fare-gate files is one that the other files know.",
    "entries_against_exits": "Each day's exits are within `max_imbalance` of its entries.",
    "missing_day": "No day between the first and the last is without data.",
    "missing_station": "Every station is counted on every day since it opened.",
    "missing_period": "Every station is counted in all the usual periods.",
    "counter_fault": "No gate counter is reset, jumps, counts down or goes unread.",
    "unpaired_taps": "Most entry taps have an exit.",
    "estimate_misses_counts": "Estimates give each station's balanced daily entries and exits within 1%.",
}

_LEAST_PAIRED = 0.8
_CANDIDATES = 3
_LEAST_LIKENESS = 0.4
_MOST_NAMES_NOTICED = 30


def check_gates(work: Work, on_lines: set[str]) -> None:
    imbalance = work.settings.demand.max_imbalance
    findings = records(
        work.query("derived/gate_findings", max_imbalance=imbalance, least_paired=_LEAST_PAIRED).distinct()
    )
    work.write("demand_checks", [*findings, *_unmatched(work.records("gate_stations"), on_lines)])
    for name, group in groupby(work.records("demand_checks"), lambda finding: finding["name"]):
        found = list(group)
        shown = found[: _MOST_NAMES_NOTICED if name == "unmatched_station" else 1]
        rest = f" {len(found) - len(shown):,} more are in demand_checks as {name}." if len(found) > len(shown) else ""
        for finding in shown:
            work.notice(TOPIC, _subject(finding), finding["message"] + (rest if finding is shown[-1] else ""))


def findings_of(project: Project) -> dict[str, list[str]]:
    """What each check found when it last ran."""
    found: dict[str, list[str]] = {name: [] for name in CHECKS}
    for file in Store(project.state).files("demand_checks"):
        for finding in pq.ParquetFile(file).read().to_pylist():
            found[finding["name"]].append(f"{_subject(finding)}: {finding['message']}")
    return found


def nearest_names(name: str, candidates: Collection[str]) -> list[str]:
    matcher = SequenceMatcher(b=header_key(name), autojunk=False)
    scored = []
    for candidate in candidates:
        matcher.set_seq1(header_key(candidate))
        if matcher.quick_ratio() >= _LEAST_LIKENESS and (likeness := matcher.ratio()) >= _LEAST_LIKENESS:
            scored.append((-likeness, candidate))
    return [candidate for _, candidate in sorted(scored)[:_CANDIDATES]]


def _unmatched(stations: list[dict[str, Any]], on_lines: set[str]) -> Iterator[dict[str, Any]]:
    """Names that the lines lack. Without lines, those with exits or trips but no entries in any file."""
    named = {row["station"] for row in stations}
    known = on_lines or {row["station"] for row in stations if row["has_entries"]}
    for station in sorted(named - known) if known else ():
        nearest = nearest_names(station, known - named) or nearest_names(station, known)
        message = "It is on no line." if on_lines else "No file counts its entries."
        if nearest:
            message += f" The nearest names are {', '.join(map(repr, nearest))}."
        message += " If it is another name of a station, add it to `aliases` under [input]."
        yield {"name": "unmatched_station", "station": station, "message": message}


def _subject(finding: dict[str, Any]) -> str:
    return ", ".join(str(finding[column]) for column in ("station", "service_date") if finding[column] is not None)
