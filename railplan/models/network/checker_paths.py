"""The checker's view of one train, and the rules that it would have to keep even if it ran alone."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railplan.models.network.problem import NetworkProblem, Prayer, Station, Train, TrainTimes, Window
from railplan.notation.clock import clock


class Fault(NamedTuple):
    """A broken rule."""

    kind: str
    """Between trains: ``following``, ``opposing``, ``tracks``, ``turn_round``, ``connection``. Of one train:
    ``window``, ``journey``, ``run``, ``dwell``, ``prayer``, ``grid``, ``shift``, ``pattern``."""
    trains: tuple[str, ...]
    """The earlier train first; at a station, in the order of their names."""
    stations: tuple[str, ...]
    """One station, or a section's two."""
    time: int
    short_s: int
    """By how much the rule is missed; 0 where that has no measure."""
    sentence: str
    stops: tuple[int, ...] = ()
    """For a conflict, each train's stop: the one from which it enters, if the place is a section."""

    @property
    def place(self) -> str:
        return " - ".join(self.stations)

    def __str__(self) -> str:
        return self.sentence


class Path(NamedTuple):
    """A train with its planned times, and the reference's if there is one."""

    number: int
    train: Train
    times: TrainTimes
    today: TrainTimes | None
    stations: list[Station]

    @property
    def last(self) -> int:
        return len(self.stations) - 1

    def halts(self, j: int) -> bool:
        calls = self.train.calls is None or self.train.calls[j] or j in (0, self.last)
        return calls or (self.today is not None and self.today.depart[j] > self.today.arrive[j])

    def events(self) -> Iterator[tuple[int, str]]:
        """Its stops with ``depart`` or ``arrive``, in running order."""
        for j in range(self.last):
            yield from ((j, "depart"), (j + 1, "arrive"))

    def shift(self, j: int, event: str) -> int:
        return int(getattr(self.times, event)[j] - getattr(self.today, event)[j])

    def fault(self, kind: str, j: int, short_s: int, words: str, end: int | None = None) -> Fault:
        stations = (self.stations[j].id,) if end is None else (self.stations[j].id, self.stations[end].id)
        return Fault(kind, (self.train.id,), stations, self.times.depart[j], short_s, f"{self.train.id} {words}", (j,))

    def does(self, j: int, event: str) -> str:
        verb = "reaches" if event == "arrive" else "leaves"
        return f"{verb} {self.stations[j].id} at {clock(getattr(self.times, event)[j])}"


def paths_of(problem: NetworkProblem, trains: Sequence[TrainTimes]) -> list[Path]:
    times, stations = {one.id: one for one in trains}, {station.id: station for station in problem.stations}
    reference = problem.reference or [None] * len(problem.trains)
    return [
        Path(i, train, times[train.id], today, [stations[name] for name in train.stations])
        for i, (train, today) in enumerate(zip(problem.trains, reference, strict=True))
    ]


def own_faults(problem: NetworkProblem, paths: list[Path]) -> Iterator[Fault]:
    place = {station.id: k for k, station in enumerate(problem.stations)}
    for path in paths:
        for rule in (_windows, _journeys, _running_times, _dwells, _time_grid, _greatest_shift):
            yield from rule(problem, path)
        yield from _prayer_stops(problem, path, place)
    yield from _patterns(paths)


def least_dwells(problem: NetworkProblem, path: Path) -> list[int]:
    """At a prayer stop the dwell is the longer of the passenger stop and the prayer, not their sum."""
    least = list(path.train.min_dwell)
    for prayer in problem.prayers:
        if (j := _prayer_stop(path, prayer)) is not None:
            least[j] = max(least[j], prayer.stop + path.stations[j].crossing)
    return least


def _windows(problem: NetworkProblem, path: Path) -> Iterator[Fault]:
    for window in (Window(stop=0, earliest=path.train.earliest, latest=path.train.latest), *path.train.windows):
        j, earliest, latest = window.stop, window.earliest, window.latest
        time, does = getattr(path.times, window.event)[j], path.does(j, window.event)
        if earliest is not None and time < earliest:
            yield path.fault("window", j, earliest - time, f"{does}, before its earliest time of {clock(earliest)}")
        if latest is not None and time > latest:
            yield path.fault("window", j, time - latest, f"{does}, after its latest time of {clock(latest)}")


def _journeys(problem: NetworkProblem, path: Path) -> Iterator[Fault]:
    caps = [(0, path.last, path.train.max_journey), *((leg.start, leg.end, leg.most) for leg in path.train.legs)]
    for start, end, most in caps:
        if most is not None and (takes := path.times.arrive[end] - path.times.depart[start]) > most:
            words = f"takes {takes} s from {path.stations[start].id} to {path.stations[end].id}; the cap is {most} s"
            yield path.fault("journey", start, takes - most, words, end)


def _running_times(problem: NetworkProblem, path: Path) -> Iterator[Fault]:
    train = path.train
    for j, (run, least) in enumerate(zip(path.times.runs, train.min_run, strict=True)):
        most = train.max_run[j] if train.max_run else max(run, least)
        if not least <= run <= most:
            limit = f"it needs {least} s" if run < least else f"it may take {most} s at most"
            words = f"runs {train.stations[j]} - {train.stations[j + 1]} in {run} s; {limit}"
            yield path.fault("run", j, max(least - run, run - most), words, j + 1)


def _dwells(problem: NetworkProblem, path: Path) -> Iterator[Fault]:
    train, least = path.train, least_dwells(problem, path)
    for j, (dwell, station) in enumerate(zip(path.times.dwells, train.stations, strict=True)):
        if j in (0, path.last):
            if dwell:
                yield path.fault("dwell", j, abs(dwell), f"must have equal times at {station}, one of its two ends")
        elif dwell < least[j]:
            yield path.fault("dwell", j, least[j] - dwell, f"stands {dwell} s at {station}; it needs {least[j]} s")
        elif train.max_dwell and dwell > (most := train.max_dwell[j] + least[j] - train.min_dwell[j]):
            yield path.fault("dwell", j, dwell - most, f"stands {dwell} s at {station}; it may stand {most} s at most")


def _time_grid(problem: NetworkProblem, path: Path) -> Iterator[Fault]:
    step = problem.time_step
    for j, event in path.events() if step > 1 else ():
        if (off := getattr(path.times, event)[j] % step) and path.halts(j) and path.shift(j, event):
            yield path.fault("grid", j, min(off, step - off), f"{path.does(j, event)}, off the grid of {step} s")


def _greatest_shift(problem: NetworkProblem, path: Path) -> Iterator[Fault]:
    at_halts = problem.max_shift if path.train.max_shift is None else path.train.max_shift
    for j, event in path.events() if path.today else ():
        if not (shift := abs(path.shift(j, event))):
            continue
        most = 0 if path.train.fixed or path.stations[j].fixed else at_halts if path.halts(j) else None
        if most is not None and shift > most:
            limit = f"it may move {most} s at most" if most else "that time is fixed"
            yield path.fault("shift", j, shift - most, f"{path.does(j, event)}, {shift} s from today's time; {limit}")


def _patterns(paths: list[Path]) -> Iterator[Fault]:
    tied = sorted((path for path in paths if path.train.pattern), key=lambda path: path.train.pattern or "")
    for one, other in pairwise(tied):
        if one.train.pattern != other.train.pattern:
            continue
        if differing := [event for event in one.events() if one.shift(*event) != other.shift(*event)]:
            j, event = differing[0]
            apart = abs(one.shift(j, event) - other.shift(j, event))
            words = f"{other.does(j, event)}, {apart} s out of the pattern that it shares with {one.train.id}"
            yield other.fault("pattern", j, apart, words)


def _prayer_stop(path: Path, prayer: Prayer) -> int | None:
    """Where the train prays, if that is one of its intermediate stops and has a prayer room."""
    named = path.times.prayer_stops.get(prayer.id)
    return next((j for j in range(1, path.last) if path.stations[j].id == named and path.stations[j].prayer_room), None)


def _prayer_stops(problem: NetworkProblem, path: Path, place: dict[str, int]) -> Iterator[Fault]:
    times, origin, destination = path.times, place[path.stations[0].id], place[path.stations[-1].id]
    for name in sorted(times.prayer_stops.keys() - {prayer.id for prayer in problem.prayers}):
        yield path.fault("prayer", 0, 0, f"stops for {name}, which is not a prayer of the problem")
    for prayer in problem.prayers:
        prays_before = times.depart[0] >= prayer.opens[origin] + prayer.grace_origin
        prays_after = times.arrive[-1] <= prayer.closes[destination] - prayer.grace_destination
        exempt, named = prays_before or prays_after or not path.train.prays, times.prayer_stops.get(prayer.id)
        stops = f"stops at {named} for the {prayer.id} prayer"
        if named is None:
            if not exempt:
                yield path.fault("prayer", 0, 0, f"must stop for the {prayer.id} prayer", path.last)
        elif exempt:
            yield path.fault("prayer", 0, 0, f"{stops}, from which it is exempt", path.last)
        elif (j := _prayer_stop(path, prayer)) is None:
            yield path.fault("prayer", 0, 0, f"{stops}, which is no intermediate station with a prayer room", path.last)
        else:
            opens, closes = prayer.opens[place[named]], prayer.closes[place[named]]
            latest = closes - (prayer.stop + path.stations[j].crossing if prayer.finish_inside else 0)
            if (outside := max(opens - times.arrive[j], times.arrive[j] - latest)) > 0:
                window = f"{clock(opens)} to {clock(latest)}"
                yield path.fault("prayer", j, outside, f"{stops} at {clock(times.arrive[j])}, outside {window}")
