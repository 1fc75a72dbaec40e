"""Each freight plan: the network with its flows, its analyses, and its tables."""

from railplan.publish.report.content import Figure, Network, Plot, Role, Section, Series, View
from railplan.publish.report.published import Published, Row, column, grouped
from railplan.publish.report.yard_map import yard_positions

_COSTS: dict[str, tuple[str, Role]] = {
    "total_cost": ("Total", "ink"),
    "fixed_cost": ("Trains", "proposed"),
    "wagon_cost": ("Haulage and yards", "today"),
    "delay_cost": ("Wagons' waiting", "calm"),
}
_YARD_ROLES: tuple[Role, ...] = ("proposed", "alert", "calm", "today")
_LISTINGS = {
    "freight_services": "Services, the busiest first",
    "freight_service_lengths": "The least train length of each service, the tightest first",
    "freight_costs": "Costs by kind",
    "freight_fixed_costs": "Each service's fixed cost",
    "freight_pairs": "Pairs by their share of the cost",
    "freight_transit_costs": "What each pair's transit limit costs",
    "freight_variants": "Planned for other costs",
    "freight_what_if": "Proposed links against this network",
    "freight_itineraries": "Itineraries, the busiest first",
    "freight_make_up": "The make-up of each train",
}
"""Each query has the name of the table that it shows."""
_DRAWN = ("freight_yards", "freight_links", "freight_bottlenecks", "freight_train_lengths", "freight_yard_delays")


def freight(published: Published) -> Section:
    versions, views = published.of_model("freight"), []
    tables = {query: published.by_version(query, versions) for query in (*_DRAWN, *_LISTINGS)}
    for one in versions:
        yards, links, bottlenecks, lengths, delays = (tables[query][one.version_id] for query in _DRAWN)
        figures: list[Figure] = [
            _network(yards, links),
            published.listing("Bottlenecks: the limits of each kind with the least headroom", bottlenecks),
            _lengths(lengths, one.units["daily_cost"], counts_sorting=bool(delays)),
            _yard_delays(delays),
            *(published.listing(title, tables[name][one.version_id], name, 100) for name, title in _LISTINGS.items()),
        ]
        views.append(View((f"{one.corridor}: {one.name}",), figures, [one.summary], [f"show-{one.version_id}"]))
    intro = "Which trains are formed at which yards, so that every wagon arrives in time at the least cost."
    return Section("freight", "Freight", intro, ("Plan",), views)


def _network(yards: list[Row], links: list[Row]) -> Network:
    place = {yard["yard"]: k for k, yard in enumerate(yards)}
    joined = [link | {"ends": (place[link["from_yard"]], place[link["to_yard"]])} for link in links]
    positions, on_a_map = yard_positions(yards, joined)
    where = (
        "North is up." if on_a_map else "Not every yard has coordinates, so the yards are placed by their distances."
    )
    note = f"Widths, sizes and figures are wagons a day, in both directions together. {where}"
    placed = [yard | {"x": x, "y": y} for yard, (x, y) in zip(yards, positions, strict=True)]
    return Network("The network and its flows", placed, joined, note)


def _lengths(rows: list[Row], currency: str, counts_sorting: bool) -> Plot:
    failed = ", ".join(str(row["max_wagons"]) for row in rows if not row["feasible"])
    rows = [row for row in rows if row["feasible"]]
    series = [Series(name, column(rows, cost), role, "line and points") for cost, (name, role) in _COSTS.items()]
    least = [row["total_cost"] if row["economic"] else None for row in rows]
    return Plot(
        title="Cost against train length",
        x=column(rows, "max_wagons"),
        x_title="Longest train (wagons)",
        y_title=f"Cost a day ({currency})",
        series=[*series, Series("Least total", least, "alert", "points")],
        x_kind="numbers",
        note="Longer trains are fewer, and wagons wait longer for them."
        + f" No plan was found at {failed} wagons." * bool(failed)
        + " The time to sort them counts once sort_wagon_min is set under [freight]." * (not counts_sorting),
    )


def _yard_delays(rows: list[Row]) -> Plot:
    """A wagon's hours at all yards together, and at the busiest few."""
    lengths = {length: yards for (length,), yards in grouped(rows, "max_wagons").items()}
    busiest = dict.fromkeys(column(sorted(rows, key=lambda row: -row["wagons"]), "yard"))

    def hours(yards: list[Row]) -> float | None:
        delays = column(yards, "delay_h")
        return sum(delays) / sum(column(yards, "wagons")) if delays and None not in delays else None

    series = [Series("All yards", [hours(yards) for yards in lengths.values()], "ink", "line and points")]
    for name, role in zip(busiest, _YARD_ROLES, strict=False):
        own = [hours([row for row in yards if row["yard"] == name]) for yards in lengths.values()]
        series.append(Series(name, own, role, "line and points"))
    note = "Sorting, and the queue for it, at the busiest yards. A yard has no point if overloaded or unused."
    title = "Yard delay against train length"
    return Plot(title, list(lengths), "Longest train (wagons)", "Hours for an arriving wagon", series, "numbers", note)
