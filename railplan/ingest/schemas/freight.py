"""A freight network and its demand. The names are those of the problem file."""

from railplan.ingest.kinds import Field, Kind

_FROM = Field("from", "station", aliases=("origin", "from_yard", "from_station", "مبدا"))
_TO = Field("to", "station", aliases=("destination", "to_yard", "to_station", "مقصد"))


def _figure(name: str, *aliases: str) -> Field:
    """A number with no bounds: a bad value must stop the plan with an error, not just have its row rejected."""
    return Field(name, "number", required=False, aliases=aliases)


YARDS = Kind(
    "yards",
    "freight",
    "A yard where wagons start, end or change trains",
    (
        Field("yard", "station", aliases=("id", "yard_id", "station", "name")),
        _figure("wagon_cost", "handling_cost", "cost"),
        _figure("hours", "yard_hours", "handling_hours", "dwell_hours"),
        _figure("capacity", "wagon_capacity", "capacity_wagons"),
        Field("latitude", "number", required=False, aliases=("lat",), bounds=(-90, 90)),
        Field("longitude", "number", required=False, aliases=("lon", "lng"), bounds=(-180, 180)),
    ),
    any_of=(("wagon_cost", "hours", "capacity", "latitude"),),
)

LINKS = Kind(
    "links",
    "freight",
    "A line between two yards, for both directions",
    (
        _FROM,
        _TO,
        Field("km", "number", aliases=("distance_km", "length_km", "distance", "length")),
        _figure("kmh", "speed_kmh", "speed"),
        _figure("train_pairs", "capacity", "capacity_train_pairs", "pairs"),
        Field("proposed", "flag", required=False, aliases=("what_if",)),
        Field("proposal", "text", required=False),
    ),
)

DEMAND = Kind(
    "freight_demand",
    "freight",
    "Wagons or tonnes from one yard to another, and their transit limit",
    (
        _FROM,
        _TO,
        _figure("wagons", "wagons_per_day", "cars", "واگن"),
        _figure("tonnes", "tons", "tonnage", "tonnes_per_day", "تناژ"),
        _figure("payload", "payload_t", "payload_tonnes", "tonnes_per_wagon"),
        _figure("max_hours", "max_transit_hours", "transit_limit", "transit_hours"),
        Field("commodity", "text", required=False),
    ),
    any_of=(("wagons", "tonnes", "max_hours"),),
    matrix=("from", "to", "wagons"),
)

SERVICES = Kind(
    "services",
    "freight",
    "A freight service and the yards that it passes",
    (
        Field("service", "text", aliases=("id", "service_id", "name")),
        Field("path", "text", aliases=("route",)),
        _figure("train_cost", "fixed_cost", "cost"),
        _figure("max_wagons", "train_length", "length"),
    ),
)

ITINERARIES = Kind(
    "itineraries",
    "freight",
    "A chain of services that a pair's wagons may ride",
    (_FROM, _TO, Field("services", "text", aliases=("itinerary",))),
)
