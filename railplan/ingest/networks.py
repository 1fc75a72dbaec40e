"""Assembles the rows of network files into each line's stations, in order."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from railplan.ingest.schemas.railway import CONNECTIONS, NETWORK
from railplan.ingest.staging import note_rows_set_aside, staged
from railplan.notation.names import name_key
from railplan.warehouse.database import records
from railplan.warehouse.workspace import Workspace

_PLACES = pa.schema({"file": pa.string(), "line": pa.string(), "station": pa.string(), "traced": pa.int32()})


def assemble_network(work: Workspace) -> None:
    """Write ``network_stations`` and ``listed_connections``."""
    if staged(work, CONNECTIONS):
        work.write("listed_connections", work.table(CONNECTIONS.table.name).order('file, "row"'))
    if not staged(work, NETWORK):
        return
    linked = records(
        work.table(NETWORK.table.name).filter("neighbours IS NOT NULL AND sequence IS NULL").order('"row"')
    )
    work.db.register("traced_stations", pa.Table.from_pylist(list(_traced(linked, work)), _PLACES))
    work.prepare("staging/network_rows")
    work.build("staging/network_stations")
    work.write("rejected_rows", work.query("staging/network_rows_set_aside"))
    note_rows_set_aside(work)


def _traced(rows: list[dict[str, Any]], work: Workspace) -> Iterator[dict[str, Any]]:
    """For files that give neighbours instead of a sequence: each station's position on its line's longest route."""
    aliases = {name_key(alias): name_key(name) for alias, name in work.settings.input.aliases.items()}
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
        ends = [key for key, others in links.items() if len(others) == 1] or list(links)[:1]
        longest = max((_farthest_from(end, links) for end in ends), key=len)
        for place, key in enumerate(longest, 1):
            yield {"file": file, "line": line, "station": stations[key]["station"], "traced": place}


def _farthest_from(end: str, links: dict[str, list[str]]) -> list[str]:
    """The longest route that a depth-first search from ``end`` finds. It follows a circle line all the way round."""
    route, longest, seen = [end], [end], {end}
    while route:
        if (onward := next((other for other in links[route[-1]] if other not in seen), None)) is None:
            longest = list(route) if len(route) > len(longest) else longest
            route.pop()
        else:
            route.append(onward)
            seen.add(onward)
    return longest
