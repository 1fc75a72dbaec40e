"""How the railway runs today: punctuality, where time is lost, and which trains pass delay to which."""

from collections.abc import Mapping
from dataclasses import replace

from railplan.notation.names import counted
from railplan.publish.report import findings
from railplan.publish.report.content import Figure, Listing, Plot, Role, Section, Series, View
from railplan.publish.report.performance import LEAST_DAYS, LEAST_RUNS, Performance, Tally, tallies
from railplan.publish.report.published import Row

_MOST_RANKED = 25
_THIN = f"Under {LEAST_RUNS} runs"
_ROLES: tuple[Role, ...] = ("proposed", "calm")
_LOSSES = {
    "section": "The sections that lose most time",
    "dwell": "The stops that lose most time",
    "origin": "The origins that trains leave latest",
}
_LOSS_RULE = (
    "Time is lost where a train grows later against its own day's plan; an early train counts as on time. Changes of a "
    "minute or less may be rounding, so they count only net. The share is of all time lost, and the net figure takes "
    "off what was made up. A section leads to the next place at which the run was timed."
)
_PASSING_RULE = (
    "Inferred from the times. Trains that are not in the log are not seen, and turn-rounds are guessed where it names "
    "no units. A train is taken to be held where it ran at the least headway behind a late train, entered single "
    "track just as a late one left it, or left just after its late unit or connection allowed. What it lost there is "
    "passed on, up to the other's delay, if that is 30 s or more and over one step of the log. Where under a quarter "
    "of the trains that had another in their way ran so close, it is put down to chance. Pairs seen on under "
    f"{LEAST_DAYS} days come last. The table passed_delays has every pair."
)


def today(performance: Performance) -> Section:
    anchor, title = "today", "How it runs today"
    if not performance.lines:
        return Section(anchor, title, "")
    is_network = len(performance.by_line) > 1
    views = [_network(performance)] * is_network + [_line(performance, line) for line in performance.lines]
    headlines = list(findings.headlines(performance))
    return Section(anchor, title, findings.definition(performance), ("Line",), views, headlines=headlines)


def _network(performance: Performance) -> View:
    published, lines = performance.published, performance.by_line
    league = _ranked(performance, "Every line, the least punctual first", lines, "Line", most=len(lines))
    if len(performance.lines) < len(lines):
        more = f"{len(performance.lines)} lines have details of their own; report_lines under [project] chooses them."
        league = replace(league, note=f"{league.note} {more}")
    stations = {published.station(name): one for (name,), one in performance.by(None, "station").items()}
    figures = [
        *_over_time(performance, None),
        league,
        *_causes(performance, None),
        _ranked(performance, "The least punctual stations", stations, "Station"),
    ]
    return View((f"All {len(lines):,} lines",), figures, findings.sentences(performance, None))


def _line(performance: Performance, line: str) -> View:
    own = tallies((row for row in performance.corridors if row["line"] == line), "direction", "day_kind")
    corridors = [{"Direction": way, "Days": kind} | _measures(one) for (way, kind), one in own.items()]
    by_train = performance.by(line, "train", "way", "kind")
    trains = {
        f"{train}, {way}" + f", {kind}" * (not train.endswith(f" {kind}")): one
        for (train, way, kind), one in by_train.items()
        if train
    }
    ranked = _ranked(performance, "The least punctual trains", trains, "Train")
    if others := sum(one.runs for key, one in by_train.items() if not key[0]):
        ranked = replace(ranked, note=f"{ranked.note} Left out: {counted(others, 'run')} of no train of today's.")
    figures = [
        *_over_time(performance, line),
        _along(performance, line),
        *_causes(performance, line),
        ranked,
        performance.published.listing("By direction and kind of day", corridors),
    ]
    return View((line,), figures, findings.sentences(performance, line))


def _over_time(performance: Performance, line: str | None) -> list[Figure]:
    plots: list[Figure] = []
    for name, own in (("month", performance.by_month(line)), ("planned hour", performance.by_hour(line))):
        labels = [f"{label} ({one.runs:,})" for label, one in own.items()]
        plot = _plot(name, labels, {"Punctual": list(own.values())})
        plots.append(replace(plot, x_title=f"{plot.x_title} (runs)", small=True))
    return plots


def _along(performance: Performance, line: str) -> Plot:
    found, routes = performance.by(line, "station", "way"), performance.published.routes.get(line, ())
    called_at = dict.fromkeys(name for name, _ in found)
    order = [name for route in routes for name in route["stations"] if name in called_at]
    stations = list(dict.fromkeys([*order, *called_at]))
    ways = {way: [found.get((name, way)) for name in stations] for way in sorted({way for _, way in found})}
    return _plot("station", list(map(performance.published.station, stations)), ways)


def _plot(by: str, labels: list[str], groups: Mapping[str, list[Tally | None]]) -> Plot:
    """A line for each group. Thin samples are grey points apart from it, and do not set the scale."""
    series = []
    for k, (name, own) in enumerate(groups.items()):
        notes = [_counts(one) if one else "" for one in own]
        sound, thin = ([round(t.pct, 1) if t and t.is_thin == side else None for t in own] for side in (False, True))
        thin_name = _THIN if len(groups) == 1 else f"{name}, {_THIN.lower()}"
        series.append(Series(name, sound, _ROLES[k % len(_ROLES)], "line and points", notes=notes, joins_gaps=True))
        if any(value is not None for value in thin):
            series.append(Series(thin_name, thin, "today", "points", notes=notes))
    every = [one for own in groups.values() for one in own if one]
    floor = min((one.pct for one in every if not one.is_thin), default=0) - 10
    below = sum(one.pct < floor for one in every)
    note = f"Below the scale: {counted(below, 'thin sample')}." * bool(below)
    scale = (max(floor, -3), 100 + (100 - max(floor, 0)) / 40)
    return Plot(f"Punctuality by {by}", labels, by.capitalize(), "Punctual (%)", series, note=note, y_range=scale)


def _counts(one: Tally) -> str:
    return f"{one.punctual:,} of {counted(one.arrivals, 'arrival')}; {one.mean_late_s:,.0f} s late on average"


def _ranked(
    performance: Performance, title: str, group: Mapping[str, Tally], heading: str, most: int = _MOST_RANKED
) -> Listing:
    order = sorted(group.items(), key=lambda item: (item[1].is_thin, item[1].pct, -item[1].mean_late_s))
    rows = [{heading: name} | _measures(one) for name, one in order]
    listing = performance.published.listing(title, rows, "punctuality_totals", most)
    thin = f" Those with {_THIN.lower()} come last." * any(one.is_thin for one in group.values())
    return replace(listing, note=listing.note + thin)


def _measures(one: Tally) -> Row:
    return {
        "Punctual (%)": _pct(one.punctual, one.arrivals),
        "At destination (%)": _pct(one.punctual_destinations, one.destinations),
        "Over 15 min late (%)": _pct(one.arrivals - one.within_15_minutes, one.arrivals),
        "Mean lateness (s)": round(one.mean_late_s) if one.arrivals else None,
        "Arrivals": one.arrivals,
        "Runs": one.runs,
        "Cancelled": one.cancelled or None,
        "Sample": "thin" if one.is_thin else None,
    }


def _causes(performance: Performance, line: str | None) -> list[Figure]:
    published, listings = performance.published, list[Listing]()
    for kind, title in _LOSSES.items():
        if rows := [_loss(performance, row) for row in performance.losses(line, kind)]:
            listings.append(replace(published.listing(title, rows), note="" if listings else _LOSS_RULE))
    pairs = [_pair(performance, row, line) for row in performance.passed(line)]
    return [*listings, replace(published.listing("Which trains pass delay to which", pairs), note=_PASSING_RULE)]


def _loss(performance: Performance, row: Row) -> Row:
    return {
        "Section" if row["to_station"] else "Station": performance.place(row),
        "Lost (min)": round(row["lost_s"] / 60),
        "Share (%)": _pct(row["lost_s"], row["all_lost_s"]),
        "A run (s)": round(row["lost_s"] / row["runs"]),
        "Net, a run (s)": round(row["net_s"] / row["runs"]),
        "Planned (s)": None if row["planned_s"] is None else round(row["planned_s"] / row["runs"]),
        "Lose over 1 min (%)": _pct(row["losing_runs"], row["runs"]),
        "Runs": row["runs"],
        "Sample": "thin" if row["runs"] < LEAST_RUNS else None,
    }


def _pair(performance: Performance, row: Row, line: str | None) -> Row:
    def train(whose: str) -> str:
        is_plain = row[f"{whose}line"] == line
        return f"{row[f'{whose}train']} ({row[whose + ('direction' if is_plain else 'line')]})"

    return {
        "Late train": train("from_"),
        "Held train": train(""),
        "Held by": findings.CAUSES[row["cause"]],
        "Mostly at": performance.published.station(row["station"]),
        "Runs on": row["day_kind"],
        "Passed on (min)": round(row["passed_s"] / 60),
        "Each time (s)": round(row["passed_s"] / row["days"]),
        "Days": row["days"],
        "Of": row["logged_days"],
        "Sample": "thin" if row["days"] < LEAST_DAYS else None,
    }


def _pct(part: int, whole: int) -> float | None:
    return 100 * part / whole if whole else None
