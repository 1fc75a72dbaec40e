"""Each timetable against the prayer windows of each day: when a stop would first fail, and which."""

from railplan.publish.report.content import Figure, Plot, Section, Series, View
from railplan.publish.report.published import Published, Row, column


def prayer_days(published: Published) -> Section:
    versions, views = published.drawn("timetable", "robust", "sequence", "current"), []
    checks = published.by_version("prayer_checks", versions)
    failing = [one for one in versions if any(column(checks[one.version_id], "failures"))]
    failures, drifts = (published.by_version(query, failing) for query in ("prayer_failures", "prayer_drift"))
    for one in versions:
        if days := checks[one.version_id]:
            figures: list[Figure] = []
            if listed := failures[one.version_id]:
                figures.append(_missed(published, days))
                if drift := drifts[one.version_id]:
                    figures.append(_drift(published, drift))
                figures.append(published.listing("The prayers that would be missed", listed, "prayer_failures", 100))
            views.append(View((one.corridor, one.name), figures, [_verdict(published, days)]))
    intro = "Prayer windows move with the seasons, and a timetable does not. Each is held against every day's windows."
    return Section("prayer-days", "Prayer days", intro, ("Corridor", "Version"), views)


def _verdict(published: Published, days: list[Row]) -> str:
    first, last = (published.shown(days[k]["service_date"]) for k in (0, -1))
    if not (failing := [day for day in days if day["failures"]]):
        return f"No prayer is missed on any day from {first} to {last}."
    first_miss = published.shown(failing[0]["service_date"])
    if within := sum(column(failing, "in_period")):
        period = sum(column(days, "in_period"))
        return f"A prayer is missed on {within} of the period's {period} days, first on {first_miss}."
    return f"No prayer is missed in the period of validity. After it, the first is missed on {first_miss}."


def _missed(published: Published, days: list[Row]) -> Plot:
    series = [Series("Prayers missed", column(days, "failures"), "alert")]
    note = "A train's stop is outside that day's window, or it must stop and does not."
    return _by_day(published, days, "Prayers missed, day by day", "Prayers missed", series, note)


def _drift(published: Published, days: list[Row]) -> Plot:
    stop, series = (
        days[0],
        [
            Series("The window closes", column(days, "closes_min"), "alert", "line"),
            Series("The prayer ends", column(days, "stop_min"), "today", "line"),
            Series("The train arrives", [0] * len(days), "ink", "line"),
            Series("The window opens", column(days, "opens_min"), "proposed", "line"),
        ],
    )
    title = f"The first stop to fail: {stop['train']} at {stop['station']}, for the {stop['prayer']} prayer"
    return _by_day(published, days, title, "Minutes from the train's arrival", series, "")


def _by_day(published: Published, days: list[Row], title: str, y_title: str, series: list[Series], note: str) -> Plot:
    names, within = [published.shown(day) for day in column(days, "service_date")], sum(column(days, "in_period"))
    period = ("Period of validity", -0.5, within - 0.5) if within else None
    return Plot(title, names, "Day", y_title, series, note=note, span=period)
