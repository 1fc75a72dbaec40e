"""Each recovery plan: its graph, its measures beside the baselines, the platforms, and the actions."""

from dataclasses import replace

from railplan.notation.clock import clock
from railplan.planning.recovery.results import PREFIXES, SHOWN_MEASURES
from railplan.publish.report.content import (
    Closure,
    Figure,
    Listing,
    Mark,
    Plot,
    Role,
    Section,
    Series,
    TrainGraph,
    TrainPath,
    View,
)
from railplan.publish.report.graphs import Graphs
from railplan.publish.report.published import Published, Row, Version, column

_MARGIN_S = 900
_CASES: dict[str, tuple[str, Role]] = dict(
    zip(PREFIXES, (("This plan", "proposed"), ("Only holding trains", "alert"), ("Undisturbed", "today")), strict=True)
)
_CLOSURES = {"blockage": "Blockage", "one_way": "Closed one way", "delay": "Train held", "failure": "Train failed"}


def recoveries(published: Published) -> Section:
    versions = published.of_model("recovery")
    graphs, queries = Graphs(published, versions), ("disruptions", "recovery_actions", "crowding", "station_peaks")
    tables, views = [published.by_version(query, versions) for query in queries], []
    for one in versions:
        [disruption], actions, crowding, peaks = (table[one.version_id] for table in tables)
        listed = [
            {"Time": clock(row["time_s"] // 60 * 60), "Measure": row["measure"], "Action": row["action"]}
            for row in actions
        ]
        figures: list[Figure] = [
            _graph(graphs, one, disruption, actions),
            _measures(one),
            _crowding(crowding, disruption),
            _peaks(published, peaks, disruption),
            published.listing("What the controller does", listed),
        ]
        views.append(View((one.corridor, one.name), figures, one.summary, f"show-{one.version_id}"))
    intro = "How the service is kept going through a disruption, beside only holding trains and an undisturbed day."
    return Section("recovery", "Recovery", intro, ("Line", "Plan"), views)


def _graph(graphs: Graphs, version: Version, disruption: Row, actions: list[Row]) -> TrainGraph:
    graph, place = graphs.of(version)
    start, end = disruption["start_s"], disruption["end_s"]
    first, last = start - _MARGIN_S, end + round(version.kpis["time_to_recover_s"]) + _MARGIN_S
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
    rows = [
        [heading, *(round(version.kpis[prefix + name] / size) for prefix in _CASES)]
        for name, heading, size in SHOWN_MEASURES
    ]
    return Listing("The plan beside its baselines", ["Measure", *(name for name, _ in _CASES.values())], rows)


def _crowding(rows: list[Row], disruption: Row) -> Plot:
    series = [
        Series(name, column(rows, f"{prefix}passengers"), role, "line") for prefix, (name, role) in _CASES.items()
    ]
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
    series = [Series(name, column(rows, f"{prefix}passengers"), role) for prefix, (name, role) in _CASES.items()]
    stations, limit = [published.station(name) for name in column(rows, "station")], _platform_limit(rows, disruption)
    return Plot("Peak platform load at each station", stations, "Station", "Passengers waiting", series, limit=limit)


def _platform_limit(rows: list[Row], disruption: Row) -> tuple[str, float] | None:
    """A limit far above every load would only flatten the chart."""
    most = max((row[f"{prefix}passengers"] for row in rows for prefix in _CASES), default=0)
    capacity = disruption["platform_capacity"]
    return ("A platform holds", capacity) if capacity and capacity <= 2 * most else None
