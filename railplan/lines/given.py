"""What the network files and the settings say about the track, and where they contradict themselves."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any, NamedTuple

from railplan.lines.trains import Ends, ends_of

_SAME_LENGTH_KM, _SAME_LENGTH_SHARE = 1.0, 0.1

Row = dict[str, Any]
_Said = list[tuple[Any, str]]
"""The figures that rows give for one place, each with its line."""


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
    sections: dict[Ends, _Said] = defaultdict(list)
    lengths: dict[Ends, _Said] = defaultdict(list)
    for line, rows in lines.items():
        for here, there in pairwise(rows):
            if here["tracks_to_next"] is not None:
                sections[ends_of(here["station"], there["station"])].append((min(here["tracks_to_next"], 2), line))
        for ends, km in _lengths(rows):
            lengths[ends].append((km, line))
    stations: dict[str, dict[str, _Said]] = {"tracks": defaultdict(list), "total_tracks": defaultdict(list)}
    for row in network_stations:
        for column, said in stations.items():
            if row[column] is not None:
                said[row["station"]].append((row[column], row["line"]))
    contradictions = [
        *_disagreements({" - ".join(ends): said for ends, said in sections.items()}, "tracks_to_next"),
        *(one for column, said in stations.items() for one in _disagreements(said, column)),
        *_unlike_lengths(lengths),
        *((line, message) for line, rows in lines.items() for message in _faults_of_line(rows)),
    ]
    tracks, total_tracks = ({name: min(own)[0] for name, own in said.items()} for said in stations.values())
    return GivenTrack(
        {line: tuple(row["station"] for row in rows) for line, rows in lines.items()},
        {ends: said[-1][0] for ends, said in lengths.items()},
        {ends: min(said)[0] for ends, said in sections.items()},
        tracks,
        total_tracks,
        contradictions,
    )


def _lengths(rows: Sequence[Row]) -> Iterator[tuple[Ends, float]]:
    for here, there in pairwise(rows):
        if here["km"] is not None and there["km"] is not None:
            yield ends_of(here["station"], there["station"]), round(abs(there["km"] - here["km"]), 3)


def _disagreements(places: Mapping[str, _Said], column: str) -> Iterator[tuple[str, str]]:
    for place, said in places.items():
        if len({value for value, _ in said}) > 1:
            yield place, f"The network file gives {place} a {column} of {_told(said)}. The smallest is used."


def _unlike_lengths(lengths: Mapping[Ends, _Said]) -> Iterator[tuple[str, str]]:
    for ends, said in lengths.items():
        if max(said)[0] - min(said)[0] > max(_SAME_LENGTH_KM, _SAME_LENGTH_SHARE * max(said)[0]):
            place = " - ".join(ends)
            yield place, f"The network file gives {place} a length in km of {_told(said)}. The last is used."


def _told(said: _Said) -> str:
    return " and ".join(f"{value:g} on {line}" for value, line in said)


def _faults_of_line(rows: Sequence[Row]) -> Iterator[str]:
    if rows[0]["tracks_to_next"] is None and len(rows) > 1 and all(row["tracks_to_next"] for row in rows[1:]):
        yield (
            f"The network file gives a tracks_to_next for {rows[-1]['station']}, where the line ends, and none for "
            f"{rows[0]['station']}, where it starts. Each figure is taken to be for the section after its station."
        )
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
