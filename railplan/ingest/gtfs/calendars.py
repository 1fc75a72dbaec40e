"""The calendars of a feed."""

from collections import defaultdict
from functools import lru_cache

from railplan.errors import BadInput
from railplan.ingest.gtfs.feed import Feed, Record
from railplan.ingest.weeks import Service
from railplan.notation.values import parse_date

WEEKDAY_COLUMNS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def read_services(feed: Feed) -> dict[str, Service]:
    if not (feed.has("calendar") or feed.has("calendar_dates")):
        raise BadInput("it has neither calendar.txt nor calendar_dates.txt")
    services: dict[str, Service] = defaultdict(Service)
    if feed.has("calendar"):
        for one in feed.records("calendar", ("service_id", "start_date", "end_date", *WEEKDAY_COLUMNS)):
            first, last = (_day("calendar", one, column) for column in ("start_date", "end_date"))
            weekdays = [_choice("calendar", one, column, ("0", "1")) == "1" for column in WEEKDAY_COLUMNS]
            services[one["service_id"]].spans.append((first, last, weekdays))
    if feed.has("calendar_dates"):
        for one in feed.records("calendar_dates", ("service_id", "date", "exception_type")):
            service, adds = services[one["service_id"]], _choice("calendar_dates", one, "exception_type", ("1", "2"))
            (service.added if adds == "1" else service.removed).append(_day("calendar_dates", one, "date"))
    return dict(services)


def _day(table: str, record: Record, column: str) -> int:
    try:
        return _ordinal(record[column])
    except ValueError as error:
        raise BadInput(f"in {table}.txt, row {record['row']}, {column}: {error}") from None


@lru_cache(maxsize=4096)
def _ordinal(text: str) -> int:
    return parse_date(text).toordinal()


def _choice(table: str, record: Record, column: str, choices: tuple[str, ...]) -> str:
    if record[column] not in choices:
        allowed = " or ".join(choices)
        raise BadInput(f"in {table}.txt, row {record['row']}, {column} must be {allowed}, not {record[column]!r}")
    return record[column]
