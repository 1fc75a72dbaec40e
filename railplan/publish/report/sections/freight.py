"""Each freight plan: the network with its flows, its bottlenecks, and the cost of other train lengths."""

from railplan.publish.report.content import Figure, Network, Plot, Role, Section, Series, View
from railplan.publish.report.published import Published, Row, column
from railplan.publish.report.yard_map import yard_positions

_COSTS: dict[str, tuple[str, Role]] = {
    "total_cost": ("Total", "ink"),
    "fixed_cost": ("Trains", "proposed"),
    "wagon_cost": ("Haulage and yards", "today"),
    "delay_cost": ("Wagons' waiting", "calm"),
}


def freight(published: Published) -> Section:
    versions = published.of_model("freight")
    queries = ("freight_yards", "freight_links", "freight_bottlenecks", "freight_train_lengths", "freight_services")
    tables, views = [published.by_version(query, versions) for query in queries], []
    for one in versions:
        yards, links, bottlenecks, lengths, services = (table[one.version_id] for table in tables)
        figures: list[Figure] = [
            _network(yards, links),
            published.listing("Bottlenecks: the limits of each kind with the least headroom", bottlenecks),
            _lengths(lengths, one.units["daily_cost"]),
            published.listing("Services, the busiest first", services, "freight_services", 100),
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


def _lengths(rows: list[Row], currency: str) -> Plot:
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
        + f" No plan was found at {failed} wagons." * bool(failed),
    )
