"""Converts the trains of a railML 2 file to timetable rows, which are numbered by the lines of their ``ocpTT``."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import pyarrow as pa

from railplan.errors import BadInput
from railplan.ingest.effects import option
from railplan.ingest.railml.periods import EVERY_DAY, Periods
from railplan.ingest.sheets import SET_ASIDE, NotData, Sheet, sheet_of
from railplan.ingest.xml_trees import LINE, xml_tree
from railplan.notation import day_kinds
from railplan.notation.clock import DAY_S, clock
from railplan.notation.values import parse_clock
from railplan.settings.sources import Source

_HEADER = (
    *("line", "day_kind", "train", "train_class", "unit", "sequence"),
    *("station", "planned_arrival", "planned_departure", "passes", "latitude", "longitude"),
)
_SKIPPED = frozenset(("rollingstock", "tracks", "sectionTT", "connections", "statistics"))
_SCOPES = ("scheduled", "published", "calculated", "", "earliest")
"""The kinds of time that are a plan, the best first."""


class _Run(NamedTuple):
    """A train as it runs on some days."""

    name: str
    parts: tuple[Element, ...]


class _Stop(NamedTuple):
    row: int
    point: str
    arrival: str
    departure: str
    passes: bool


def railml_sheet(name: str, chunks: Iterable[bytes], source: Source) -> Sheet:
    root = xml_tree(chunks, _SKIPPED)
    if root.tag.lower() != "railml":
        raise NotData("it is HTML, or XML other than railML; save it as CSV or as a real workbook")
    if not (version := root.get("version", "2")).startswith("2"):
        raise BadInput(f"it is railML {version}; export it as railML 2")
    parts = {part.get("id", ""): part for part in root.iter("trainPart")}
    if not parts:
        raise BadInput("it is railML with no trainPart, so it holds no timetable")
    cancelled = {part for part in parts.values() if _is_cancelled(part)}
    cancelled |= {
        _part(reference, parts)
        for train in root.iter("train")
        if _is_cancelled(train) and train.get("type") != "commercial"
        for reference in train.iter("trainPartRef")
    }
    periods = Periods(root, Counter(map(_period_of, parts.values())), source.week_of)
    trains = [
        (train, [[one for one in leg if one not in cancelled] for leg in legs]) for train, legs in _trains(root, parts)
    ]
    numbers, rows = zip(*_rows(root, _kinds_of_day(trains, periods)), strict=True)
    sheet = sheet_of(name, rows, numbers)
    sheet.read_as["format"] = f"railML {version}"
    sheet.effects |= {option("week_of")} if periods.week else set()
    others = [part for part in parts.values() if periods.weekdays.get(_period_of(part)) == frozenset()]
    unused = [
        {"row": stop.row, "reason": "cancelled" if part in cancelled else "runs_on_other_dates", "detail": key}
        for key, part in parts.items()
        if part in cancelled or periods.weekdays.get(_period_of(part)) == frozenset()
        for stop in _stops(part)
    ]
    sheet.set_aside = pa.Table.from_pylist(unused, SET_ASIDE)
    if others and periods.week and not source.week_of:
        sheet.notes.append(
            f"Its most usual days are read ({', '.join(map(str, sorted(periods.week)))}); {len(others):,} train parts "
            "run only on other dates. `week_of` in a [[source]] chooses another week."
        )
    return sheet


def _is_cancelled(element: Element) -> bool:
    return element.get("cancellation") in ("true", "1")


def _period_of(part: Element) -> str:
    return next((one.get("ref", "") for one in part.iter("operatingPeriodRef")), "")


def _in_order(elements: Iterable[Element], attribute: str = "sequence") -> list[Element]:
    return sorted(elements, key=lambda one: int(text) if (text := one.get(attribute, "").strip()).isdecimal() else 0)


def _name_of(*elements: Element) -> str:
    names = (one.get(attribute) for attribute in ("trainNumber", "name", "code", "id") for one in elements)
    return next(filter(None, names), "")


def _trains(root: Element, parts: dict[str, Element]) -> Iterator[tuple[str, list[list[Element]]]]:
    """Each train's name and legs. A leg's parts run coupled, or on different days.

    Operational trains come first. A commercial train, or a part alone, counts only if no earlier train has its parts.
    """
    taken: set[Element] = set()
    for train in sorted(root.iter("train"), key=lambda one: one.get("type") == "commercial"):
        legs = [
            [_part(reference, parts) for reference in _in_order(leg.iter("trainPartRef"), "position")]
            for leg in _in_order(train.iter("trainPartSequence"))
        ]
        own = [part for leg in legs for part in leg]
        if own and (train.get("type") != "commercial" or taken.isdisjoint(own)):
            taken.update(own)
            yield _name_of(train, own[0]), legs
    yield from ((_name_of(part), [[part]]) for part in parts.values() if part not in taken)


def _part(reference: Element, parts: dict[str, Element]) -> Element:
    if (key := reference.get("ref", "")) not in parts:
        raise BadInput(f"line {reference.get(LINE)} refers to the trainPart {key!r}, which the file lacks")
    return parts[key]


def _kinds_of_day(trains: list[tuple[str, list[list[Element]]]], periods: Periods) -> Iterator[tuple[str, _Run]]:
    """Weekdays on which a line has the same trains are one kind of day."""

    def runs_on(part: Element, day: int | str) -> bool:
        key = _period_of(part)
        return day == periods.names[key] if key in periods.names else day in periods.weekdays.get(key, EVERY_DAY)

    days: list[int | str] = [*EVERY_DAY, *dict.fromkeys(periods.names.values())]
    running: dict[tuple[str | None, int | str], list[_Run]] = defaultdict(list)
    for name, legs in trains:
        for day in days:
            firsts = (next((part for part in leg if runs_on(part, day)), None) for leg in legs)
            if own := tuple(part for part in firsts if part is not None):
                running[own[0].get("line"), day].append(_Run(name, own))
    alike: dict[tuple[_Run, ...], list[int]] = defaultdict(list)
    for (_, day), runs in running.items():
        if isinstance(day, str):
            yield from ((day, run) for run in runs)
        else:
            alike[tuple(runs)].append(day)
    yield from ((day_kinds.label_of(weekdays), run) for runs, weekdays in alike.items() for run in runs)


def _rows(root: Element, runs: Iterable[tuple[str, _Run]]) -> Iterator[tuple[int, Sequence[str]]]:
    points = {point.get("id"): (_label(point, "name"), *_position(point)) for point in root.iter("ocp")}
    classes = {category.get("id"): _label(category, "code") for category in root.iter("category")}
    units = dict(_units(root))
    yield 1, _HEADER
    for day_kind, (name, parts) in runs:
        first = parts[0]
        about = first.get("line", ""), day_kind, name, classes.get(first.get("categoryRef"), "")
        unit = units.get(first.get("id", ""), "")
        for sequence, stop in enumerate(_joined(parts), 1):
            station, *position = points.get(stop.point, (stop.point,))
            times = stop.arrival or stop.departure, stop.departure or stop.arrival, "yes" if stop.passes else "no"
            yield stop.row, (*about, unit, str(sequence), station, *times, *position)


def _label(element: Element, best: str) -> str:
    return next(filter(None, map(element.get, (best, "name", "code", "abbrevation", "id"))), "")


def _position(point: Element) -> list[str]:
    """Latitude and longitude, where the coordinates are said to be in WGS 84."""
    given = (one.get("coord", "").split() for one in point.iter("geoCoord") if one.get("epsgCode", "").endswith("4326"))
    return next(given, [])[:2]


def _units(root: Element) -> Iterator[tuple[str, str]]:
    """Each rostered train part with the name of its block."""
    parts = {one.get("id"): one.get("trainPartRef") for one in root.iter("blockPart")}
    for block in root.iter("block"):
        own = (parts.get(reference.get("ref")) for reference in block.iter("blockPartRef"))
        yield from ((part, _label(block, "name")) for part in own if part)


def _joined(parts: Sequence[Element]) -> list[_Stop]:
    """Where one part ends and the next begins, their two stops are one."""
    stops: list[_Stop] = []
    for part in parts:
        own = list(_stops(part))
        if stops and own and stops[-1].point == own[0].point:
            end = stops.pop()
            own[0] = own[0]._replace(arrival=end.arrival or own[0].arrival, passes=end.passes and own[0].passes)
        stops += own
    return stops


def _stops(part: Element) -> Iterator[_Stop]:
    for point in _in_order(part.iter("ocpTT")):
        plans = [one for one in point.findall("times") if one.get("scope", "") in _SCOPES]
        plans.sort(key=lambda one: _SCOPES.index(one.get("scope", "")))
        times = next((one for one in plans if one.get("arrival") or one.get("departure")), Element("times"))
        closed = any(one.get("commercial") in ("false", "0") for one in point.iter("stopDescription"))
        passes = point.get("ocpType") == "pass" or closed
        yield _Stop(int(point.attrib[LINE]), point.get("ocpRef", ""), *_clock_times(times), passes)


def _clock_times(times: Element) -> tuple[str, str]:
    """A time that cannot be read is passed on as it is, to be rejected later."""

    def written(event: str) -> str:
        text = times.get(event, "")
        try:
            seconds = parse_clock(re.sub(r"(?<=:\d\d)([.,]\d+)?(Z|[+-]\d\d:\d\d)$", "", text.strip()))
            # A day before the first belongs to an arrival from outside the timetable.
            return clock(seconds + days * DAY_S) if (days := int(times.get(f"{event}Day", 0))) >= 0 else clock(seconds)
        except ValueError:
            return text

    return written("arrival"), written("departure")
