"""The OD matrix, and the load on each section."""

from collections import Counter

from railplan.notation.clock import clock
from railplan.notation.names import counted
from railplan.publish.report.content import Figure, Matrix, Section, View
from railplan.publish.report.published import Published, Row, column, grouped

_MOST_STATIONS = 120
_METHODS = {
    "observed": "given as observed trips",
    "taps": "paired from card taps",
    "counts": "estimated from counts of entries and exits",
    "counts_with_od": "estimated from counts and observed trips",
    "entries_only": "estimated from counts of entries alone",
}


def trips(published: Published) -> Section:
    kinds, views = grouped(published.rows("od_matrix", most_stations=_MOST_STATIONS), "day_kind"), []
    if kinds:
        order = column(published.rows("station_order"), "station")
        methods = grouped(published.rows("demand_methods"), "day_kind")
        for (day_kind,), rows in kinds.items():
            how = "; ".join(
                f"{counted(row['days'], 'day')} {_METHODS.get(row['method'], row['method'])}"
                for row in methods.get((day_kind,), [])
            )
            basis = f" It is based on {how}." if how else ""
            summary = f"{rows[0]['all_passengers']:,.0f} trips on a typical day.{basis}"
            views.append(View((day_kind,), [_od(published, rows, order), _busiest(published, rows)], [summary]))
    return Section("trips", "Passenger trips", "Who travels from where to where, over the whole day.", ("Days",), views)


def loads(published: Published) -> Section:
    views = []
    for (line, day_kind), rows in grouped(published.rows("section_loads"), "line", "day_kind").items():
        by_capacity = any(row["load_pct"] is not None for row in rows)
        figures: list[Figure] = [_loads(own, by_capacity) for own in grouped(rows, "forward").values()]
        views.append(View((line, day_kind), figures))
    peaks = published.listing("The peak of each line", published.rows("peak_loads"), "peak_loads")
    intro = "Passengers between neighbouring stations on a typical day, by the period in which they entered."
    return Section("loads", "Section loads", intro, ("Line", "Days"), views, [peaks])


def _od(published: Published, rows: list[Row], order: list[str]) -> Matrix:
    cells = {(row["origin"], row["destination"]): row["passengers"] for row in rows}
    present = {station for pair in cells for station in pair}
    stations = [station for station in dict.fromkeys([*order, *sorted(present)]) if station in present]
    names = [published.station(station) for station in stations]
    values = [[cells.get((origin, destination)) for destination in stations] for origin in stations]
    note = "Drag to zoom, and point at a cell for its trips."
    if rows[0]["all_stations"] > _MOST_STATIONS:
        note = f"The {_MOST_STATIONS} busiest of {rows[0]['all_stations']} stations; typical_demand has them all."
    return Matrix("The OD matrix", names, names, values, "Origin", "Destination", "Trips a day", note)


def _busiest(published: Published, rows: list[Row]) -> Figure:
    pairs = Counter({(row["origin"], row["destination"]): row["passengers"] for row in rows}).most_common(8)
    listed = [
        {"Origin": published.station(origin), "Destination": published.station(end), "Trips a day": round(passengers)}
        for (origin, end), passengers in pairs
    ]
    return published.listing("The busiest pairs", listed)


def _loads(rows: list[Row], by_capacity: bool) -> Matrix:
    periods = sorted({(row["period_start_s"], row["period_end_s"]) for row in rows})
    measure, sections = "load_pct" if by_capacity else "passengers", grouped(rows, "from_station", "to_station")
    values = []
    for own in sections.values():
        known = {(row["period_start_s"], row["period_end_s"]): row[measure] for row in own}
        values.append([known.get(period) for period in periods])
    return Matrix(
        title=f"Towards {rows[-1]['to_station']}",
        rows=[f"{start} – {end}" for start, end in sections],
        columns=[f"{clock(start)}–{clock(end)}" for start, end in periods],
        values=values,
        row_title="Section",
        column_title="Period",
        unit="% of capacity" if by_capacity else "Passengers",
        note="A cross marks more passengers than the trains hold." * any((row["load_pct"] or 0) > 100 for row in rows),
        limit=100 if by_capacity else None,
    )
