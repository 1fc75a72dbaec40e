"""A small railway with something for every section, and with names that would be markup if they were not escaped."""

import csv
import io
import json
import re
from datetime import date

from railplan.models.recovery.instances import regular_trips
from railplan.publish.report.writing import report_page
from tests.logs import MONDAY, log, planned, run, timetable

NAME = "</title><script>hacked=1</script>"
LINE = "../<u>main</u>"
HALT = "</script><!--<b>Halt</b>"
TRAIN = '<a href="x">7</a> &amp; %{x}'
YARD = "<img src=x onerror=hacked=1>"
BRANCH, LOOP = "<b>branch</b>", "<i>Loop</i>"
SETTINGS = f"""\
[project]
name = "{NAME}"
time_zone = "Asia/Tehran"
calendar = "jalali"
generated = true

[prayer]
valid_from = "2025-03-21"
valid_to = "2025-03-22"
longest_s = {{ noon = 3600 }}

[robust]
effort = 0.05
sweep_penalties = [2]
sweep_allowances_pct = []

[timetable]
effort = 0.05

[sequence]
lines = ["{LINE}"]
effort = 0.05

[recovery]
effort = 0.05
recovery_s = 1800

[[recovery.disruption]]
line = "metro"
from = "B"
to = "C"
start = "08:31"
end = "08:55"

[freight]
effort = 0.1
analysis_effort = 0.2
"""


def table(header, rows):
    text = io.StringIO()
    csv.writer(text).writerows([header.split(), *rows])
    return text.getvalue()


def running_log():
    """Two trains from 4 March 2024, which lose up to three minutes on the first block. The later one prays."""
    start, stations = (date(2024, 3, 4) - MONDAY).days, ("Tehran", HALT, "Semnan")
    quoted = '"' + TRAIN.replace('"', '""') + '"'
    runs = (
        run(start + day, train, stations, leaves, runs=9000, dwell=dwell, actual_runs=[9000 + day % 4 * 60, 8940])
        for day in range(20)
        for train, leaves, dwell in (("5", 23_400, 0), (quoted, 36_000, 1800))
    )
    return log(*runs, ["2024-03-04,9,Tehran,<i>noon</i>,,,"], line=LINE)


def metro_timetable():
    trains = []
    for trip in regular_trips("ABCD", [120] * 3, 300, 2):
        stations, times = "ABCD" if trip.origin == "A" else "DCBA", zip(trip.arrive, trip.depart, strict=True)
        trains.append(planned(trip.id, stations, times, line="metro", day_kind="daily"))
    return timetable(*trains)


def branch_timetable():
    """Trains 1 and 2 meet at the loop. 3 and 4 meet head-on beyond it, and Port has no room for both 2 and 5."""
    out = ("Port", LOOP, "Hill")
    trains = [
        ("<b>1</b>", BRANCH, out, ["08:00", ("08:10", "08:14"), "08:24"]),
        ("2", BRANCH, out[::-1], ["08:02", ("08:12", "08:13"), "08:23"]),
        ("3", BRANCH, out, ["09:00", ("09:10", "09:11"), "09:21"]),
        ("4", BRANCH, out[::-1], ["09:12", ("09:23", "09:24"), "09:34"]),
        ("5", BRANCH, out, ["08:23", ("08:50", "08:51"), "09:01"]),
        ("t1", "tram", ("Beach", "Port", LOOP, "Quarry"), ["09:01", "09:11", "09:21", "09:31"]),
    ]
    return timetable(*(planned(name, way, times, line=line, day_kind="daily") for name, line, way, times in trains))


SINGLE_TRACK = {
    "timetable/branch.csv": branch_timetable(),
    "network/branch.csv": table(
        "line sequence station km total_tracks tracks_to_next",
        [[BRANCH, 1, "Port", 0, 1, 1], [BRANCH, 2, LOOP, 10, 2, 1], [BRANCH, 3, "Hill", 20, 2, ""]],
    ),
}
TRIPS = {
    "afc/od.csv": "service_date,period_start,period_end,origin,destination,passengers\n"
    "2024-03-04,08:00,09:00,A,D,600\n2024-03-04,08:00,09:00,C,B,200\n2024-03-04,09:00,10:00,A,B,50\n"
    "2024-03-04,08:00,09:00,D,C,900\n"
}
FREIGHT = {
    "freight/links.csv": table("from to km", [["X", YARD, 100], [YARD, "Z", 100]]),
    "freight/demand.csv": table("from to wagons", [["X", YARD, 6], [YARD, "Z", 6], ["X", "Z", 4]]),
}
EVERYTHING = {
    "running_times/log.csv": running_log(),
    "network/main.csv": table(
        "line sequence station km local_name latitude longitude prayer_room",
        [
            [LINE, 1, "Tehran", 0, "تهران", 35.7, 51.4, 0],
            [LINE, 2, HALT, 100, "", 35.2, 52.3, 1],
            [LINE, 3, "Semnan", 220, "سمنان", 35.6, 53.4, 0],
        ],
    ),
    "network/metro.csv": table(
        "line sequence station km turnback", [["metro", k, at, k, 1] for k, at in enumerate("ABCD", 1)]
    ),
    "timetable/metro.csv": metro_timetable(),
    **SINGLE_TRACK,
    **TRIPS,
    **FREIGHT,
}


def page_of(project):
    """The page without its scripts."""
    return report_page(project).read_text(encoding="utf-8").partition("</main>")[0]


def sections_of(project):
    return re.findall(r'<section id="([\w-]+)"', page_of(project))


def chart(project, title):
    """The data of the first chart whose title has those words."""
    charts = map(json.loads, re.findall(r'<script type="application/json">(.*?)</script>', page_of(project)))
    return next(one for one in charts if title in one["title"])
