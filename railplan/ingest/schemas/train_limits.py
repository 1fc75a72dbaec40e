"""A planner's limits and prices, for each train and place."""

from railplan.ingest.kinds import Field, Kind

_LONGEST_S = 43_200
_HIGHEST_PRICE = 1e6


def _text(name: str, *aliases: str) -> Field:
    """Stations and lines are plain text here, so that a table of limits never decides how the project spells them."""
    return Field(name, "text", required=False, aliases=aliases)


def _seconds(name: str) -> Field:
    return Field(name, "duration", required=False, bounds=(0, _LONGEST_S))


def _price(name: str) -> Field:
    return Field(name, "number", required=False, bounds=(0, _HIGHEST_PRICE))


TRAIN_LIMIT_FIELDS = (
    *(Field(f"{end}_{event}", "time", False) for event in ("departure", "arrival") for end in ("earliest", "latest")),
    *map(_seconds, ("departure_window_s", "max_shift_s", "run_supplement_s", "dwell_supplement_s")),
    *map(_price, ("priority", "journey_penalty", "delay_penalty")),
    Field("fixed", "flag", required=False),
)

LIMITS = Kind(
    "limits",
    "network",
    "A row of limits and prices for a train, a class or all trains, everywhere or at one place",
    (
        _text("train", "train_id", "train_number"),
        _text("train_class", "class", "train_type"),
        _text("line"),
        _text("day_kind", "days", "day_type"),
        _text("station", "from_station"),
        _text("to_station"),
        *TRAIN_LIMIT_FIELDS,
        _text("ahead_class"),
        _text("behind_class"),
        _seconds("headway_s"),
    ),
    any_of=((*(field.name for field in TRAIN_LIMIT_FIELDS), "ahead_class", "behind_class"),),
    never_with=("sequence", "km", "date", "service_date", "arrival", "departure", "planned_departure"),
)
