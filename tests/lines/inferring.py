"""Infers a small project's network. A station is one letter, so that a route reads as a word."""

from tests.logs import learnt, planned, timetable

ROUTES = (
    "SELECT line, direction, string_agg(station, '' ORDER BY position) FROM route_stations GROUP BY ALL ORDER BY ALL"
)
_OWN_ROUTES = """
    SELECT train, string_agg(if(interpolated, lower(station), station), '' ORDER BY stop_sequence)
    FROM scheduled_stops GROUP BY train
"""


def inferred(root, files, settings=""):
    return learnt(root, files, settings, tables=["scheduled_stops"])


def own_routes(query):
    """Each train's stations. Those with an interpolated time are in lower case."""
    return dict(query(_OWN_ROUTES))


def notices(query, topic):
    return [message for (message,) in query(f"SELECT message FROM notices WHERE topic = '{topic}'")]


def train(name, stations, leaves_min, runs_min=10, dwell_min=1, **columns):
    """A timetable's rows for one train, from its times in minutes."""
    runs = [runs_min] * (len(stations) - 1) if isinstance(runs_min, int | float) else runs_min
    dwells = [dwell_min] * len(runs) if isinstance(dwell_min, int | float) else [*dwell_min, 0]
    times = [(60 * leaves_min,) * 2]
    for k, (run_min, stands_min) in enumerate(zip(runs, dwells, strict=True), 1):
        arrives = times[-1][1] + 60 * run_min
        times.append((arrives, arrives + 60 * stands_min * (k < len(runs))))
    return planned(name, stations, times, **columns)


def given(*trains, network=None):
    """The files of a project with that timetable."""
    return {"timetable/t.csv": timetable(*trains)} | ({"network/n.csv": network} if network else {})
