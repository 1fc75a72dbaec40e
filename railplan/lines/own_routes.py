"""Each train's own route: the stops that it lists, and the stations that it passes without listing them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from statistics import median

from railplan.lines.given import GivenTrack
from railplan.lines.network_lines import NetworkLines
from railplan.lines.skips import Skips
from railplan.lines.timing_points import in_time_order, in_usual_order, interleaved, support_of
from railplan.lines.trains import Ends, RegularTrain, Stations, Stop, Stops, ends_of, stations_of


class OwnRoutes:
    """``trains`` are those of the whole project, each under the name of the network file's line that it is on."""

    def __init__(self, trains: Sequence[tuple[str | None, RegularTrain]], given: GivenTrack) -> None:
        self._km = given.km
        tidied = {stops: _tidied(in_time_order(stops)) for stops in {train.stops: None for _, train in trains}}
        distinct = {(line, train.line is not None, train.stops): None for line, train in trains}
        self.network = NetworkLines(given.lines, [(line, tidied[stops]) for line, _, stops in distinct])
        listed = {stops: self.network.without_timing_points(own) for stops, own in tidied.items()}
        support = support_of(Counter(map(stations_of, listed.values())), list(given.lines.values()))
        listed = {stops: in_usual_order(own, support) for stops, own in listed.items()}
        self._run_s = _running_times(list(listed.values()))
        self._filled = {
            (line, is_named, stops): self.network.filled(line, listed[stops], is_named=is_named)
            for line, is_named, stops in distinct
        }
        patterns = {*map(stations_of, self._filled.values()), *self.network.lines.values()}
        patterns.update(interleaved(list(self._filled.values())))
        sections = {ends_of(*pair) for line in self.network.lines.values() for pair in pairwise(line)}
        elsewhere = self._on_other_lines()
        barred = dict.fromkeys(self.network.disputed, self.network.stations)
        barred |= dict.fromkeys(sections, self.network.stations | elsewhere)
        self.skips = Skips(sorted(patterns), self._run_s, barred)

    def _on_other_lines(self) -> set[str]:
        """The stations that only lines which the network file lacks serve. They do not lie on the file's sections."""
        stations: dict[bool, set[str]] = defaultdict(set)
        for (line, is_named, _), stops in self._filled.items():
            stations[is_named and line not in self.network.lines].update(stations_of(stops))
        return stations[True] - stations[False]

    def of(self, line: str | None, train: RegularTrain) -> Stops:
        """The stations that the train does not list have no times. Empty if it goes nowhere."""
        stops = self._filled[line, train.line is not None, train.stops]
        whole = list(stops[:1])
        for before, stop in pairwise(stops):
            whole += [*map(Stop.unlisted, self.skips.between(before.station, stop.station)), stop]
        return tuple(whole) if len(whole) >= 2 else ()

    def lengths(self, stations: Stations) -> list[float]:
        """The sections' lengths in proportion: by km, else by running time, and where neither is known, all alike."""
        sections = [ends_of(*pair) for pair in pairwise(stations)]
        for known in (self._km, self._run_s):
            if all(ends in known for ends in sections) and any(known[ends] for ends in sections):
                return [known[ends] for ends in sections]
        usual_s = median([self._run_s[ends] for ends in sections if self._run_s.get(ends)] or [1])
        return [self._run_s.get(ends) or usual_s for ends in sections]


def _tidied(stops: Stops) -> Stops:
    """From the first timed stop to the last. Rows in a row at one station, as for two platforms, are one stop."""
    timed = [k for k, stop in enumerate(stops) if stop.depart_s is not None]
    stops = stops[timed[0] : timed[-1] + 1] if timed else ()
    return tuple(_merged(stops)) if any(a.station == b.station for a, b in pairwise(stops)) else stops


def _merged(stops: Stops) -> Iterator[Stop]:
    for station, rows in groupby(stops, lambda stop: stop.station):
        own = list(rows)
        timed = [stop for stop in own if stop.depart_s is not None] or own
        yield Stop(station, timed[0].arrive_s, timed[-1].depart_s, any(stop.calls for stop in own))


def _running_times(trains: Sequence[Stops]) -> dict[Ends, float]:
    times: dict[Ends, list[int]] = defaultdict(list)
    for stops in trains:
        for here, there in pairwise(stops):
            if here.depart_s is not None and there.arrive_s is not None:
                times[ends_of(here.station, there.station)].append(max(0, there.arrive_s - here.depart_s))
    return {ends: median(own) for ends, own in times.items()}
