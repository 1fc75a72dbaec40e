"""The makespan against GRASP's alpha, beside the other ways of searching for a dispatch order."""

from railplan.publish.report.content import Figure, Plot, Role, Section, Series, View
from railplan.publish.report.published import Published, Row, column

_OTHERS: dict[str, Role] = {"grasp-random": "today", "grasp-falling": "calm", "grasp-reactive": "alert", "auto": "ink"}
_HEADINGS = {
    "method": "Method",
    "shown_alpha": "Alpha",
    "runs": "Runs",
    "found": "Found an order",
    "best_min": "Best (minutes)",
    "mean_min": "Mean",
    "worst_min": "Worst",
    "above_plan_pct": "Above the proposed order (%)",
}


def alpha_sweep(published: Published) -> Section:
    versions, views = published.drawn("sequence"), []
    sweeps = published.by_version("alpha_sweep", versions)
    for one in versions:
        if rows := sweeps[one.version_id]:
            # As text, because a listing rounds numbers to one decimal.
            named = [row | {"shown_alpha": None if row["alpha"] is None else f"{row['alpha']:g}"} for row in rows]
            table = [{heading: row[name] for name, heading in _HEADINGS.items()} for row in named]
            figures: list[Figure] = [_curve(rows), published.listing("The makespan by method", table)]
            views.append(View((one.corridor,), figures))
    intro = "How the dispatch order depends on the search. The makespan runs from the first departure allowed."
    return Section("order-search", "Order search", intro, ("Corridor",), views)


def _curve(rows: list[Row]) -> Plot:
    fixed = [row for row in rows if row["alpha"] is not None]
    series = [Series("grasp-fixed", column(fixed, "mean_min"), "proposed", "line and points", column(fixed, "alpha"))]
    series += [
        Series(row["method"], [row["mean_min"]] * 2, _OTHERS[row["method"]], "line", [0, 1])
        for row in rows
        if row["alpha"] is None
    ]
    note = "Means over the seeds, with equal effort for each search. Level lines are the methods with no fixed alpha."
    return Plot(
        "Makespan against alpha", [], "Alpha (0 greedy, 1 random)", "Makespan (minutes)", series, "numbers", note
    )
