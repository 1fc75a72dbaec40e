"""Users' files as typed rows. Each station has one spelling in all of them."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import (
    ARRIVE_S,
    DAY_KIND,
    DEPART_S,
    FILE,
    LINE,
    ROW,
    SERVICE_DATE,
    STATION,
    STOP_SEQUENCE,
    TRAIN_CLASS,
)

_PASSES = Column("passes", "BOOLEAN", "The train runs through without a call; null where the input does not say")
_UNIT = Column("unit", "VARCHAR", "The physical train or block that works the run, where it is given")

LOGGED_STOPS = Table(
    "logged_stops",
    "working",
    "The running logs: a row for each run and place. Times count from the start of the service day.",
    (
        FILE,
        ROW,
        Column("run_id", "BIGINT", "One train's run on one day; the same for the same content on every machine"),
        SERVICE_DATE,
        Column("train", "VARCHAR", "The log's train number or id, which may be new every day"),
        Column("line", "VARCHAR", "The line, where the log or its source names one"),
        TRAIN_CLASS,
        STOP_SEQUENCE,
        STATION,
        Column("planned_arrival_s", "INTEGER", "Planned arrival, or the planned passing time"),
        Column("planned_departure_s", "INTEGER", "Planned departure, or the planned passing time"),
        Column("actual_arrival_s", "INTEGER", "Actual arrival, or the actual passing time"),
        Column("actual_departure_s", "INTEGER", "Actual departure, or the actual passing time"),
        _PASSES,
        Column("cancelled", "BOOLEAN", "The log marks this stop as cancelled"),
        _UNIT,
        Column("lost_time", "BOOLEAN", "An impossible time of this stop was dropped"),
    ),
)

SET_ASIDE_DELAYS = Table(
    "set_aside_delays",
    "published",
    "How late the logged runs were, by what became of them. If those set aside were the later, delays are understated.",
    (
        Column("outcome", "VARCHAR", "`kept`, `lost a time` or `set aside`"),
        Column("runs", "INTEGER", "The runs that have a delay to measure"),
        Column("mean_delay_s", "DOUBLE", "The mean over those runs of each run's median delay"),
    ),
    key=("outcome",),
)

PLANNED_STOPS = Table(
    "planned_stops",
    "working",
    "The timetable files and GTFS feeds: a row for each kind of day, train and stop.",
    (
        FILE,
        ROW,
        Column("line", "VARCHAR", "The line, where the timetable or its source names one"),
        DAY_KIND,
        Column("train", "VARCHAR", "The train's name: one run within its line and kind of day"),
        TRAIN_CLASS,
        STOP_SEQUENCE,
        STATION,
        ARRIVE_S,
        DEPART_S,
        _PASSES,
        _UNIT,
    ),
    key=("line", "day_kind", "train", "stop_sequence"),
)

TIMETABLE_STATIONS = Table(
    "timetable_stations",
    "published",
    "The coordinates that GTFS feeds and other timetables give. Exports use them where the network files have none.",
    (STATION, Column("latitude", "DOUBLE", "Degrees north"), Column("longitude", "DOUBLE", "Degrees east")),
    key=("station",),
)

NETWORK_STATIONS = Table(
    "network_stations",
    "published",
    "The stations of each line, as the network files give them. An empty value was not given.",
    (
        LINE,
        Column("sequence", "INTEGER", "The station's position on the line, from 1"),
        STATION,
        Column("km", "DOUBLE", "Distance along the line"),
        Column("local_name", "VARCHAR", "Its name in the local script"),
        Column("latitude", "DOUBLE", "Degrees north"),
        Column("longitude", "DOUBLE", "Degrees east"),
        Column("tracks", "INTEGER", "Tracks for each direction"),
        Column("prayer_room", "BOOLEAN", "Trains can stop here for prayer"),
        Column("crossing_s", "INTEGER", "Added to a prayer stop where the prayer room is across the tracks"),
        Column("turnback", "BOOLEAN", "A crossover lets units turn here"),
        Column("spare_units", "INTEGER", "Units that stand ready in a depot or siding here"),
        Column("min_dwell_s", "INTEGER", "Minimum dwell of a train that calls"),
        Column("min_run_s", "INTEGER", "Minimum running time between this station and the next in sequence"),
        Column("headway_s", "INTEGER", "Headway between this station and the next in sequence"),
        Column("signalling", "VARCHAR", "`absolute` or `headway`, between this station and the next in sequence"),
        Column("total_tracks", "INTEGER", "Tracks that both directions share"),
        Column("tracks_to_next", "INTEGER", "Tracks between this station and the next in sequence: 1 is single track"),
    ),
    key=("line", "sequence"),
)
