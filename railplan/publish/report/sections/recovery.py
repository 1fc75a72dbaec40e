"""Each recovery plan: its graph, its measures beside the baselines, the platforms, the other lines, the actions."""

from dataclasses import replace

from railplan.notation.clock import clock
from railplan.planning.recovery.results import CASES, compared
from railplan.publish.report.content import (
    Closure,
    Figure,
    Listing,
    Mark,
    Matrix,
    Plot,
    Role,
    Section,
    Series,
    TrainGraph,
    TrainPath,
    View,
)
from railplan.publish.report.graphs import Graphs
from railplan.publish.report.published import Published, Row, Version, column, grouped

_MARGIN_S = 900
_ROLES: dict[str, Role] = dict(zip(CASES, ("proposed", "calm", "alert", "today"), strict=True))
_QUERIES = (
    *("disruptions", "recovery_actions", "valuable_changes", "crowding", "station_crowding", "station_peaks"),
    *("overfull_platforms", "gate_limits", "other_line_loads", "interchange_loads"),
)
_CLOSURES = {"blockage": "Blockage", "one_way": "Closed one way", "delay": "Train held", "failure": "Train failed"}


def recoveries(published: Published) -> Section:
    versions = published.of_model("recovery")
    graphs, views = Graphs(published, versions), []
    tables = {query: published.by_version(query, versions) for query in _QUERIES}
    for one in versions:
        rows = {query: table[one.version_id] for query, table in tables.items()}
        [disruption], actions = rows["disruptions"], rows["recovery_actions"]
        listed = [
            {"Time": _minute(row["time_s"]), "Measure": row["measure"], "Action": row["action"]} for row in actions
        ]
        figures: list[Figure] = [
            _graph(graphs, one, disruption, actions),
            _measures(one),
            published.listing("The most valuable changes to the controller's rule", rows["valuable_changes"]),
            *_station_crowding(published, one, rows["station_crowding"], disruption),
            _crowding(rows["crowding"], disruption),
            _peaks(published, rows["station_peaks"], disruption),
            published.listing("Overfull platforms", _with_clocks(rows["overfull_platforms"])),
            published.listing("Limits on entries that relieve them", _with_clocks(rows["gate_limits"])),
            published.listing("Other lines: the sections that gain most passengers", rows["other_line_loads"]),
            published.listing("Interchanges, when passengers go round", rows["interchange_loads"]),
            published.listing("What the controller does", listed),
        ]
        views.append(View((one.corridor, one.name), figures, [one.summary], [f"show-{one.version_id}"]))
    intro = (
        "How the service is kept going through a disruption, beside the controller's rule, only holding trains, and an "
        "undisturbed day. The rule turns trains at the nearest crossovers until ten minutes before the line reopens."
    )
    return Section("recovery", "Recovery", intro, ("Line", "Plan"), views)


def _minute(time: int) -> str:
    return clock(time // 60 * 60)


def _with_clocks(rows: list[Row]) -> list[Row]:
    return [row | {name: _minute(row[name]) for name in ("From", "Until")} for row in rows]


def _shown_period(version: Version, disruption: Row) -> tuple[int, int]:
    return disruption["start_s"] - _MARGIN_S, disruption["end_s"] + round(version.kpis["time_to_recover_s"]) + _MARGIN_S


def _graph(graphs: Graphs, version: Version, disruption: Row, actions: list[Row]) -> TrainGraph:
    graph, place = graphs.of(version)
    start, end = disruption["start_s"], disruption["end_s"]
    first, last = _shown_period(version, disruption)
    ends = [place[name] for name in (disruption["from_station"], disruption["to_station"]) if name in place]
    turns = [row for row in actions if row["measure"] == "turn"]

    def meanwhile(paths: list[TrainPath]) -> list[TrainPath]:
        return [path for path in paths if path.runs_between(first, last)]

    return replace(
        graph,
        times=(first, last),
        today=meanwhile(graph.today),
        proposed=meanwhile(graph.proposed + graphs.layovers(version, place)),
        closure=Closure(_CLOSURES[disruption["kind"]], start, end, ends[0], ends[-1]) if ends else None,
        turns=[Mark(row["time_s"], place[row["station"]], row["action"]) for row in turns],
    )


def _measures(version: Version) -> Listing:
    cases, measures = compared(version.kpis)
    return Listing("The plan beside its baselines", ["Measure", *cases], [[name, *values] for name, values in measures])


def _cases(rows: list[Row]) -> dict[str, list[float]]:
    """The loads under the plan and each baseline that the version has."""
    loads = {prefix: column(rows, f"{prefix}passengers") for prefix in CASES}
    return {prefix: values for prefix, values in loads.items() if values and None not in values}


def _station_crowding(published: Published, version: Version, rows: list[Row], disruption: Row) -> list[Matrix]:
    first, last = _shown_period(version, disruption)
    rows = [row for row in rows if first <= row["time_s"] <= last]
    stations, capacity = grouped(rows, "station"), disruption["platform_capacity"]
    closed = f"The disruption lasts from {_minute(disruption['start_s'])} to {_minute(disruption['end_s'])}."
    shown = {prefix: loads for prefix, loads in _cases(rows).items() if prefix in ("", "rule_")}
    return [
        Matrix(
            title=f"Each station's crowding over time: {CASES[prefix].lower()}",
            rows=[published.station(name) for (name,) in stations],
            columns=[clock(time) for time in sorted(set(column(rows, "time_s")))],
            values=[column(own, f"{prefix}passengers") for own in stations.values()],
            row_title="Station",
            column_title="Time of day",
            unit="Passengers on the fuller platform",
            note=f"{closed} A cross marks more than the {capacity:,.0f} that a platform holds.",
            limit=capacity,
            scale_to=max(map(max, shown.values())),
        )
        for prefix in shown
    ]


def _crowding(rows: list[Row], disruption: Row) -> Plot:
    series = [Series(CASES[prefix], values, _ROLES[prefix], "line") for prefix, values in _cases(rows).items()]
    return Plot(
        title="The fullest platform, minute by minute",
        x=column(rows, "time_s"),
        x_title="Time of day",
        y_title="Passengers waiting",
        series=series,
        x_kind="clock",
        limit=_platform_limit(rows, disruption),
        span=(_CLOSURES[disruption["kind"]], disruption["start_s"], disruption["end_s"]),
    )


def _peaks(published: Published, rows: list[Row], disruption: Row) -> Plot:
    series = [Series(CASES[prefix], values, _ROLES[prefix]) for prefix, values in _cases(rows).items()]
    stations, limit = [published.station(name) for name in column(rows, "station")], _platform_limit(rows, disruption)
    return Plot("Peak platform load at each station", stations, "Station", "Passengers waiting", series, limit=limit)


def _platform_limit(rows: list[Row], disruption: Row) -> tuple[str, float] | None:
    """A limit far above every load would only flatten the chart."""
    most = max(map(max, _cases(rows).values()), default=0)
    capacity = disruption["platform_capacity"]
    return ("A platform holds", capacity) if capacity and capacity <= 2 * most else None
