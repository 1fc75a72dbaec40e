"""What the network files and the settings say about the track, and where they contradict themselves."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any, NamedTuple

from railplan.lines.trains import Ends, ends_of

Row = dict[str, Any]


class GivenTrack(NamedTuple):
    lines: dict[str, tuple[str, ...]]
    """Each line's stations, in order."""
    km: dict[Ends, float]
    section_tracks: dict[Ends, int]
    tracks: dict[str, int]
    total_tracks: dict[str, int]
    contradictions: list[tuple[str, str]]
    """The line or station concerned, and a message."""


def given_track(network_stations: Sequence[Row]) -> GivenTrack:
    """Where two rows give different numbers of tracks for one place, the smaller is safe."""
    lines = {line: list(rows) for line, rows in groupby(network_stations, itemgetter("line"))}
    sections: dict[Ends, dict[str, int]] = defaultdict(dict)
    km: dict[Ends, float] = {}
    for line, rows in lines.items():
        for here, there in pairwise(rows):
            if here["tracks_to_next"] is not None:
                sections[ends_of(here["station"], there["station"])][line] = min(here["tracks_to_next"], 2)
        km |= _lengths(rows)
    stations: dict[str, dict[str, dict[str, int]]] = {"tracks": defaultdict(dict), "total_tracks": defaultdict(dict)}
    for row in network_stations:
        for column, said in stations.items():
            if row[column] is not None:
                said[row["station"]][row["line"]] = row[column]
    contradictions = [
        *_disagreements({" - ".join(ends): said for ends, said in sections.items()}, "tracks_to_next"),
        *(one for column, said in stations.items() for one in _disagreements(said, column)),
        *((line, message) for line, rows in lines.items() for message in _faults_of_line(rows)),
    ]
    tracks, total_tracks = ({name: min(own.values()) for name, own in said.items()} for said in stations.values())
    return GivenTrack(
        {line: tuple(row["station"] for row in rows) for line, rows in lines.items()},
        km,
        {ends: min(said.values()) for ends, said in sections.items()},
        tracks,
        total_tracks,
        contradictions,
    )


def _lengths(rows: Sequence[Row]) -> Iterator[tuple[Ends, float]]:
    for here, there in pairwise(rows):
        if here["km"] is not None and there["km"] is not None:
            yield ends_of(here["station"], there["station"]), round(abs(there["km"] - here["km"]), 3)


def _disagreements(places: Mapping[str, Mapping[str, int]], column: str) -> Iterator[tuple[str, str]]:
    for place, said in places.items():
        if len(set(said.values())) > 1:
            values = " and ".join(f"{value} on {line}" for line, value in said.items())
            yield place, f"The network file gives {place} a {column} of {values}. The smallest is used."


def _faults_of_line(rows: Sequence[Row]) -> Iterator[str]:
    for row in rows:
        if row["tracks"] is not None and row["total_tracks"] is not None and row["tracks"] > row["total_tracks"]:
            yield (
                f"The network file gives {row['station']} {row['tracks']} tracks for each direction, but only "
                f"{row['total_tracks']} in all. Both limits are kept."
            )
    measured = [row for row in rows if row["km"] is not None]
    for before, row, after in zip(measured, measured[1:], measured[2:], strict=False):
        if (row["km"] - before["km"]) * (after["km"] - row["km"]) < 0 and after["station"] != rows[0]["station"]:
            yield (
                f"In the network file, km turns back at {row['station']}: {before['km']:g} at {before['station']}, "
                f"{row['km']:g} there, and {after['km']:g} at {after['station']}. Check their km and sequence."
            )
