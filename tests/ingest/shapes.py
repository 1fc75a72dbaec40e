"""One generated log, and ways to write it in each shape and layout that railways publish."""

import datetime as dt
import json
import random
from itertools import groupby
from typing import NamedTuple

from tests.ingest.samples import delimited, gzipped, parquet, zipped

STATIONS = ("Quay", "Mill Lane", "Zoo", "Abbey", "Heath")
TRAINS = {"7": (8 * 60, 1), "12": (9 * 60 + 30, -1), "415": (23 * 60 + 37, 1)}
"""Each train's departure in minutes, and its direction. The last stands at Zoo over midnight."""
FIRST_DAY = dt.date(2025, 2, 11)


class Stop(NamedTuple):
    day: dt.date
    train: str
    station: str
    planned: dict[str, dt.datetime]
    """By `arrival` and `departure`. An origin and a terminus have only one."""
    late_min: dict[str, int]

    def time(self, side, form="%H:%M", actual=False):
        if side not in self.planned:
            return ""
        return (self.planned[side] + dt.timedelta(minutes=self.late_min[side] * actual)).strftime(form)

    def times(self, form="%H:%M", actual_form=None):
        """Planned arrival and departure, and then the actual ones."""
        return [
            self.time(side, (actual and actual_form) or form, actual)
            for actual in (False, True)
            for side in ("arrival", "departure")
        ]

    def delays(self, per_minute=1):
        return [self.late_min[side] * per_minute if side in self.planned else "" for side in ("arrival", "departure")]


def generated_log(days=4, seed=0):
    chance, stops = random.Random(seed), []
    for day in (FIRST_DAY + dt.timedelta(n) for n in range(days)):
        for train, (leaves, direction) in TRAINS.items():
            late = chance.randint(-1, 3)
            for k, station in enumerate(STATIONS[::direction]):
                departs = dt.datetime.combine(day, dt.time()) + dt.timedelta(minutes=leaves + 12 * k)
                planned = {"arrival": departs - dt.timedelta(minutes=2), "departure": departs}
                planned.pop({0: "arrival", len(STATIONS) - 1: "departure"}.get(k), None)
                late_min = {side: (late := late + chance.randint(0, 1)) for side in planned}
                stops.append(Stop(day, train, station, planned, late_min))
    return stops


LOG = generated_log()
STAMP = "%Y-%m-%dT%H:%M:%S"
_KEYS = "service_date,train,station"
_TIMES = "planned_arrival,planned_departure,actual_arrival,actual_departure"


def _table(header, rows, delimiter=","):
    return delimited([header.split(","), *rows], delimiter)


def _stops(header, cells, stops=LOG):
    return _table(header, [[*stop[:3], *cells(stop)] for stop in stops])


def _shuffled(rows):
    return random.Random(1).sample(rows, len(rows))


def _events(form="%H:%M"):
    return [[*s[:3], side, s.time(side, form), s.time(side, form, actual=True)] for s in LOG for side in s.planned]


def _one_side(side, header):
    return _table(header, [row[:3] + row[4:] for row in _events() if row[3] == side])


def _runs():
    return [(day, train, list(stops)) for (day, train), stops in groupby(LOG, lambda stop: stop[:2])]


def _nested():
    names = ("schedArr", "schedDep", "actArr", "actDep")
    return [
        {
            "trainNo": train,
            "date": str(day),
            "remarks": [{"text": "none"}],
            "stops": [{"name": stop.station, **dict(zip(names, stop.times(), strict=True))} for stop in stops],
        }
        for day, train, stops in _runs()
    ]


def _digitraffic():
    def row(stop, side):
        planned, actual = (stop.time(side, f"{STAMP}.000Z", actual) for actual in (False, True))
        times = {"scheduledTime": planned, "actualTime": actual, "differenceInMinutes": stop.late_min[side]}
        return {"stationShortCode": stop.station, "type": side.upper(), "cancelled": False, **times, "causes": []}

    return [
        {
            "trainNumber": int(train),
            "departureDate": str(day),
            "cancelled": False,
            "timetableType": "REGULAR",
            "timeTableRows": [row(stop, side) for stop in stops for side in stop.planned],
        }
        for day, train, stops in _runs()
    ]


def _hsp():
    names = ("gbtt_pta", "gbtt_ptd", "actual_ta", "actual_td")
    for day, train, stops in _runs():
        locations = [
            {"location": stop.station, **dict(zip(names, stop.times("%H%M"), strict=True)), "late_canc_reason": "100"}
            for stop in stops
        ]
        details = {"date_of_service": str(day), "rid": f"{day:%Y%m%d}{train}", "locations": locations}
        yield json.dumps({"serviceAttributesDetails": details})


def _swiss():
    header = "BETRIEBSTAG,FAHRT_BEZEICHNER,PRODUKT_ID,LINIEN_ID,HALTESTELLEN_NAME,ANKUNFTSZEIT,ABFAHRTSZEIT,"
    header += "AN_PROGNOSE,AB_PROGNOSE,AN_PROGNOSE_STATUS,AB_PROGNOSE_STATUS,FAELLT_AUS_TF"
    rows = [
        [f"{s.day:%d.%m.%Y}", f"85:1:{s.train}:001", product, s.train, s.station, *times, "REAL", "REAL", "false"]
        for product in ("Zug", "Bus")
        for s in LOG
        for times in [s.times("%d.%m.%Y %H:%M", "%d.%m.%Y %H:%M:%S")]
    ]
    return _table(header, rows, ";")


def _infrabel():
    header = "DATDEP,TRAIN_NO,PTCAR_LG_NM_NL,PLANNED_TIME_ARR,PLANNED_TIME_DEP,REAL_TIME_ARR,REAL_TIME_DEP,DELAY_ARR,"
    rows = [[f"{s.day:%d%b%Y}".upper(), *s[1:3], *s.times("%H:%M:%S"), *s.delays(60), 36] for s in _shuffled(LOG)]
    return _table(f"{header}DELAY_DEP,LINE_NO_DEP", rows)


def _dutch():
    header = "Service:Date,Service:Train number,Stop:Station name,Stop:Arrival time,Stop:Departure time,"
    header += "Stop:Arrival delay,Stop:Departure delay,Service:Maximum delay,Service:Completely cancelled"
    return _stops(header, lambda stop: [*stop.times(f"{STAMP}+01:00")[:2], *stop.delays(), 9, "false"])


def _darwin():
    rows = [[f"{s.day:%Y%m%d}{s.train}", s.station, "", *s.times("%H:%M:%S", "%H:%M"), "", ""] for s in LOG]
    return _table("rid,tpl,pta,wta,wtd,arr_at,dep_at,cr_code,lr_code", rows)


def _tides():
    header = "service_date,trip_id_performed,stop_id,trip_stop_sequence,schedule_arrival_time,schedule_departure_time,"
    visits = [
        [day, f"{day}/{train}", stop.station, sequence, *stop.times(STAMP)]
        for day, train, stops in _runs()
        for sequence, stop in enumerate(stops, 1)
    ]
    trips = [[day, f"{day}/{train}", "v1", train] for day, train, _ in _runs()]
    return {
        "stop_visits.csv": _table(f"{header}actual_arrival_time,actual_departure_time", _shuffled(visits)),
        "trips_performed.csv": _table("service_date,trip_id_performed,vehicle_id,trip_id_scheduled", trips),
        "vehicles.csv": "vehicle_id,capacity_seated\nv1,200\n",
        "datapackage.json": '{"name": "generated", "resources": [{"path": "a"}, {"path": "b"}]}',
    }


def _with_dates_in_ids():
    header = ("run_key", "Train No", "fetched", "Station", "Scheduled Arrival", "Scheduled Departure")
    rows = [[f"88_{s.day:%y%m%d}", s.train, f"{s.day} 23:00:00", s.station, *s.times()] for s in LOG]
    return parquet(
        dict(zip((*header, "Estimated Arrival", "Estimated Departure"), zip(*rows, strict=True), strict=True))
    )


def _by_values():
    rows = [[s.station, s.day, *s.times()[::-1], s.train] for s in LOG]
    return _table("c1,c2,c3,c4,c5,c6,c7", rows)


def _unix(per_second, actual=False):
    def moments(stop):
        stamps = stop.times(f"{STAMP}+00:00")[2 * actual :]
        return [stamp and int(dt.datetime.fromisoformat(stamp).timestamp()) * per_second for stamp in stamps]

    return moments


def _undated(header, cells, stops=LOG):
    return _table(f"train,station,{header}", [[*stop[1:3], *cells(stop)] for stop in stops])


def _worded(word):
    header = f"{_KEYS},Przyjazd,Odjazd,Opóźnienie przyjazdu,Opóźnienie odjazdu"
    return _stops(header, lambda s: s.times()[:2] + ["" if late == "" else word(late) for late in s.delays()])


def _typed():
    columns = dict(zip(_KEYS.split(","), zip(*(stop[:3] for stop in LOG), strict=True), strict=True))
    for side in ("arrival", "departure"):
        columns[f"planned_{side}"] = [s.planned.get(side) for s in LOG]
        columns[f"{side}_delay"] = [dt.timedelta(minutes=s.late_min.get(side, 0)) for s in LOG]
    return parquet(columns)


def _by_file(name, table):
    return {f"log {key}.csv": table([stop for stop in LOG if name(stop) == key]) for key in set(map(name, LOG))}


def _plain(stops):
    return _stops(f"{_KEYS},{_TIMES}", Stop.times, stops)


PLAIN = _plain(LOG)
_DELAYS = f"{_KEYS},planned_arrival,planned_departure,arrival_delay_UNIT,departure_delay_UNIT"
SHAPES = {
    "delays in minutes": _stops(_DELAYS.replace("UNIT", "min"), lambda s: s.times()[:2] + s.delays()),
    "delays in seconds": _stops(_DELAYS.replace("UNIT", "s"), lambda s: s.times(STAMP)[:2] + s.delays(60)),
    "actual times and delays": _stops(
        f"{_KEYS},actual_arrival,actual_departure,arrival_delay,departure_delay", lambda s: s.times()[2:] + s.delays()
    ),
    "events": _table(f"{_KEYS},event,planned_time,actual_time", _events()),
    "events in any order": _table("Datum,Zugnummer,Bahnhof,Art,Soll,Ist", _shuffled(_events(STAMP))),
    "two files": {
        f"{side[0]}.csv": _one_side(side, f"{_KEYS},planned_{side},actual_{side}") for side in ("arrival", "departure")
    },
    "two files told apart by name": {
        f"{side}s.csv": _one_side(side, f"{_KEYS},scheduled,actual") for side in ("arrival", "departure")
    },
    "sorted by station": _plain(sorted(LOG, key=lambda stop: stop.station)),
    "last row first": _plain(LOG[::-1]),
    "timestamps in any order": _undated(_TIMES, lambda s: s.times(STAMP), _shuffled(LOG)),
    "a file for each station": _by_file(lambda stop: stop.station, _plain),
    "a file for each calendar day": _by_file(
        lambda stop: min(stop.planned.values()).date(), lambda own: _undated(_TIMES, lambda s: s.times(STAMP), own)
    ),
    "rows dealt among files": {f"part-{n}.csv": _plain(_shuffled(LOG)[n::3]) for n in range(3)},
    "dates in the names of files": _by_file(lambda stop: stop.day, lambda own: _undated(_TIMES, Stop.times, own)),
    "a date for each time": _undated(
        f"dep_date,arr_date,{_TIMES}", lambda s: [*s.times("%Y-%m-%d")[1::-1], *s.times()]
    ),
    "year, month and day": _undated(f"Year,Month,Day,{_TIMES}", lambda s: [*s.day.timetuple()[:3], *s.times()]),
    "a header of two rows": _stops("Date,Train,Station,Planned,,Actual,", Stop.times).replace(
        "\n", "\n,,,Arr,Dep,Arr,Dep\n", 1
    ),
    "Unix times": _undated(_TIMES, _unix(1000)),
    "times that include their delays": _undated(
        "arrival_time,departure_time,arrival_delay,departure_delay", lambda s: _unix(1, True)(s) + s.delays(60)
    ),
    "delays in words": _worded(
        lambda late: f"{abs(late)} min {'late' if late > 0 else 'early'}" if late else "On time"
    ),
    "delays as durations": {"log.parquet": _typed()},
    "nested JSON": {"log.json": json.dumps({"count": 12, "data": {"trains": _nested()}})},
    "JSON lines": {"log.jsonl.gz": gzipped("\n".join(map(json.dumps, _nested())))},
    "dates inside ids": {"log.parquet": _with_dates_in_ids()},
    "headers that say nothing": _by_values(),
    "Darwin": _darwin(),
    "Darwin HSP": {"hsp.json": "\n".join(_hsp())},
    "Swiss actual data": _swiss(),
    "Infrabel": _infrabel(),
    "Digitraffic": {"trains.json": json.dumps(_digitraffic())},
    "Rijden de Treinen": _dutch(),
    "TIDES": _tides(),
    "TIDES, zipped": {"tides.zip": zipped(_tides())},
}
