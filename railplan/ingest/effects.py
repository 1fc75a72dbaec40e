"""Finds the settings that changed nothing, such as a filter for a value that no row has."""

from collections.abc import Collection, Iterator

from railplan.ingest.kinds import Kind
from railplan.ingest.shapes import SIDES
from railplan.notation.names import name_key
from railplan.settings import Settings
from railplan.settings.sources import Source

_OF_FORMATS = {
    "encoding": "only delimited text has one",
    "delimiter": "only delimited text has one",
    "week_of": "only GTFS feeds and railML files with calendars have weeks to choose from",
    "stations": "no sheet is a timetable of trains by stations",
    "header_row": "the files are not tables with a header",
}
_OF_FIELD_TYPES = {
    "date_order": {"date", "time", "timestamp"},
    "calendar": {"date", "time", "timestamp"},
    "decimal": {"number", "count", "duration"},
}
_OF_COLUMN_TYPES = {"unit": {"date", "time", "timestamp", "duration"}, "scale": {"number", "count", "duration"}}
_FOLDERS_OF_SECTIONS = {
    "freight": ("freight",),
    "demand": ("afc",),
    "scenarios": ("running_times",),
    **dict.fromkeys(("line", "robust", "prayer", "timetable", "sequence", "recovery"), ("running_times", "timetable")),
}


def option(*keys: str) -> str:
    """How an option is named, in messages and among the effects of a reading."""
    return f"`{'.'.join(keys)}`"


def entry(value: str, *keys: str) -> str:
    """The same for one entry of an option that is a list or a table."""
    return f"{value!r} in {option(*keys)}"


def effects_of_types(kind: Kind, fields: Collection[str], project_zone: str | None) -> Iterator[str]:
    """The options that apply to a sheet because of the types of its fields."""
    types = {one.name: one.type for one in kind.fields if one.name in fields}
    yield from (option(name) for name, needed in _OF_FIELD_TYPES.items() if needed & set(types.values()))
    for name, needed in _OF_COLUMN_TYPES.items():
        yield from (option("columns", field, name) for field, own in types.items() if own in needed)
    # An actual time that is mapped to delays is read as the delay, with its unit.
    yield from (option("columns", f"actual_{side}", "unit") for side in SIDES if f"{side}_delay" in fields)
    if project_zone:
        yield option("time_zone")


def idle_options(source: Source, effects: Collection[str]) -> Iterator[str]:
    """A message for each option of a source that had no effect on any of its files."""
    for name, reason in _options(source):
        if name not in effects:
            yield f"In its [[source]], {name} has no effect: {reason}."


def _options(source: Source) -> Iterator[tuple[str, str]]:
    reasons = _OF_FORMATS | dict.fromkeys(_OF_FIELD_TYPES, "no column is of a type that it applies to")
    reasons["time_zone"] = "[project] has no `time_zone` to convert to"
    yield from ((option(name), reason) for name, reason in reasons.items() if getattr(source, name) is not None)
    yield from ((entry(pattern, "sheet"), "no sheet or member has such a name") for pattern in source.sheet)
    for name, filters in (("keep", source.keep), ("drop", source.drop)):
        for header, values in filters.items():
            yield from ((entry(value, name, header), "no row has that value") for value in values)
    for field, mapping in source.columns.items():
        for name in sorted(_OF_COLUMN_TYPES.keys() & mapping.model_dump(exclude_defaults=True)):
            yield option("columns", field, name), f"it does not apply to the type of `{field}`"
        if mapping.pattern:
            yield option("columns", field, "pattern"), "it matches no cell"
        yield from ((entry(old, "columns", field, "values"), "no cell has that value") for old in mapping.values)


def idle_settings(settings: Settings, ignoring: set[str], folders: set[str], stations: set[str]) -> Iterator[str]:
    """Messages on settings for files, stations or whole kinds of data that the project lacks."""
    for pattern in settings.input.ignore:
        if pattern not in ignoring:
            yield f"{entry(pattern, 'input', 'ignore')} has no effect: no file matches it."
    if not folders:
        return
    typed = (name for one in settings.recovery.disruption for name in (one.from_station, one.to_station) if name)
    named = set(map(name_key, (*stations, *typed, *settings.input.aliases.values())))
    for alias in settings.input.aliases:
        if name_key(alias) not in named:
            yield f"{entry(alias, 'input', 'aliases')} has no effect: no file has a station of that name."
    given = settings.model_dump(exclude_defaults=True)
    # Recovery uses this one even without fare-gate files.
    given.get("demand", {}).pop("train_capacity", None)
    for section, needed in _FOLDERS_OF_SECTIONS.items():
        if given.get(section) and not folders.intersection(needed):
            yield f"[{section}] has no effect: there is no data in data/{' or data/'.join(needed)}."
