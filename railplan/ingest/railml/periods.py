"""The days on which railML's operating periods run."""

import datetime as dt
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from railplan.errors import BadInput
from railplan.ingest.weeks import Service, typical_week, weekdays_running
from railplan.ingest.xml_trees import LINE
from railplan.notation.values import parse_date

EVERY_DAY = frozenset(range(7))


class Periods:
    """Where periods have dates, one week is read, as from a GTFS feed. ``uses`` counts each period's train parts."""

    def __init__(self, root: Element, uses: Mapping[str, int], week_of: dt.date | None) -> None:
        timetables = {one.get("id"): one for one in root.iter("timetablePeriod")}
        periods = {one.get("id", ""): one for one in root.iter("operatingPeriod") if one.get("id") in uses}
        # Beside periods with dates of their own, the others run on their weekdays throughout the timetable period.
        with_dates = periods if any(map(_has_dates, periods.values())) else {}
        dated = {key: service for key, one in with_dates.items() if (service := _service(one, timetables))}
        self.week: list[dt.date] = []
        if dated and week_of:
            self.week = [week_of + dt.timedelta(day) for day in range(7)]
        elif dated:
            self.week = typical_week(dated, {key: uses[key] for key in dated})
        self.weekdays = {key: weekdays_running(service, self.week) for key, service in dated.items()}
        self.names: dict[str, str] = {}
        """The periods that have a name, such as `holiday`, and no days."""
        for key, period in periods.items():
            if key not in dated and (days := period.findall("operatingDay")):
                self.weekdays[key] = frozenset(n for day in days for n, runs in enumerate(_code(day)) if runs)
            elif key not in dated and period.get("name"):
                self.names[key] = period.attrib["name"]


def _has_dates(period: Element) -> bool:
    return bool(period.get("bitMask") or _day("startDate", period, *period.findall("operatingDay")))


def _service(period: Element, timetables: Mapping[str | None, Element]) -> Service | None:
    """The period's dates; None if the file does not give them."""
    timetable = timetables.get(period.get("timetablePeriodRef"), next(iter(timetables.values()), period))
    days, mask = period.findall("operatingDay"), period.get("bitMask", "").strip()
    first = _day("startDate", period, timetable)
    if mask and first:
        # The mask covers the whole timetable period, unless it is just as long as the period's own dates.
        is_own = len(mask) == (_day("endDate", period) or 0) - first + 1
        first = first if is_own else _day("startDate", timetable) or first
        return Service(added=[first + n for n, bit in enumerate(mask) if bit == "1"])
    if not (days or _has_dates(period)):
        return None
    spans = [
        (start, _day("endDate", day, period, timetable) or start + 364, _code(day))
        for day in days or [period]
        if (start := _day("startDate", day, period, timetable))
    ]
    return Service(spans) if spans else None


def _day(attribute: str, *elements: Element) -> int | None:
    """The date that the first of the elements to have one gives, as an ordinal."""
    for element in elements:
        if text := element.get(attribute):
            try:
                return parse_date(text[:10]).toordinal()
            except ValueError as error:
                raise BadInput(f"in line {element.get(LINE)}, {attribute}: {error}") from None
    return None


def _code(day: Element) -> list[bool]:
    code = day.get("operatingCode", "1111111").strip()
    if len(code) != len(EVERY_DAY) or set(code) - {"0", "1"}:
        raise BadInput(f"in line {day.get(LINE)}, operatingCode must be seven of 0 and 1, from Monday, not {code!r}")
    return [bit == "1" for bit in code]
