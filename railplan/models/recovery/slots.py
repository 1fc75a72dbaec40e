"""A recovery problem as arrays, for both solvers.

A slot is one path at one station. Slots lie path after path, each with a place for every station in its order of
travel, so the next stop of slot ``v`` is ``v + 1``. After them come the units that stand in the sidings at the start,
and the later trips that need a unit from there.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from railplan.models.recovery import paths
from railplan.models.recovery.paths import Path
from railplan.models.recovery.problem import RecoveryProblem

Records: TypeAlias = np.ndarray[Any, Any]
"""An array whose items have named fields."""

NONE = -1


def record_type(**fields: list[str]) -> np.dtype[Any]:
    return np.dtype([(name, kind) for kind, names in fields.items() for name in names], align=True)


SLOT = record_type(
    int32=[
        *("arrive", "depart", "min_run", "min_dwell"),  # the path's times; min_run is to the next station
        *("latest_arrive", "latest_depart"),
        "opens",  # no train leaves for the next station before this
        "turn_round",  # from arrival until a unit that ends here can start another run
        "platform",  # direction x stations + place in the order of travel
        "usual_gap",  # the planned gap between calls in which the slot lies
        "until_next",  # the planned time to the next slot of the platform
    ],
    float64=[
        "cancel_cost",
        "start_cost",
        "skip_cost",
        "riding_cost",  # for each second that a train has lost since its last departure, or starts late
    ],
    bool=[
        *("exists", "must_run", "may_run", "may_skip", "calls"),
        *("sidings", "crossover"),  # never both
        "departed",  # before the disruption
        "set_out",  # the trip began here before the disruption, so it has its unit
        "stranded",  # the unit here can only go on forwards
        "empty",  # of the failed unit's way to the sidings
        *("standing", "due"),  # a unit in the sidings; a later trip that needs one
    ],
)
PLATFORM = record_type(
    int32=["opening", "closing", "closing_gap"],  # the planned calls before and after those in play
    float64=["rate", "staying"],  # passengers a second who come; the share of those on board who ride on
)
CHOICE = record_type(int32=["hold"], bool=["run", "skip"])
"""A slot's decisions: the least lateness of its departure, whether the next section is run, and a skipped stop."""
TIMES = record_type(int32=["arrive", "depart"])


class Rules(NamedTuple):
    """The numbers that are the same for every slot. Costs are for each second."""

    stations: int
    forward_paths: int
    paths: int
    now: int
    headway: int
    clearance: int
    max_headway: int
    train_capacity: float
    delay_cost: float
    waiting_cost: float
    long_gap_cost: float
    crowding_cost: float


@dataclass(frozen=True)
class Grid:
    problem: RecoveryProblem
    paths: list[Path]
    slots: Records
    platforms: Records
    rules: Rules

    def slot_of(self, row: int, station: int) -> int:
        width = self.rules.stations
        return row * width + (width - 1 - station if self.paths[row].direction else station)

    def station_of(self, slot: int) -> int:
        direction, place = divmod(int(self.slots["platform"][slot]), self.rules.stations)
        return self.rules.stations - 1 - place if direction else place

    def queues(self) -> dict[int, list[int]]:
        """The slots of each platform, in the order of their paths."""
        found = defaultdict(list)
        for slot in np.flatnonzero(self.slots["exists"]).tolist():
            found[int(self.slots["platform"][slot])].append(slot)
        return found

    def planned_choices(self) -> Records:
        """Every trip runs, as far as it may."""
        choices = np.zeros(len(self.slots), CHOICE)
        trips = np.repeat([path.kind == "trip" for path in self.paths], self.rules.stations)
        choices["run"][: len(trips)] = trips
        choices["run"] = choices["run"] & self.slots["may_run"] | self.slots["must_run"]
        return choices


def build_grid(problem: RecoveryProblem) -> Grid:
    in_play, width = paths.paths_in_play(problem), len(problem.stations)
    refuges = paths.sidings(problem)
    slots = np.concatenate([np.zeros(len(in_play) * width, SLOT), _sidings_slots(problem, in_play, refuges)])
    grid = Grid(problem, in_play, slots, np.zeros(2 * width, PLATFORM), _rules(problem, in_play))
    for row in range(len(in_play)):
        _lay_path(grid, row, refuges)
    _run_on(grid)
    _close_line(grid)
    _add_passengers(grid)
    return grid


def _rules(problem: RecoveryProblem, in_play: list[Path]) -> Rules:
    limits, weights = problem.limits, problem.weights
    return Rules(
        stations=len(problem.stations),
        forward_paths=sum(path.direction == 0 for path in in_play),
        paths=len(in_play),
        now=paths.span(problem)[0],
        headway=limits.headway,
        clearance=limits.clearance,
        max_headway=limits.max_headway,
        train_capacity=float(limits.train_capacity),
        delay_cost=weights.delay / 60,
        waiting_cost=weights.waiting / 60,
        long_gap_cost=weights.long_headway / 60,
        crowding_cost=weights.crowding / limits.platform_capacity,
    )


def _lay_path(grid: Grid, row: int, refuges: set[int]) -> None:
    problem, path, first = grid.problem, grid.paths[row], grid.slot_of(row, grid.paths[row].stations[0])
    assert problem.disruption is not None
    now, restored = paths.span(problem)
    stops = grid.slots[first : first + len(path.stations)]
    sections = stops[:-1]
    stops["exists"], stops["empty"] = True, path.kind == "withdrawal"
    stops["platform"] = path.direction * grid.rules.stations + first % grid.rules.stations + np.arange(len(stops))
    stops["arrive"], stops["depart"], stops["min_dwell"] = path.arrive, path.depart, path.min_dwell
    sections["min_run"], sections["calls"] = path.min_run, path.calls[:-1]
    for event in ("arrive", "depart"):
        free = (now <= stops[event]) & (stops[event] < restored)
        latest = np.minimum(stops[event].astype(np.int64) + problem.limits.max_delay, restored)
        stops[f"latest_{event}"] = np.where(free, latest, stops[event])
    stops["sidings"] = [station in refuges for station in path.stations]
    stops["crossover"] = [problem.stations[station].turnback for station in path.stations] & ~stops["sidings"]
    stops["turn_round"] = max(problem.limits.turn_round, problem.disruption.repair * (path.kind == "withdrawal"))
    stops["departed"] = stops["depart"] < now
    if path.kind == "extra":
        sections["may_run"] = (sections["arrive"] >= now) & (stops["depart"][1:] < restored)
        sections["start_cost"] = problem.weights.extra_train
    else:
        sections["may_run"] = True
        sections["must_run"] = sections["departed"] | (stops["arrive"][1:] >= restored) | sections["empty"]
        sections["cancel_cost"] = problem.weights.cancellation / len(sections)
        stops["set_out"][0] = stops["departed"][0]
    warned = np.logical_or.accumulate(sections["calls"] & ~sections["departed"])[:-1]
    sections["may_skip"][1:] = warned & sections["calls"][1:] & (sections["depart"][1:] < restored)


def _run_on(grid: Grid) -> None:
    """A train between stations reaches the next on time, if the trip ahead had left it."""
    slots, width = grid.slots, grid.rules.stations
    for queue in grid.queues().values():
        trips = [v for v in queue if grid.paths[v // width].kind == "trip"]
        for ahead, v in zip([None, *trips], trips, strict=False):
            if slots["departed"][v - 1] and (ahead is None or slots["departed"][ahead]):
                slots["latest_arrive"][v] = slots["arrive"][v]


def _close_line(grid: Grid) -> None:
    problem, slots, queues = grid.problem, grid.slots, grid.queues()
    assert problem.disruption is not None
    width = grid.rules.stations
    for direction, station in paths.closed_platforms(problem):
        queue = queues[2 * width - 1 - station if direction else station]
        slots["opens"][[slot for slot in queue if not slots["departed"][slot]]] = problem.disruption.end
    if (stranded := paths.stranding(problem)) is not None:
        path, stop = stranded
        at = grid.slot_of(grid.paths.index(path), path.stations[stop])
        behind = [slot for slot in queues[slots["platform"][at]] if slot >= at]
        slots["stranded"][at], slots["opens"][behind] = True, problem.disruption.end
        if problem.disruption.kind == "failure":
            lost = behind[: int(np.argmax(slots["empty"][behind]))]
            slots["may_run"][lost] = slots["may_skip"][lost] = False


def _sidings_slots(problem: RecoveryProblem, in_play: list[Path], refuges: set[int]) -> Records:
    now, positions = paths.span(problem)[0], problem.positions
    turn_round, playing = problem.limits.turn_round, {path.id for path in in_play}
    # Each unit's station and last arrival, unless it is on its way.
    units: dict[str, tuple[str, int] | None] = {unit: (at, now - turn_round) for unit, at in problem.spares.items()}
    later = []
    for trip in sorted(problem.trips, key=lambda trip: trip.depart[0]):
        if trip.depart[0] < now:
            units[trip.unit] = None if trip.id in playing else (trip.destination, trip.arrive[-1])
        else:
            units.setdefault(trip.unit, (trip.origin, now - turn_round))
            later += [] if trip.id in playing else [trip]
    events = [(positions[at], time, False) for at, time in filter(None, units.values()) if positions[at] in refuges]
    returning = sorted((trip.arrive[-1] + turn_round, trip.destination) for trip in later)
    for trip in later:
        # A later trip that another later trip can hand a unit to asks nothing of the plan.
        handed = next((one for one in returning if one[1] == trip.origin and one[0] <= trip.depart[0]), None)
        if handed is None:
            events.append((positions[trip.origin], trip.depart[0], True))
        else:
            returning.remove(handed)
    slots = np.zeros(len(events), SLOT)
    slots["platform"], slots["due"] = [event[0] for event in events], [event[2] for event in events]
    for name in ("arrive", "depart", "latest_arrive", "latest_depart"):
        slots[name] = [event[1] for event in events]
    slots["standing"], slots["sidings"], slots["turn_round"] = ~slots["due"], True, turn_round
    return slots


def _add_passengers(grid: Grid) -> None:
    problem, slots, width = grid.problem, grid.slots, grid.rules.stations
    calls, restored = _planned_calls(problem), paths.span(problem)[1]
    rates = _mean_rates(problem, calls)
    for number, queue in grid.queues().items():
        if not (queue := [slot for slot in queue if not slots["empty"][slot]]):
            continue
        direction, place = divmod(number, width)
        trips = np.triu(rates[::-1, ::-1] if direction else rates)
        alighting, through = trips[:, place].sum(), trips[:place, place + 1 :].sum()
        due, timetable = slots["depart"][queue], np.array(calls[number], dtype=np.int64)
        opening = max(timetable[timetable < due[0]], default=due[0])
        closing = min(timetable[timetable > due[-1]], default=max(due[-1], restored))
        in_play = [s for s in queue if slots["calls"][s] and grid.paths[s // width].kind == "trip"]
        planned = [opening, *slots["depart"][in_play], closing]
        usual = np.diff(planned, prepend=opening)[[bisect_left(planned, time) for time in due]]
        staying = through / (through + alighting) if through else 0.0
        grid.platforms[number] = (opening, closing, closing - planned[-2], trips[place].sum(), staying)
        slots["usual_gap"][queue], slots["until_next"][queue] = usual, np.diff(due, append=closing).clip(0)
        slots["riding_cost"][queue] = problem.weights.riding / 60 * through * usual
        slots["skip_cost"][queue] = problem.weights.skipped_stop + grid.rules.waiting_cost * alighting * usual * usual


def _mean_rates(problem: RecoveryProblem, calls: dict[int, list[int]]) -> Records:
    """Passengers a second from each station to each."""
    positions, width = problem.positions, len(problem.stations)
    periods = [paths.rated_period(problem, calls[number]) for number in range(2 * width)]
    rates = np.zeros((width, width))
    for flow in problem.demand:
        origin, destination = positions[flow.origin], positions[flow.destination]
        start, end = periods[2 * width - 1 - origin if origin > destination else origin]
        share = max(0, min(flow.end, end) - max(flow.start, start)) / (flow.end - flow.start)
        rates[origin, destination] += share * flow.passengers / (end - start)
    return rates


def _planned_calls(problem: RecoveryProblem) -> dict[int, list[int]]:
    calls, width = defaultdict(list), len(problem.stations)
    for path in (paths.path_of(problem, trip) for trip in problem.trips):
        for station, depart, boards in zip(path.stations[:-1], path.depart, path.calls, strict=False):
            if boards:
                calls[2 * width - 1 - station if path.direction else station].append(depart)
    return calls
