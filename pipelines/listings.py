"""Versions, and the differences between two of them, as lines of plain text."""

from collections.abc import Iterable, Iterator, Sequence
from zoneinfo import ZoneInfo

from railplan.notation.clock import clock
from railplan.notation.names import first_lines
from railplan.project import Project
from railplan.warehouse.catalog import published_manifests, read_catalog
from railplan.warehouse.comparison import Change, Comparison, Row

_MOST_ROWS = 12


def version_lines(project: Project) -> list[str]:
    catalog, zone = read_catalog(project), ZoneInfo(project.settings.project.time_zone)
    marks = {"latest": catalog.latest, "approved": catalog.approved}
    rows = [
        (
            one.version_id,
            f"{one.created_at.astimezone(zone):%Y-%m-%d %H:%M}",
            one.status,
            _number(one.objective),
            ", ".join(mark for mark, marked in marks.items() if one.version_id in marked),
            str(one.series),
        )
        for one in published_manifests(project).values()
    ]
    if not rows:
        return ["Nothing has been published yet. `railplan run` does that."]
    return _aligned([("version", "made", "status", "objective", "is", "for"), *rows])


def comparison_lines(comparison: Comparison) -> Iterator[str]:
    for side, manifest in (("From", comparison.before), ("To  ", comparison.after)):
        yield f"{side} {manifest.version_id} ({manifest.series}), objective {_number(manifest.objective)}"
    yield from _section("Input files", _first([f"{_verb(one)} {one.name}" for one in comparison.inputs]))
    settings = [f"{name}: {_setting(before)} -> {_setting(after)}" for name, before, after in comparison.settings]
    yield from _section("Settings and code", settings)
    yield from _section("Problem", [f"differs in {', '.join(comparison.problem)}"] if comparison.problem else [])
    if comparison.trains or comparison.unchanged_trains:
        trains = _aligned([(one.name, _train(one)) for one in comparison.trains])
        yield from _section(f"Trains ({len(trains)} differ, {comparison.unchanged_trains} the same)", trains)
    kpis = [(name, _number(before), "->", _number(after)) for name, before, after in comparison.kpis]
    yield from _section("KPIs", _aligned(kpis))
    for name, changes in comparison.tables.items():
        # Between versions of different models, the tables differ as a whole, so their rows are not listed.
        one_sided = comparison.before.series.model != comparison.after.series.model
        yield from _section(f"{name} ({len(changes)} rows differ)", [] if one_sided else _first(map(_row, changes)), "")


def _section(title: str, lines: Sequence[str], when_empty: str = ": no change") -> list[str]:
    return ["", title, *(f"  {line}" for line in lines)] if lines else ["", title + when_empty]


def _train(change: Change) -> str:
    old, new = change.before, change.after
    if old is None or new is None:
        run = old or new
        ends = f"{run[0]['station']} {clock(run[0]['depart_s'])} to {run[-1]['station']} {clock(run[-1]['arrive_s'])}"
        return f"{_verb(change)}, {ends}"
    words = [_end("leaves", old[0], new[0], "depart_s"), _end("arrives", old[-1], new[-1], "arrive_s")]
    was = {stop["station"]: stop for stop in old}
    pairs = [(was[stop["station"]], stop) for stop in new if stop["station"] in was]
    shifts = [max(abs(a[time] - b[time]) for time in ("arrive_s", "depart_s")) for a, b in pairs]
    if any(shifts):
        words.append(f"retimed at {sum(map(bool, shifts))} of {len(new)} stations, by up to {max(shifts)} s")
    if len(old) != len(new):
        words.append(f"{len(old)} -> {len(new)} stations")
    kinds = [
        f"{b['station']} {a['stop_kind']} -> {b['stop_kind']}" for a, b in pairs if a["stop_kind"] != b["stop_kind"]
    ]
    words += _first(kinds, 3)
    if old[0]["unit"] != new[0]["unit"]:
        words.append(f"unit {old[0]['unit'] or '-'} -> {new[0]['unit'] or '-'}")
    return "; ".join(filter(None, words))


def _end(verb: str, old: Row, new: Row, time: str) -> str:
    before, after = (
        f"{stop['station']} " * (old["station"] != new["station"]) + clock(stop[time]) for stop in (old, new)
    )
    return f"{verb} {before} -> {after}" if before != after else ""


def _row(change: Change) -> str:
    key, old, new = ", ".join(map(str, change.name)), change.before, change.after
    if old is None or new is None:
        return f"{_verb(change)} {key}"
    return f"{key}: " + "; ".join(
        f"{name} {old.get(name)} -> {new[name]}" for name in new if old.get(name) != new[name]
    )


def _verb(change: Change) -> str:
    return "added" if change.before is None else "removed" if change.after is None else "changed"


def _setting(value: object) -> str:
    return "default" if value is None else str(value)


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:,.3f}".rstrip("0").rstrip(".")


def _first(lines: Iterable[str], most: int = _MOST_ROWS) -> list[str]:
    return first_lines(list(lines), most)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
