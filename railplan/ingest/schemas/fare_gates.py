"""What fare gates record. The aliases let TIDES `station_activities` and `fare_transactions` be read as they are."""

from railplan.ingest.kinds import Field, Kind

_PASSENGERS = (0, 1e10)
_ENTRY_OR_EXIT: dict[str | None, tuple[str, ...]] = {
    "entry": ("in", "enter", "entries", "tap in", "check in", "transfer entrance", "ورود"),
    "exit": ("out", "exits", "tap out", "check out", "transfer exit", "خروج"),
}
_NO_JOURNEY = (
    *("purchase", "add", "new", "capture", "extend", "combine", "void", "activate", "adjust"),
    *("other", "unknown action type"),
)

_STATION = Field("station", "station", aliases=("stop_id", "station_name"))
_SERVICE_DATE = Field("service_date", "date", aliases=("date", "business_date"), or_from=("period_start",))
_PERIOD_ALIASES = ("time_period_start", "hour")
_PERIOD_AND_CATEGORY = (
    Field("period_end", "time", required=False, aliases=("time_period_end",)),
    Field("day_start", "time", required=False),
    Field("last_date", "date", required=False),
    Field("total_of", "text", required=False, choices={"day": (), "week": (), "month": (), "year": ()}),
    Field("category", "text", required=False, aliases=("gate", "line", "rider_category", "ticket_type")),
)

COUNTS = Kind(
    "counts",
    "afc",
    "Entries and exits of a station in a period",
    (
        _SERVICE_DATE,
        # "time" is not an alias here: files of cumulative counters have that header, and must not match as counts.
        Field("period_start", "time", aliases=_PERIOD_ALIASES),
        _STATION,
        Field("entries", "number", required=False, aliases=("total_entries",), bounds=_PASSENGERS),
        Field("exits", "number", required=False, aliases=("total_exits",), bounds=_PASSENGERS),
        Field("action", "text", required=False, choices=_ENTRY_OR_EXIT),
        Field("passengers", "number", required=False, bounds=_PASSENGERS),
        *_PERIOD_AND_CATEGORY,
    ),
    any_of=(("entries", "exits", "passengers"), ("entries", "exits", "action")),
    observed=True,
)

OBSERVED_OD = Kind(
    "od",
    "afc",
    "Passengers from one station to another",
    (
        _SERVICE_DATE,
        Field("period_start", "time", required=False, aliases=_PERIOD_ALIASES),
        Field("origin", "station", aliases=("origin_station",)),
        Field("destination", "station", aliases=("destination_station",)),
        Field("passengers", "number", aliases=("trips", "ridership"), bounds=_PASSENGERS),
        Field("timed_at", "text", required=False, choices=_ENTRY_OR_EXIT),
        *_PERIOD_AND_CATEGORY,
    ),
    matrix=("origin", "destination", "passengers"),
    observed=True,
)

COUNTERS = Kind(
    "counters",
    "afc",
    "A reading of a gate's cumulative counters",
    (
        Field("date", "date", required=False),
        Field("time", "timestamp", aliases=("timestamp",)),
        _STATION,
        Field("gate", "text", required=False),
        Field("entry_counter", "count", required=False),
        Field("exit_counter", "count", required=False),
    ),
    any_of=(("entry_counter", "exit_counter"),),
    observed=True,
)

TAPS = Kind(
    "taps",
    "afc",
    "One passage through a gate",
    (
        Field("service_date", "date", required=False, aliases=("date",)),
        Field("card", "secret", required=False, aliases=("token_id", "card_id", "card_no")),
        Field("time", "timestamp", aliases=("event_timestamp", "timestamp")),
        _STATION,
        Field("action", "text", aliases=("fare_action",), choices={**_ENTRY_OR_EXIT, None: _NO_JOURNEY}),
        # Some systems build a tap's id from the card's.
        Field("tap_id", "secret", required=False, aliases=("transaction_id",)),
        Field("riders", "count", required=False, aliases=("num_riders",), bounds=(0, 1000)),
    ),
    any_of=(("card",),),
    observed=True,
)
