"""Assembles the rows of network files into each line's stations, in order."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from railplan.ingest.schemas.railway import CONNECTIONS, NETWORK
from railplan.ingest.staging import files_of, note_rows_set_aside, staged
from railplan.notation.names import name_key
from railplan.warehouse.database import records
from railplan.warehouse.workspace import Workspace

_PLACES = pa.schema(dict.fromkeys(("file", "line", "station", "arm"), pa.string()) | {"traced": pa.int32()})


def assemble_network(work: Workspace) -> None:
    """Write ``network_stations`` and ``listed_connections``."""
    if listed := files_of(work, CONNECTIONS):
        staged(work, CONNECTIONS, listed)
        work.write("listed_connections", work.table(CONNECTIONS.table.name).order('file, "row"'))
    if not (files := files_of(work, NETWORK)):
        return
    staged(work, NETWORK, files)
    linked = records(
        work.table(NETWORK.table.name).filter("neighbours IS NOT NULL AND sequence IS NULL").order('"row"')
    )
    work.db.register("traced_stations", pa.Table.from_pylist(list(_traced(linked, work)), _PLACES))
    work.prepare("staging/network_rows")
    work.build("staging/network_stations")
    work.write("rejected_rows", work.query("staging/network_rows_set_aside"))
    note_rows_set_aside(work)


def _served(work: Workspace) -> set[str]:
    stations = work.table("planned_stops").select("station").union(work.table("logged_stops").select("station"))
    return {name_key(station) for (station,) in stations.distinct().fetchall()}


def _traced(rows: list[dict[str, Any]], work: Workspace) -> Iterator[dict[str, Any]]:
    """For files that give neighbours instead of a sequence: each station's position on its line.

    Where a line forks, its route is the one with most stations that trains serve, and then the longest. Any other arm
    that they serve is a line of its own, named after its ends.
    """
    aliases = {name_key(alias): name_key(name) for alias, name in work.settings.input.aliases.items()}
    served = _served(work) if rows else set()
    lines: dict[tuple[str, str], dict[str, dict[str, Any]]] = defaultdict(dict)
    for row in rows:
        lines[row["file"], row["line"]][name_key(row["station"])] = row
    for (file, line), stations in lines.items():
        links: dict[str, list[str]] = {key: [] for key in stations}
        for key, row in stations.items():
            for other in (aliases.get(one, one) for one in map(name_key, row["neighbours"].split(";"))):
                if other in links and other not in links[key]:
                    links[key].append(other)
                    links[other].append(key)
        for number, route in enumerate(_arms(links, served)):
            names = [stations[key]["station"] for key in route]
            arm = f"{line} ({'-'.join(sorted((names[0], names[-1])))})" if number else line
            for place, station in enumerate(names, 1):
                yield {"file": file, "line": line, "station": station, "traced": place, "arm": arm}


def _arms(links: dict[str, list[str]], served: set[str]) -> Iterator[list[str]]:
    ends = [key for key, others in links.items() if len(others) == 1] or list(links)[:1]
    routes = [route for end in ends for route in _routes_from(end, links)]
    left = served & links.keys()
    while True:
        route = max(routes, key=lambda route: (len(left.intersection(route)), len(served & set(route)), len(route)))
        yield route
        left -= set(route)
        if not any(left.intersection(route) for route in routes):
            return


def _routes_from(end: str, links: dict[str, list[str]]) -> Iterator[list[str]]:
    """Each route on which a depth-first search from ``end`` can go no further. It goes all round a circle."""
    route, seen, goes_on = [end], {end}, True
    while route:
        if (onward := next((other for other in links[route[-1]] if other not in seen), None)) is None:
            if goes_on:
                yield list(route)
            route.pop()
        else:
            route.append(onward)
            seen.add(onward)
        goes_on = onward is not None
