"""What the cells and labels of a printed timetable mean."""

import re
from collections.abc import Iterable
from functools import lru_cache

from railplan.ingest.arrays import EMPTY
from railplan.notation import day_kinds
from railplan.notation.clock import DAY_S
from railplan.notation.names import header_key
from railplan.notation.values import normalise, parse_clock

PASS_MARK = "|"
"""In an arrival cell, this marks the departure as a passing time."""

CHANGE_LIST_TITLE = "Changes from today's timetable"
"""It heads the sheet of an exported workbook that is only for people to read."""


def _meanings(**words: str) -> dict[str, str]:
    return {header_key(word): meaning for meaning, listed in words.items() for word in listed.split(",")}


_EVENTS = _meanings(
    arrival="arr,a,arrive,arrives,arrival,an,ankunft,arrivée,ورود,رسیدن,도착,到",
    departure="dep,d,depart,departs,departure,ab,abfahrt,départ,خروج,حرکت,اعزام,출발,发",
)
_LABELS = _meanings(
    train="train,trains,train no,train nr,train number,train id,trip,trip id,service,headcode,zug,قطار,شماره قطار",
    station="station,stations,station name,stop,stops,stop name,bahnhof,gare,ایستگاه,نام ایستگاه",
    unit="unit,block,set,رام",
    train_class="class,train class,type,train type,نوع قطار",
    day_kind="days,day kind,day type,runs,روزها",
    line="line,خط",
    other="km,miles,distance,headway,run,run time,running time,journey time,travel time,dwell,duration,min,minutes,"
    "platform,notes,total,هدوی,سرفاصله,سیر,زمان سیر,مدت سیر,توقف,مسافت,کیلومتر,ردیف,توضیحات",
)
_FULL_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_PERSIAN_DAYS = ("دو ?شنبه", "سه ?شنبه", "چهار ?شنبه", "پنج ?شنبه", "جمعه", "شنبه", "یک ?شنبه")
_GROUPS = {r"week ?days?": "mon-fri", r"week ?ends?": "sat-sun", r"daily|every ?day|همه ?روزه|روزانه": "mon-sun"}
_DAY = "(?:mon|tue|wed|thu|fri|sat|sun)"


@lru_cache(maxsize=200_000)
def seconds_of(cell: str, bare: bool = False) -> int | None:
    """The time in a cell. ``0830`` and ``8.30`` look like train numbers and km, so they are read only with ``bare``."""
    text = re.sub(r"^[\d/-]{8,10}[ t](?=\d)|\+\d$", "", normalise(cell))
    if re.fullmatch(r"0\.\d{5,}", text):
        return round(float(text) * DAY_S)
    try:
        return parse_clock(re.sub(r"^(\d\d?)\.?(\d\d)$", r"\1:\2", text) if bare else text)
    except ValueError:
        return None


def is_blank(cell: str) -> bool:
    """Dashes, dots, bars and arrows all say that the train does not call."""
    return cell in EMPTY or not any(map(str.isalnum, cell))


def event_of(cell: str) -> str | None:
    return _EVENTS.get(header_key(cell))


def meaning_of(label: str) -> str | None:
    """The field that a label such as `Train no.` stands for; `other` for labels to ignore, such as `km`."""
    return _LABELS.get(header_key(label))


def station_of(label: str) -> str:
    """The station name in a label such as ``Qom (arr.)``. A single letter is kept: `Terminal A` is a name."""
    found = re.fullmatch(r"(.*?\S)[ _(]+(\w{2,})[.)]*", label)
    return found[1] if found and event_of(found[2]) else label


def is_about_time(label: str) -> bool:
    words = normalise(label).replace("_", " ")
    return bool(re.search(r"\b(?:time|plan|planned|actual|sched|scheduled|soll|ist|ساعت|زمان)\b", words))


def stated(field: str, titles: Iterable[str]) -> str:
    """The value that a title such as ``Line: Red`` gives for a field."""
    parts = (title.partition(":") for title in titles)
    return next((value.strip() for label, _, value in parts if meaning_of(label) == field and value.strip()), "")


def days_in(title: str) -> str:
    """The kind of day that a title names, such as `Mondays to Fridays` or `شنبه تا چهارشنبه`; or nothing."""
    text = normalise(title).replace("\u200c", " ").replace("_", " ")
    # "Sat" and "sun" are words too, so abbreviations count only in a range, at the end, or before another day.
    text = re.sub(rf"\b{_DAY}\b(?!\.?\s*(?:$|\)|(?:-|\+|,|&|/|to|and)\s*{_DAY}|only))", "", text)
    for day in (0, 1, 2, 3, 4, 6, 5):
        named = rf"\b(?:{_FULL_DAYS[day]}s?|{_PERSIAN_DAYS[day]})\b"
        # A day before a number is part of a date, as in `from Sunday 14 December`.
        text = re.sub(named, _FULL_DAYS[day][:3], re.sub(rf"{named},? (?:[a-z]+ )?\d", "", text))
    for words, days in _GROUPS.items():
        text = re.sub(rf"\b(?:{words})\b", days, text)
    running, *excepted = map(_weekdays, re.split(r"\b(?:except|not|به ?جز|غیر از)\b", text, maxsplit=1))
    if excepted and excepted[0]:
        running = (running or set(range(7))) - excepted[0]
    return day_kinds.label_of(running)


def _weekdays(text: str) -> set[int]:
    spans = re.findall(rf"\b({_DAY})\b(?:\.?\s*(?:-|to|through|تا|الی)\s*({_DAY})\b)?", text)
    return {day for first, last in spans for day in day_kinds.weekdays_of(f"{first}-{last or first}")}
