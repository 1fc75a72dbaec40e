"""Columns that mean the same in every table, and the tables that every model and source adds to."""

from railplan.warehouse.schema import Column, Table

VERSION_ID = Column("version_id", "VARCHAR", "The version, as in `versions`")
LINE = Column("line", "VARCHAR", "The line")
DIRECTION = Column("direction", "VARCHAR", "The direction of travel, as `to` and its last station")
DAY_KIND = Column("day_kind", "VARCHAR", "The days on which the timetable applies, such as `Mon-Fri`")
TRAIN = Column("train", "VARCHAR", "The train's name, which stays the same from day to day")
TRAIN_CLASS = Column("train_class", "VARCHAR", "The kind of train")
STATION = Column("station", "VARCHAR", "The station or timing point, as the input names it")
FROM_STATION = Column("from_station", "VARCHAR", "Where the block starts")
TO_STATION = Column("to_station", "VARCHAR", "Where the block ends")
STOP_SEQUENCE = Column("stop_sequence", "INTEGER", "The position of the stop in the train's run, from 1")
SERVICE_DATE = Column("service_date", "DATE", "The day to which the service belongs, even past midnight")
ARRIVE_S = Column("arrive_s", "INTEGER", "Arrival, from the start of the service day")
DEPART_S = Column("depart_s", "INTEGER", "Departure, from the start of the service day")
FILE = Column("file", "VARCHAR", "The input file, relative to the project")
ROW = Column("row", "BIGINT", "The row of the file, counted from 1 as an editor or a spreadsheet shows it")

SERIES = (
    Column(
        "model",
        "VARCHAR",
        "`current`, `robust`, `timetable`, `sequence`, `draft`, `reschedule`, `recovery` or `freight`",
    ),
    LINE,
    DIRECTION,
    DAY_KIND,
    Column("label", "VARCHAR", "Distinguishes plans of one model for the same line, direction and days"),
)

VERSIONS = Table(
    "versions",
    "published",
    "Every version ever published. A version never changes.",
    (
        Column("version_id", "VARCHAR", "The model's name and a digest of the version's content"),
        *SERIES,
        Column("parent_version_id", "VARCHAR", "The version that this one improves"),
        Column("created_at", "TIMESTAMP", "When it was first made, in UTC"),
        Column("status", "VARCHAR", "`optimal` where a bound proves it, otherwise `feasible`"),
        Column("objective", "DOUBLE", "The plan's objective value; lower is better"),
        Column("bound", "DOUBLE", "A proven lower bound on the objective"),
        Column("summary", "VARCHAR", "What the plan gains and costs, in a sentence or two"),
        Column("is_latest", "BOOLEAN", "The last one proposed for its model, line, direction, days and label"),
        Column("is_approved", "BOOLEAN", "A planner has approved it with `railplan approve`"),
        Column("joint_plan_id", "VARCHAR", "Shared by the parts of one joint plan, which hold only together"),
        Column("cut_short", "BOOLEAN", "The time limit ended its search, so a rerun may give another plan"),
    ),
    key=("version_id",),
)

TIMETABLE = Table(
    "timetable",
    "versioned",
    "The times of every train at every station, for each version.",
    (
        VERSION_ID,
        TRAIN,
        STOP_SEQUENCE,
        STATION,
        ARRIVE_S,
        DEPART_S,
        Column("stop_kind", "VARCHAR", "`call`, `pass`, `prayer`, or `wait` for a stop without passengers"),
        Column("unit", "VARCHAR", "The physical train that works the run, where it is known"),
    ),
    key=("version_id", "train", "stop_sequence"),
)

KPIS = Table(
    "kpis",
    "versioned",
    "The key performance indicators of each version.",
    (
        VERSION_ID,
        Column("name", "VARCHAR", "The measure"),
        Column("value", "DOUBLE", "Its value"),
        Column("unit", "VARCHAR", "Its unit"),
    ),
    key=("version_id", "name"),
)

REJECTED_ROWS = Table(
    "rejected_rows",
    "published",
    "Input rows that were rejected. Rows read = rows used + rows rejected. A reason that ends in `_time_dropped` "
    "is about one time of a row that is used, and is not counted.",
    (
        FILE,
        ROW,
        Column("reason", "VARCHAR", "The name of the rule that the row broke"),
        Column("detail", "VARCHAR", "The offending value or run"),
    ),
    shared=True,
)

SOURCE_FILES = Table(
    "source_files",
    "published",
    "The input files behind the published tables.",
    (
        FILE,
        Column("kind", "VARCHAR", "What the file holds"),
        Column("folder", "VARCHAR", "The folder under `data/` that files of this kind belong in"),
        Column("sha256", "VARCHAR", "The SHA-256 of the file"),
        Column("rows_read", "BIGINT", "The number of data rows in it"),
    ),
    shared=True,
)

NOTICES = Table(
    "notices",
    "published",
    "Warnings and remarks about the data and the plans. They do not fail a run.",
    (
        Column("topic", "VARCHAR", "The kind of notice"),
        Column("subject", "VARCHAR", "The file, line or station concerned"),
        Column("message", "VARCHAR", "What was found, and how to resolve it"),
    ),
    shared=True,
)

PROPOSALS = Table("proposals", "working", "The versions that the last run proposed.", (VERSION_ID,), shared=True)
