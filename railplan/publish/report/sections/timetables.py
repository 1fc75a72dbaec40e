"""Supplements, running times, the trade-off between delay and journey time, and capacity."""

from railplan.notation.names import counted
from railplan.publish.report.content import Figure, Plot, Role, Section, Series, View
from railplan.publish.report.published import TIMETABLE_MODELS, Published, Row, Version, column, grouped

_CORRIDOR = ("line", "direction", "day_kind")
_STATES: dict[str, Role] = {"pessimistic": "alert", "average": "proposed", "optimistic": "calm"}
_SWEEPS: dict[str, tuple[str, str, Role]] = {
    "journey_allowance_pct": ("With a limit on journey time", "Journeys may be {:g}% longer than today", "ink"),
    "delay_penalty": ("With a price on delay", "Delay penalty {:g}", "calm"),
}
_CLASS_ROLES: tuple[Role, ...] = ("ink", "proposed", "alert", "calm", "today")
_SWEEP_AXES = {
    "value": "Delay penalty (a second of delay, in seconds of journey)",
    "supplement_s": "Supplement of a train (seconds)",
    "expected_delay_s": "Expected weighted delay (seconds)",
}


def supplements(published: Published) -> Section:
    versions = published.drawn("robust")
    blocks, days = (published.by_version(query, versions) for query in ("supplements", "unseen_days"))
    views = [
        _view(one, [_moved(one, blocks[one.version_id]), _tested(published, days[one.version_id])]) for one in versions
    ]
    intro = "A supplement is time added to a train's minimum running or dwell time. It lets a late train catch up."
    return Section("supplements", "Supplements", intro, ("Corridor", "Version"), views)


def running_times(published: Published) -> Section:
    views = []
    for (line, direction), rows in grouped(_of_drawn_lines(published, "running_states"), "line", "direction").items():
        series = [
            Series(
                state.title(), column(rows, f"{state}_s"), role, "line and points", notes=column(rows, f"{state}_note")
            )
            for state, role in _STATES.items()
        ]
        note = "Means over the trains. The further apart the curves, the less predictable the block."
        plot = Plot(
            "The three states of each block", _block_names(rows), "Block", "Seconds against the mean", series, note=note
        )
        views.append(View((f"{line}, {direction}",), [plot]))
    intro = "The logged running times of each train and block fall into three states, from which scenarios are drawn."
    return Section("running-times", "Running times", intro, ("Corridor",), views)


def trade_off(published: Published) -> Section:
    versions = published.drawn("robust")
    sweeps = published.by_version("delay_sweep", versions)
    views = [
        View((one.corridor, name), [_curve(one, rows, whole=name == "all"), *_by_penalty(sweeps[one.version_id], name)])
        for one in versions
        for (name,), rows in grouped(sweeps[one.version_id], "train_class").items()
    ]
    intro = "Longer journeys buy less delay. Each point is the timetable solved again with another setting."
    return Section("trade-off", "Delay against journey time", intro, ("Corridor", "Trains"), views)


def capacity(published: Published) -> Section:
    ordered = {one.corridor: one.kpis for one in published.of_model("sequence") if one.is_latest}
    views = []
    for key, rows in grouped(_of_drawn_lines(published, "block_capacity"), *_CORRIDOR).items():
        corridor, first = ", ".join(key), rows[0]
        summary = (
            f"Today's timetable of {counted(first['line_trains'], 'train')} consumes "
            f"{first['line_consumption_pct']:.0f}% of the capacity of the line as a whole."
        )
        if kpi := ordered.get(corridor):
            if (closed_up := kpi.get("current_order_capacity_consumption_pct")) is not None:
                summary += f" Closed up in today's order, with the least dwells, it would consume {closed_up:.0f}%."
            summary += f" The proposed dispatch order would consume {kpi['capacity_consumption_pct']:.0f}%."
        views.append(View((corridor,), [_consumption(rows)], [summary]))
    planned = {one.corridor for one in published.of_model(*TIMETABLE_MODELS)}
    views.sort(key=lambda view: view.choices[0] not in planned)
    intro = "The share of the day that the trains need when they are pushed as close as signalling allows (UIC 406)."
    return Section("capacity", "Capacity", intro, ("Corridor",), views)


def _consumption(rows: list[Row]) -> Plot:
    binding = [row["consumption_pct"] if row["binding_pairs"] else None for row in rows]
    series = [
        Series("Whole day", column(rows, "consumption_pct")),
        Series("Busiest hour", column(rows, "peak_hour_pct"), "ink", "line and points"),
        Series("Critical block", binding, "alert", "points"),
    ]
    note = "Each block is compressed separately. The whole line can need more, as trains differ in speed and in stops."
    return Plot("Today's use of each block", _block_names(rows), "Block", "Capacity consumed (%)", series, note=note)


def _view(version: Version, figures: list[Figure]) -> View:
    return View((version.corridor, version.name), figures)


def _of_drawn_lines(published: Published, query: str) -> list[Row]:
    return [row for row in published.rows(query) if row["line"] in published.drawn_lines]


def _block_names(rows: list[Row]) -> list[str]:
    return [f"{row['from_station']} – {row['to_station']}" for row in rows]


def _moved(version: Version, rows: list[Row]) -> Plot:
    parent = "Today" if version.parent_version_id == version.today_version_id else "The timetable of least journey time"
    series = [Series(parent, column(rows, "parent_s"), "today"), Series("Proposed", column(rows, "proposed_s"))]
    note = "The mean for a train, on the block and at the station where it starts."
    return Plot("Where the supplements moved", _block_names(rows), "Block", "Supplement (seconds)", series, note=note)


def _tested(published: Published, rows: list[Row]) -> Plot:
    series = [
        Series("Today's timetable", column(rows, "today_s"), "today"),
        Series("Proposed", column(rows, "proposed_s")),
    ]
    wins = sum(row["proposed_s"] < row["today_s"] for row in rows)
    note = f"Days that the plan never saw, replayed under both timetables. It does better on {wins} of {len(rows)}."
    days = [published.shown(day) for day in column(rows, "service_date")]
    return Plot("The test, day by day", days, "Day", "Weighted delay of a train (seconds)", series, note=note)


def _curve(version: Version, rows: list[Row], whole: bool) -> Plot:
    unseen = all(row["unseen_delay_s"] is not None for row in rows)
    series = []
    for (parameter,), points in grouped(rows, "parameter").items():
        name, words, role = _SWEEPS[parameter]
        delays = column(points, "unseen_delay_s" if unseen else "expected_delay_s")
        notes = [words.format(value) for value in column(points, "value")]
        series.append(Series(name, delays, role, "line and points", column(points, "journey_change_pct"), notes))
    if whole and unseen:
        kpi = version.kpis
        series += [
            Series("Today", [kpi["current_weighted_delay_s"]], "today", "points", [0]),
            Series("Proposed", [kpi["weighted_delay_s"]], "proposed", "points", [kpi["journey_change_pct"]]),
        ]
    title = "On unseen days" if unseen else "In the scenarios planned for: no days were held out for testing"
    return Plot(title, [], "Journey time against today (%)", "Weighted delay (seconds)", series, "numbers")


def _by_penalty(sweep: list[Row], chosen: str) -> list[Plot]:
    """The chosen class beside all trains; for all trains, the largest classes overlaid."""
    points = sorted((row for row in sweep if row["parameter"] == "delay_penalty"), key=lambda row: row["value"])
    classes = {name: rows for (name,), rows in grouped(points, "train_class").items()}
    if not classes:
        return []
    others = sorted(classes.keys() - {"all"}, key=lambda name: (-classes[name][0]["trains"], name))
    others = [name for name in others if chosen in ("all", name) and len(others) > 1]
    shown = dict(zip(["all", *others], _CLASS_ROLES, strict=False))
    note = "Means for a train, with no cap on journeys, in the scenarios that were planned for."
    note += " Only the largest classes are drawn: choose another under Trains." * (len(others) >= len(shown))

    def plot(title: str, x: str, y: str) -> Plot:
        series = [
            Series(
                f"{name} ({counted(classes[name][0]['trains'], 'train')})",
                column(classes[name], y),
                role,
                "line and points",
                column(classes[name], x),
                [f"Delay penalty {value:g}" for value in column(classes[name], "value")],
            )
            for name, role in shown.items()
        ]
        return Plot(title, [], _SWEEP_AXES[x], _SWEEP_AXES[y], series, "numbers", note)

    return [
        plot("Supplements against the delay penalty", "value", "supplement_s"),
        plot("Delay against the delay penalty", "value", "expected_delay_s"),
        plot("Delay against supplements", "supplement_s", "expected_delay_s"),
    ]
