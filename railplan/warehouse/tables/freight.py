"""Freight: the network and demand as given, the tables of a plan, and the analyses. Figures are for one day."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import FILE, ROW, VERSION_ID

_YARD = Column("yard", "VARCHAR", "The yard, as the input names it")
_SERVICE = Column("service", "VARCHAR", "The service")
_PAIR = (Column("origin", "VARCHAR", "Where the wagons start"), Column("destination", "VARCHAR", "Where they end"))
_LINK = (Column("from_yard", "VARCHAR", "One end of the link"), Column("to_yard", "VARCHAR", "Its other end"))
_KM = Column("km", "DOUBLE", "Its length")
_COORDINATES = (
    Column("latitude", "DOUBLE", "Degrees north, where given"),
    Column("longitude", "DOUBLE", "Degrees east, where given"),
)
_YARD_CAPACITY = Column("capacity", "DOUBLE", "Wagons that it can handle a day; empty for no limit")
_TRAIN_PAIRS = Column("train_pairs", "DOUBLE", "Its capacity, in pairs of trains a day; empty for no limit")
_MAX_HOURS = Column("max_hours", "DOUBLE", "The pair's transit limit; empty for none")
_LEAST_HOURS = Column("least_hours", "DOUBLE", "The time of the pair's fastest itinerary")
_WAGONS = Column("wagons", "INTEGER", "Wagons a day")
_TRAINS = Column("trains", "INTEGER", "Trains a day")
_USE = Column("use_pct", "DOUBLE", "The share of its capacity that is used")
_DAILY_COST = Column("daily_cost", "DOUBLE", "Cost a day")
_ANNUAL_COST = Column("annual_cost", "DOUBLE", "Cost of 365 days")
_ITINERARY = Column("itinerary", "INTEGER", "The itinerary's number within its pair, the busiest first")
_PROPOSAL = Column("proposal", "VARCHAR", "The proposed link, or group of links; empty for today's network")

GIVEN_YARDS = Table(
    "given_yards",
    "working",
    "The freight yards, as the files give them.",
    (
        FILE,
        ROW,
        _YARD,
        Column("wagon_cost", "DOUBLE", "Cost of handling a wagon"),
        Column("hours", "DOUBLE", "Hours that a wagon spends here between two services"),
        _YARD_CAPACITY,
        *_COORDINATES,
    ),
)

GIVEN_LINKS = Table(
    "given_links",
    "working",
    "The links between yards, as the files give them.",
    (FILE, ROW, *_LINK, _KM, Column("kmh", "DOUBLE", "Mean speed"), _TRAIN_PAIRS, _PROPOSAL),
)

GIVEN_DEMAND = Table(
    "given_demand",
    "working",
    "Loaded wagons a day between yards.",
    (*_PAIR, Column("wagons", "DOUBLE", "Whole wagons a day"), _MAX_HOURS),
    key=("origin", "destination"),
)

GIVEN_SERVICES = Table(
    "given_services",
    "working",
    "The freight services, where the files list them.",
    (
        FILE,
        ROW,
        _SERVICE,
        Column("path", "VARCHAR", "Yards that it passes, as written"),
        Column("train_cost", "DOUBLE", "Fixed cost of a train"),
        Column("max_wagons", "DOUBLE", "Train length"),
    ),
)

GIVEN_ITINERARIES = Table(
    "given_itineraries",
    "working",
    "The itineraries to which the files restrict some pairs.",
    (FILE, ROW, *_PAIR, Column("services", "VARCHAR", "The services in order, as written")),
)

PLANS = Table("freight_plans", "working", "The freight versions of the last run.", (VERSION_ID, _PROPOSAL))

SERVICES = Table(
    "freight_services",
    "versioned",
    "The services that run in a freight plan.",
    (
        VERSION_ID,
        _SERVICE,
        Column("origin", "VARCHAR", "Where its trains are formed"),
        Column("destination", "VARCHAR", "Where they are broken up"),
        Column("path", "VARCHAR", "The yards on its way, separated by ` > `"),
        _KM,
        Column("hours", "DOUBLE", "Its running time"),
        _TRAINS,
        _WAGONS,
        Column("max_wagons", "INTEGER", "The greatest length of its trains"),
        _USE,
        Column("train_cost", "DOUBLE", "Fixed cost of one train"),
        Column("economic_wagons", "INTEGER", "The train length with the least fixed cost plus cost of waiting"),
    ),
    key=("version_id", "service"),
)

SERVICE_LENGTHS = Table(
    "freight_service_lengths",
    "versioned",
    "How short each service's trains could be, if its wagons stay on it and the other services run as planned.",
    (
        VERSION_ID,
        _SERVICE,
        Column("least_wagons", "INTEGER", "The least length limit at which its trains fit on its links"),
        Column("trains", "INTEGER", "Trains a day at that length"),
        Column("limiting_link", "VARCHAR", "The link that has no room for shorter trains; empty if none limits them"),
    ),
    key=("version_id", "service"),
)

ITINERARIES = Table(
    "freight_itineraries",
    "versioned",
    "The services that each pair's wagons ride.",
    (
        VERSION_ID,
        *_PAIR,
        _ITINERARY,
        Column("services", "VARCHAR", "The services in order, separated by ` > `"),
        Column("changes_at", "VARCHAR", "The yards where the wagons are reclassified; empty for a direct train"),
        _WAGONS,
        _KM,
        Column("hours", "DOUBLE", "Running time, and the hours in yards between services"),
    ),
    key=("version_id", "origin", "destination", "itinerary"),
)

MAKE_UP = Table(
    "freight_make_up",
    "versioned",
    "The wagons of each train. Those that go on by the same service stand together.",
    (
        VERSION_ID,
        _SERVICE,
        Column("train", "INTEGER", "The train's number within its service's day"),
        Column("position", "INTEGER", "The place of this group of wagons, from the front"),
        *_PAIR,
        _ITINERARY,
        Column("wagons", "INTEGER", "Wagons in the group"),
        Column("next_service", "VARCHAR", "What they ride next; empty where their journey ends"),
    ),
    key=("version_id", "service", "train", "position"),
)

YARDS = Table(
    "freight_yards",
    "versioned",
    "Every yard of a freight plan, and its use.",
    (
        VERSION_ID,
        _YARD,
        *_COORDINATES,
        Column("trains_formed", "INTEGER", "Trains that start here each day"),
        Column("wagons_handled", "INTEGER", "Wagons that arrive each day, to end here or to change trains"),
        Column("wagons_reclassified", "INTEGER", "Those of them that change trains"),
        _YARD_CAPACITY,
        _USE,
    ),
    key=("version_id", "yard"),
)

LINKS = Table(
    "freight_links",
    "versioned",
    "Every link of a freight plan, and its use in both directions together.",
    (
        VERSION_ID,
        *_LINK,
        _KM,
        _TRAINS,
        _WAGONS,
        _TRAIN_PAIRS,
        _USE,
        Column("proposed", "BOOLEAN", "The link is part of the version's proposal"),
    ),
    key=("version_id", "from_yard", "to_yard"),
)

COSTS = Table(
    "freight_costs",
    "versioned",
    "A freight plan's costs by kind. All kinds are counted, even one that the plan did not minimise.",
    (
        VERSION_ID,
        Column("kind", "VARCHAR", "`haulage`, `yard_handling`, or a fixed cost as in `freight_fixed_costs`"),
        _DAILY_COST,
        _ANNUAL_COST,
        Column("share_pct", "DOUBLE", "Its share of all costs"),
    ),
    key=("version_id", "kind"),
)

FIXED_COSTS = Table(
    "freight_fixed_costs",
    "versioned",
    "Each running service's fixed cost, split by kind.",
    (
        VERSION_ID,
        _SERVICE,
        Column("kind", "VARCHAR", "`crew`, `fuel`, `maintenance` or `train_start`"),
        _DAILY_COST,
        Column("share_pct", "DOUBLE", "Its share of the service's fixed cost"),
    ),
    key=("version_id", "service", "kind"),
)

PAIRS = Table(
    "freight_pairs",
    "versioned",
    "The pairs, ranked by their share of the cost. A train's cost is shared equally by its wagons.",
    (
        VERSION_ID,
        *_PAIR,
        Column("rank", "INTEGER", "1 for the dearest"),
        _WAGONS,
        Column("empty_wagons", "INTEGER", "Those of them that run empty"),
        Column("hours", "DOUBLE", "The time of its slowest itinerary in use"),
        _MAX_HOURS,
        _DAILY_COST,
        Column("share_pct", "DOUBLE", "Its share of all costs"),
    ),
    key=("version_id", "origin", "destination"),
)

BOTTLENECKS = Table(
    "freight_bottlenecks",
    "published",
    "How far each limit of today's network could fall, on its own, before the demand no longer fits.",
    (
        VERSION_ID,
        Column("kind", "VARCHAR", "`yard` and `train_length` in wagons, `link` in train pairs, `transit` in hours"),
        Column("subject", "VARCHAR", "The yard, link or pair"),
        Column("given", "DOUBLE", "The limit today; empty for none"),
        Column("used", "DOUBLE", "What the plan uses"),
        Column("least", "DOUBLE", "The lowest value at which a plan was found"),
        Column("bound", "DOUBLE", "No plan fits below this; if it equals `least`, that is the true minimum"),
        Column("headroom_pct", "DOUBLE", "How far `least` lies below `given`; the least headroom marks the bottleneck"),
    ),
    key=("version_id", "kind", "subject"),
)

TRANSIT_COSTS = Table(
    "freight_transit_costs",
    "published",
    "What a short search saves when one pair's transit limit alone is lifted. The true saving may be greater.",
    (
        VERSION_ID,
        *_PAIR,
        _MAX_HOURS,
        _LEAST_HOURS,
        Column("free_hours", "DOUBLE", "The pair's time in the cheaper plan, where there is one"),
        Column("daily_saving", "DOUBLE", "Cost a day of the limit; empty if the pair was not studied"),
        Column("saving_pct", "DOUBLE", "The same, as a share of the plan's objective"),
    ),
    key=("version_id", "origin", "destination"),
)

TRAIN_LENGTHS = Table(
    "freight_train_lengths",
    "published",
    "Today's network planned again at other train lengths. Longer trains are fewer, and wagons wait longer for them.",
    (
        VERSION_ID,
        Column("max_wagons", "INTEGER", "The length of the longest trains; shorter services change in proportion"),
        Column("feasible", "BOOLEAN", "A plan was found; if not, the other columns are empty"),
        _TRAINS,
        Column("fixed_cost", "DOUBLE", "Cost a day of the trains"),
        Column("wagon_cost", "DOUBLE", "Haulage and yard handling a day"),
        Column("delay_h", "DOUBLE", "Wagon-hours a day waiting for a train or in yards; empty if a yard is overloaded"),
        Column("delay_cost", "DOUBLE", "Those hours at `wagon_hour_cost`"),
        Column("total_cost", "DOUBLE", "The three costs together"),
        Column("economic", "BOOLEAN", "The length with the least total"),
        Column("sorting_h", "DOUBLE", "The part of `delay_h` that is in `freight_yard_delays`"),
    ),
    key=("version_id", "max_wagons"),
)

YARD_DELAYS = Table(
    "freight_yard_delays",
    "published",
    "Each yard's sorting and queue at each train length, where `sort_train_min` or `sort_wagon_min` is set.",
    (
        VERSION_ID,
        Column("max_wagons", "INTEGER", "The train length, as in `freight_train_lengths`"),
        _YARD,
        Column("trains", "INTEGER", "Trains that end here each day"),
        Column("wagons", "INTEGER", "Their wagons"),
        Column("busy_pct", "DOUBLE", "The share of the day for which its sorting tracks are in use"),
        Column("sort_h", "DOUBLE", "The time to sort a train, as a mean over the wagons"),
        Column("queue_h", "DOUBLE", "A train's mean wait to be sorted; empty if the yard is overloaded"),
        Column("delay_h", "DOUBLE", "Wagon-hours a day of sorting and queueing"),
    ),
    key=("version_id", "max_wagons", "yard"),
)

VARIANTS = Table(
    "freight_variants",
    "published",
    "Today's network planned under each cost variant, and with no transit limits.",
    (
        VERSION_ID,
        Column("variant", "VARCHAR", "`all`, `no_yard_cost`, `no_fixed_cost` or `no_transit_limits`"),
        Column("objective", "DOUBLE", "Cost a day, as the variant counts it"),
        Column("bound", "DOUBLE", "No plan of the variant costs less"),
        Column("daily_cost", "DOUBLE", "Cost a day with every kind counted"),
        _TRAINS,
        Column("wagons_reclassified", "INTEGER", "Changes of train a day"),
    ),
    key=("version_id", "variant"),
)

WHAT_IF = Table(
    "freight_what_if",
    "published",
    "Each proposal against today's network. Building costs are not counted.",
    (
        Column("proposal", "VARCHAR", "The proposed link, or group of links"),
        Column("version_id", "VARCHAR", "The plan with it"),
        Column("today_version_id", "VARCHAR", "The plan without it"),
        Column("daily_saving", "DOUBLE", "The difference between their objectives"),
        Column("annual_saving", "DOUBLE", "The saving of 365 days"),
        Column("saving_pct", "DOUBLE", "As a share of today's objective"),
        Column("least_daily_saving", "DOUBLE", "Lower bound on the saving between the two optimal plans"),
        Column("most_daily_saving", "DOUBLE", "Upper bound on that saving"),
        Column("trains", "INTEGER", "Trains a day that use the proposal"),
        Column("wagons", "INTEGER", "Wagons a day on those trains"),
    ),
    key=("proposal",),
)
