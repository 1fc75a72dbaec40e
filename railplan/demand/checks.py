"""Quality checks on fare-gate data. Every finding goes to ``demand_checks``, and a summary to ``notices``."""

from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher
from itertools import groupby
from typing import Any

from railplan.demand.gates import TOPIC
from railplan.notation.names import header_key
from railplan.project import Project
from railplan.warehouse.database import parquet_records, records
from railplan.warehouse.store import Store
from railplan.warehouse.workspace import Workspace

CHECKS = {
    "unmatched_station": "Every station in the fare-gate files also appears in the other input files.",
    "entries_against_exits": "Each day's exits are within `max_imbalance` of its entries.",
    "missing_day": "No day between the first and the last is without data.",
    "missing_station": "Every station is counted on every day since it opened.",
    "missing_period": "Every station is counted in all the usual periods.",
    "counter_fault": "No gate counter is reset, jumps, counts down or goes unread.",
    "unpaired_taps": "Most entry taps have an exit.",
    "estimate_misses_counts": "Estimates match each station's balanced daily entries and exits within 1%.",
}

_MIN_PAIRED = 0.8
_CANDIDATES = 3
_LOOSE_SIMILARITY, _CLOSE_SIMILARITY = 0.4, 0.6
_MAX_NAMES_NOTICED = 30


def check_gates(work: Workspace, on_lines: set[str]) -> None:
    imbalance = work.settings.demand.max_imbalance
    findings = work.query("derived/gate_findings", max_imbalance=imbalance, least_paired=_MIN_PAIRED).distinct()
    work.write("demand_checks", [*records(findings), *_unmatched(work.records("gate_stations"), on_lines)])
    for name, group in groupby(work.records("demand_checks"), lambda finding: finding["name"]):
        found = list(group)
        shown = found[: _MAX_NAMES_NOTICED if name == "unmatched_station" else 1]
        rest = f" {len(found) - len(shown):,} more are in demand_checks as {name}." if len(found) > len(shown) else ""
        for finding in shown:
            work.notice(TOPIC, _subject(finding), finding["message"] + (rest if finding is shown[-1] else ""))


def findings_of(project: Project) -> dict[str, list[str]]:
    """What each check found when it last ran."""
    found: dict[str, list[str]] = {name: [] for name in CHECKS}
    for finding in parquet_records(*Store(project.state).files("demand_checks")):
        found[finding["name"]].append(f"{_subject(finding)}: {finding['message']}")
    return found


def nearest_names(name: str, candidates: Iterable[str], min_similarity: float = _LOOSE_SIMILARITY) -> list[str]:
    matcher = SequenceMatcher(b=header_key(name), autojunk=False)
    scored = []
    for candidate in candidates:
        matcher.set_seq1(header_key(candidate))
        if matcher.quick_ratio() >= min_similarity and (similarity := matcher.ratio()) >= min_similarity:
            scored.append((-similarity, candidate))
    return [candidate for _, candidate in sorted(scored)[:_CANDIDATES]]


def _unmatched(stations: list[dict[str, Any]], on_lines: set[str]) -> Iterator[dict[str, Any]]:
    """Stations that are on no line. With no lines: those with no entries, and those that seem to be renamed."""
    named_in = {row["station"]: set(row["named_in"]) for row in stations}
    known = on_lines or {row["station"] for row in stations if row["has_entries"]} or set(named_in)
    for station, own in named_in.items():
        # Two names that are counted on the same day are different stations.
        apart = {other for other in known if own.isdisjoint(named_in.get(other, ()))}
        if station not in known:
            cause = "It is on no line." if on_lines else "No file counts its entries."
            yield _unmatched_name(station, cause, nearest_names(station, apart) or nearest_names(station, known))
        elif not on_lines:
            earlier = (other for other in apart if min(named_in[other]) < min(own))
            if nearest := nearest_names(station, earlier, _CLOSE_SIMILARITY):
                yield _unmatched_name(station, "It is counted only when a similarly named station is not.", nearest)


def _unmatched_name(station: str, cause: str, nearest: list[str]) -> dict[str, Any]:
    candidates = f" The nearest names are {', '.join(map(repr, nearest))}." if nearest else ""
    remedy = " If it is another name of a station, add it to `aliases` under [input]."
    return {"name": "unmatched_station", "station": station, "message": cause + candidates + remedy}


def _subject(finding: dict[str, Any]) -> str:
    return ", ".join(str(finding[column]) for column in ("station", "service_date") if finding[column] is not None)
