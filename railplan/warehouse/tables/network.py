"""The track and the links between trains, as given or as inferred, each with its source and its evidence."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import DAY_KIND, FILE, ROW, STATION
from railplan.warehouse.tables.corridors import CORRIDOR, CORRIDOR_KEY

_EVIDENCE = Column("evidence", "VARCHAR", "Why, in words")
_PLAN_GROUP = Column("plan_group", "VARCHAR", "The trains that are planned together, as in `plan_groups`")

SECTIONS = Table(
    "sections",
    "published",
    "Each stretch of track between two stations that trains visit in turn. One row serves both directions.",
    (
        Column("from_station", "VARCHAR", "The end whose name sorts first"),
        Column("to_station", "VARCHAR", "The other end"),
        Column("km", "DOUBLE", "Its length, where the network file gives it"),
        Column("tracks", "INTEGER", "1 if both directions share a track, 2 if each has its own"),
        Column("source", "VARCHAR", "`setting`, `network`, `inferred`, or `assumed` where nothing shows either way"),
        Column("trains", "INTEGER", "Today's trains through it, over all kinds of day"),
        Column("both_ways", "BOOLEAN", "Trains use it in both directions"),
        Column(
            "planned_overlaps", "INTEGER", "Pairs of opposing trains that are clearly in it at once in the timetable"
        ),
        Column("logged_overlaps", "INTEGER", "The same in the log's actual times, without the test days"),
        Column("close_meets", "INTEGER", "Timetabled cases of a train entering it just after an opposing train left"),
        _EVIDENCE,
    ),
    key=("from_station", "to_station"),
)

STATION_TRACKS = Table(
    "station_tracks",
    "published",
    "How many trains each station can hold. A train counts from its arrival to its departure, both included.",
    (
        STATION,
        Column("tracks", "INTEGER", "Tracks for each direction; empty where the directions share them"),
        Column("total_tracks", "INTEGER", "Tracks that both directions share; empty where each has its own"),
        Column("source", "VARCHAR", "`setting`, `network`, `inferred`, or `assumed` where trains never meet here"),
        Column("most_trains", "INTEGER", "The most trains that today's timetable has here at once"),
        Column("cases", "INTEGER", "How often it has that many"),
        _EVIDENCE,
    ),
    key=("station",),
)

TRAIN_LINKS = Table(
    "train_links",
    "published",
    "Turn-rounds and connections: the second train leaves at least `min_s` after the first arrives.",
    (
        _PLAN_GROUP,
        DAY_KIND,
        Column("kind", "VARCHAR", "`turn_round` or `connection`"),
        STATION,
        Column("from_line", "VARCHAR", "The line of the train that arrives"),
        Column("from_train", "VARCHAR", "The train that arrives"),
        Column("from_stop_sequence", "INTEGER", "Its stop at the station"),
        Column("to_line", "VARCHAR", "The line of the train that leaves"),
        Column("to_train", "VARCHAR", "The train that leaves"),
        Column("to_stop_sequence", "INTEGER", "Its stop at the station"),
        Column("planned_s", "INTEGER", "The time between the two in today's timetable"),
        Column("min_s", "INTEGER", "The least time between them; no more than today's unless it was given"),
        Column("source", "VARCHAR", "`unit`, `listed`, or `chained` for trains paired by their times at a terminus"),
        Column("cases", "INTEGER", "Logged days on which the first train was too late for the second to leave on time"),
        Column("waited", "INTEGER", "Those on which the second waited for it"),
        _EVIDENCE,
    ),
    key=("day_kind", "kind", "from_line", "from_train", "from_stop_sequence", "to_line", "to_train"),
)

PLAN_GROUPS = Table(
    "plan_groups",
    "published",
    "Trains that can affect each other on a kind of day, through a section, a station or a link, form one group.",
    (
        *CORRIDOR,
        Column("plan_group", "VARCHAR", "The group's name, which is unique within its kind of day"),
        Column("trains", "INTEGER", "Trains of this line and direction"),
        Column(
            "shares", "VARCHAR", "Its closest tie to the group: `section`, `station` or `link`; empty if it is alone"
        ),
    ),
    key=CORRIDOR_KEY,
)

LISTED_CONNECTIONS = Table(
    "listed_connections",
    "working",
    "The connections that the files in `data/network/` ask to keep.",
    (
        FILE,
        ROW,
        STATION,
        Column("from_train", "VARCHAR", "The train that arrives"),
        Column("to_train", "VARCHAR", "The train that leaves"),
        Column("min_transfer_s", "INTEGER", "The least time between them, where it is given"),
        DAY_KIND,
    ),
)
