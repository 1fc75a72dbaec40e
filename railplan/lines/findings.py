"""What a planner should know about the inferred network, in a few notices for each network however large it is."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from railplan.lines.sections import Section, Sections
from railplan.lines.timetable import Scheduled
from railplan.lines.trains import Ends, Stations, ends_of
from railplan.notation.names import some_of

_FACTS_NAMED = 3
_WHY_SINGLE = {"inferred": "trains meet only at their stations", "assumed": "nothing shows a second track"}

Notice = tuple[str, str, str]
"""The topic, the subject and the message."""


def findings(
    trains: Sequence[Scheduled],
    all_sections: Sections,
    all_stations: Mapping[str, Mapping[str, Any]],
    doubtful: Mapping[Ends, Sequence[Stations]],
) -> Iterator[Notice]:
    """``trains`` are those of one network, and ``doubtful`` the hops that more than one way fits."""
    lines = Counter(one.route.line for one in trains)
    subject = lines.most_common(1)[0][0] + (f" and {len(lines) - 1} more" if len(lines) > 1 else "")
    used = sorted({ends_of(*pair) for stations in {one.stations for one in trains} for pair in pairwise(stations)})
    sections = {ends: all_sections[ends] for ends in used}
    stations = [all_stations[name] for name in sorted({name for ends in used for name in ends})]
    for message in _what_was_assumed(sections, stations):
        yield "inferred_track", subject, message
    for message in _contradictions(sections, stations):
        yield "network_file", subject, message
    names = {row["station"] for row in stations}
    if hops := [_told(hop, ways) for hop, ways in doubtful.items() if hop[0] in names]:
        message = (
            f"Some trains could take either of two routes between {some_of(hops, _FACTS_NAMED)}. They get no passing "
            "times there, so their conflicts there are not seen. Give their rows a passing point, or a `line` of the "
            "network file."
        )
        yield "route_not_known", subject, message


def _what_was_assumed(sections: Sections, stations: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    single = {ends: one for ends, one in sections.items() if one.is_single and one.source in _WHY_SINGLE}
    no_loop = [row for row in stations if row["source"] == "assumed" and row.get("total_tracks") == 1]
    if single:
        sources = Counter(one.source for one in single.values())
        reasons = ", and ".join(f"{count:,} because {_WHY_SINGLE[source]}" for source, count in sources.most_common())
        if len(sources) == 1:
            reasons = _WHY_SINGLE[next(iter(sources))]
        tightest = sorted(single, key=lambda ends: _worth_asking(single[ends]), reverse=True)[:_FACTS_NAMED]
        facts = [f"{' - '.join(ends)} ({_tightness(single[ends])})" for ends in tightest]
        yield (
            f"Single track is planned on {len(single):,} of {len(sections):,} sections: {reasons}. A second track "
            f"would free the plan most on {', then '.join(facts)}. If you know, give `tracks_to_next` in the network "
            "file or under [line.NAME]. The table `sections` has the evidence."
        )
    if no_loop:
        meets: Counter[str] = Counter()
        for ends, section in sections.items():
            meets.update(dict.fromkeys(ends, section.planned.close * section.is_single))
        ranked = sorted((row["station"] for row in no_loop), key=lambda name: -meets[name])
        yield (
            f"{len(no_loop):,} of {len(stations):,} stations are taken to hold one train, because today's trains "
            f"never clearly meet there. A loop would free the plan most at {', '.join(ranked[:_FACTS_NAMED])}, beside "
            "the tightest meets. If you know, give `total_tracks` in the network file."
        )


def _worth_asking(section: Section) -> tuple[bool, int, int]:
    """Sections that may well be double come first, and among them those that tie most trains closely."""
    return section.source == "assumed", section.planned.pairs, section.trains.total()


def _tightness(section: Section) -> str:
    return f"trains: {section.trains.total():,}, close meets: {section.planned.close:,}"


def _contradictions(sections: Sections, stations: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    advice = "Correct the figure or the timetable; `timetable_conflicts` lists the trains."
    shared = [
        " - ".join(ends)
        for ends, one in sections.items()
        if one.is_single and one.source in ("network", "setting") and one.planned.clear
    ]
    if shared:
        yield f"Given as single track, but opposing trains are timetabled there at once: {some_of(shared)}. {advice}"
    crowded = [
        f"{row['station']} ({row['most_trains']} trains, total_tracks {row['total_tracks']})"
        for row in stations
        if row.get("total_tracks") and row["most_trains"] > row["total_tracks"]
    ]
    if crowded:
        yield f"More trains are timetabled at once than the station has tracks: {some_of(crowded)}. {advice}"


def _told(hop: Ends, ways: Sequence[Stations]) -> str:
    one, other = (next((name for name in a if name not in b), "neither") for a, b in (ways[:2], ways[1::-1]))
    return f"{hop[0]} and {hop[1]} (via {one} or {other})"
