"""A timetable as railML 2.2, which planning tools import. The same version and settings always give the same bytes."""

import re
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from railplan.notation import day_kinds
from railplan.notation.clock import DAY_S, clock_with_seconds
from railplan.publish.export.timetables import GENERATED, Stop, Timetable, Train

# These name vocabularies. Nothing is fetched from them.
_NAMESPACES = {"xmlns": "http://www.railml.org/schemas/2013", "xmlns:dc": "http://purl.org/dc/elements/1.1/"}
_WGS_84 = "urn:ogc:def:crs:EPSG::4326"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_railml(timetable: Timetable, path: Path) -> list[str]:
    """Returns what a user should know about the file."""
    root = Element("railml", {"version": "2.2", **_NAMESPACES})
    metadata = _add(root, "metadata")
    _add(metadata, "dc:source").text = "railplan"
    _add(metadata, "dc:identifier").text = timetable.manifest.version_id
    if timetable.manifest.generated_data:
        _add(metadata, "dc:description").text = GENERATED
    points = _add_points(_add(root, "infrastructure", id="infrastructure"), timetable)
    section = _add(root, "timetable", id="timetable")
    _add_periods(section, timetable)
    parts, trains = _add(section, "trainParts"), _add(section, "trains")
    for number, train in enumerate(timetable.trains, 1):
        part = _add(
            parts, "trainPart", id=f"part-{number}", line=timetable.manifest.series.line, trainNumber=train.name
        )
        _add_stops(part, train, points)
        whole = _add(trains, "train", id=f"train-{number}", type="operational", trainNumber=train.name)
        _add(_add(whole, "trainPartSequence", sequence=1), "trainPartRef", ref=f"part-{number}", position=1)
    _add_units(section, timetable.trains)
    ElementTree.indent(root, "\t")
    path.write_bytes(ElementTree.tostring(root, "UTF-8", xml_declaration=True) + b"\n")
    if day_kinds.weekdays_of(timetable.day_kind):
        return []
    return [f"{timetable.day_kind!r} names no weekdays, so its operating period has a name and no days."]


def _add(parent: Element, tag: str, /, **attributes: object) -> Element:
    given = {name: _NOT_IN_XML.sub("\ufffd", str(value)) for name, value in attributes.items() if value is not None}
    return ElementTree.SubElement(parent, tag, given)


def _add_points(infrastructure: Element, timetable: Timetable) -> dict[str, str]:
    """Returns each station's id."""
    points, ids = _add(infrastructure, "operationControlPoints"), {}
    for number, station in enumerate(timetable.stations.values(), 1):
        ids[station.name] = f"ocp-{number}"
        point = _add(points, "ocp", id=ids[station.name], name=station.name, description=station.local_name)
        if station.position and not station.interpolated:
            _add(point, "geoCoord", coord=" ".join(f"{degrees:.7f}" for degrees in station.position), epsgCode=_WGS_84)
    return ids


def _add_periods(section: Element, timetable: Timetable) -> None:
    first, last = timetable.period or (None, None)
    _add(_add(section, "timetablePeriods"), "timetablePeriod", id="period", startDate=first, endDate=last)
    periods, weekdays = _add(section, "operatingPeriods"), day_kinds.weekdays_of(timetable.day_kind)
    for earlier in sorted({train.days_earlier for train in timetable.trains}):
        period = _add(periods, "operatingPeriod", id=f"days-{earlier}", name=timetable.day_kind)
        period.set("timetablePeriodRef", "period")
        if weekdays:
            code = "".join(str(int((day + earlier) % 7 in weekdays)) for day in range(7))
            _add(period, "operatingDay", operatingCode=code)


def _add_stops(part: Element, train: Train, points: dict[str, str]) -> None:
    _add(part, "operatingPeriodRef", ref=f"days-{train.days_earlier}")
    listed = _add(part, "ocpsTT")
    for sequence, stop in enumerate(train.stops, 1):
        stands = stop.kind != "pass" or stop.depart_s > stop.arrive_s
        point = _add(listed, "ocpTT", ocpRef=points[stop.station], sequence=sequence)
        point.set("ocpType", "stop" if stands else "pass")
        _add(point, "times", scope="scheduled", **_times(stop, first=sequence == 1, last=sequence == len(train.stops)))
        if stands:
            purpose = "prayer" if stop.kind == "prayer" else None
            _add(point, "stopDescription", commercial=str(stop.calls).lower(), purpose=purpose)


def _times(stop: Stop, first: bool, last: bool) -> dict[str, object]:
    """railML's times of day end at 23:59:59, and count the midnights that the train has passed."""
    events = {"arrival": stop.arrive_s, "departure": stop.depart_s}
    if stop.arrive_s == stop.depart_s and (first or last):
        del events["arrival" if first else "departure"]
    times: dict[str, object] = {}
    for event, seconds in events.items():
        times |= {event: clock_with_seconds(seconds % DAY_S), f"{event}Day": seconds // DAY_S or None}
    return times


def _add_units(section: Element, trains: list[Train]) -> None:
    """Each unit's trains, in their order, are one block."""
    of_unit = defaultdict(list)
    for number, train in enumerate(trains, 1):
        if train.unit:
            of_unit[train.unit].append(number)
    if not of_unit:
        return
    rostering = _add(_add(section, "rosterings"), "rostering", id="rostering")
    duties, blocks = _add(rostering, "blockParts"), _add(rostering, "blocks")
    for place, (unit, numbers) in enumerate(of_unit.items(), 1):
        block = _add(blocks, "block", id=f"block-{place}", name=unit)
        for sequence, number in enumerate(numbers, 1):
            _add(duties, "blockPart", id=f"duty-{number}", mission="timetable", trainPartRef=f"part-{number}")
            _add(_add(block, "blockPartSequence", sequence=sequence), "blockPartRef", ref=f"duty-{number}")
