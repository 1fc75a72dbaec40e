"""A recovery problem as arrays, for both solvers.

The grid has a row for each path and a column for each station, in the path's order of travel. Its cells are numbered
row by row, so the stop after cell ``v`` is ``v + 1``. Further cells follow the last row: one for each unit that stands
in the sidings at the start, and one for each later trip that needs a unit from there.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railplan.models.recovery import paths
from railplan.models.recovery.paths import Path, Platform
from railplan.models.recovery.problem import AFTERMATH_S, RecoveryProblem
from railplan.models.solving.arrays import Floats, Records, record_type

NONE = -1

CELL = record_type(
    int32=[
        *("arrive", "depart", "min_run", "min_dwell"),  # the path's times; min_run is to the next station
        *("latest_arrive", "latest_depart"),
        "opens",  # no train leaves for the next station before this
        "turn_round",  # from arrival until a unit that ends here can start another run
        "platform",  # direction x stations + place in the order of travel
        "usual_gap",  # the time between the planned calls on either side of this departure
        "until_next",  # the planned time to the next cell of the platform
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
        "departed",  # its departure was before the disruption began
        "set_out",  # the trip began here before the disruption, so it has its unit
        "stranded",  # the delayed or failed train stands here, and can only go on forwards
        "empty",  # on the failed unit's empty run to the sidings
        *("standing", "due"),  # a unit in the sidings; a later trip that needs one
    ],
)
PLATFORM = record_type(
    int32=["opening", "closing", "closing_gap"],  # the planned calls just outside the grid; the gap to the last
    float64=["rate", "staying"],  # passengers arriving a second; the share of those on board who ride on
)
CHOICE = record_type(int32=["hold"], bool=["run", "skip"])
"""A cell's decisions: the least delay of its departure, whether it runs the next section, and whether it skips."""
TIMES = record_type(int32=["arrive", "depart"])


class Parameters(NamedTuple):
    """The numbers that are the same for every cell. Costs are for each second."""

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
    cells: Records
    platforms: Records
    params: Parameters

    def cell_of(self, row: int, station: int) -> int:
        width = self.params.stations
        return row * width + (width - 1 - station if self.paths[row].direction else station)

    def station_of(self, cell: int) -> int:
        direction, place = divmod(int(self.cells["platform"][cell]), self.params.stations)
        return self.params.stations - 1 - place if direction else place

    def queues(self) -> dict[int, list[int]]:
        """The cells of each platform, in the order of their paths."""
        found = defaultdict(list)
        for cell in np.flatnonzero(self.cells["exists"]).tolist():
            found[int(self.cells["platform"][cell])].append(cell)
        return found

    def planned_choices(self) -> Records:
        """The choices in which nothing is cancelled that can run, and there are no extra trains."""
        choices = np.zeros(len(self.cells), CHOICE)
        trips = np.repeat([path.kind == "trip" for path in self.paths], self.params.stations)
        choices["run"][: len(trips)] = trips
        choices["run"] = choices["run"] & self.cells["may_run"] | self.cells["must_run"]
        return choices


def build_grid(problem: RecoveryProblem) -> Grid:
    in_play, width = paths.paths_in_play(problem), len(problem.stations)
    with_sidings = paths.sidings(problem)
    cells = np.concatenate([np.zeros(len(in_play) * width, CELL), _sidings_cells(problem, in_play, with_sidings)])
    grid = Grid(problem, in_play, cells, np.zeros(2 * width, PLATFORM), _parameters(problem, in_play))
    for row in range(len(in_play)):
        _lay_path(grid, row, with_sidings)
    _run_on(grid)
    _close_line(grid)
    _add_passengers(grid)
    return grid


def _parameters(problem: RecoveryProblem, in_play: list[Path]) -> Parameters:
    limits, weights = problem.limits, problem.weights
    return Parameters(
        stations=len(problem.stations),
        forward_paths=sum(path.direction == 0 for path in in_play),
        paths=len(in_play),
        now=problem.span[0],
        headway=limits.headway,
        clearance=limits.clearance,
        max_headway=limits.max_headway,
        train_capacity=float(limits.train_capacity),
        delay_cost=weights.delay / 60,
        waiting_cost=weights.waiting / 60,
        long_gap_cost=weights.long_headway / 60,
        crowding_cost=weights.crowding / limits.platform_capacity,
    )


def _lay_path(grid: Grid, row: int, with_sidings: set[int]) -> None:
    problem, path, first = grid.problem, grid.paths[row], grid.cell_of(row, grid.paths[row].stations[0])
    assert problem.disruption is not None
    now, restored = problem.span
    stops = grid.cells[first : first + len(path.stations)]
    sections = stops[:-1]
    stops["exists"], stops["empty"] = True, path.kind == "withdrawal"
    stops["platform"] = path.direction * grid.params.stations + first % grid.params.stations + np.arange(len(stops))
    stops["arrive"], stops["depart"], stops["min_dwell"] = path.arrive, path.depart, path.min_dwell
    sections["min_run"], sections["calls"] = path.min_run, path.calls[:-1]
    for event in ("arrive", "depart"):
        free = (now <= stops[event]) & (stops[event] < restored)
        latest = np.minimum(stops[event].astype(np.int64) + problem.limits.max_delay, restored)
        stops[f"latest_{event}"] = np.where(free, latest, stops[event])
    stops["sidings"] = [station in with_sidings for station in path.stations]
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
    announced = np.logical_or.accumulate(sections["calls"] & ~sections["departed"])[:-1]
    sections["may_skip"][1:] = announced & sections["calls"][1:] & (sections["depart"][1:] < restored)


def _run_on(grid: Grid) -> None:
    """A train between stations reaches the next on time, if the trip ahead had left it."""
    cells, width = grid.cells, grid.params.stations
    for queue in grid.queues().values():
        trips = [v for v in queue if grid.paths[v // width].kind == "trip"]
        for ahead, v in zip([None, *trips], trips, strict=False):
            if cells["departed"][v - 1] and (ahead is None or cells["departed"][ahead]):
                cells["latest_arrive"][v] = cells["arrive"][v]


def _close_line(grid: Grid) -> None:
    """Forbid departures into a blockage, or past a stranded train, until the disruption ends."""
    problem, cells, queues = grid.problem, grid.cells, grid.queues()
    assert problem.disruption is not None
    width = grid.params.stations
    for direction, station in paths.closed_platforms(problem):
        queue = queues[2 * width - 1 - station if direction else station]
        cells["opens"][[cell for cell in queue if not cells["departed"][cell]]] = problem.disruption.end
    if (stranded := paths.stranding(problem)) is not None:
        path, stop = stranded
        at = grid.cell_of(grid.paths.index(path), path.stations[stop])
        behind = [cell for cell in queues[cells["platform"][at]] if cell >= at]
        cells["stranded"][at], cells["opens"][behind] = True, problem.disruption.end
        if problem.disruption.kind == "failure":
            lost = behind[: int(np.argmax(cells["empty"][behind]))]
            cells["may_run"][lost] = cells["may_skip"][lost] = False


def _sidings_cells(problem: RecoveryProblem, in_play: list[Path], with_sidings: set[int]) -> Records:
    now, positions = problem.span[0], problem.positions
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
    events = [
        (positions[at], time, False) for at, time in filter(None, units.values()) if positions[at] in with_sidings
    ]
    returning = sorted((trip.arrive[-1] + turn_round, trip.destination) for trip in later)
    for trip in later:
        # A later trip that another later trip can hand a unit to asks nothing of the plan.
        handed = next((one for one in returning if one[1] == trip.origin and one[0] <= trip.depart[0]), None)
        if handed is None:
            events.append((positions[trip.origin], trip.depart[0], True))
        else:
            returning.remove(handed)
    cells = np.zeros(len(events), CELL)
    cells["platform"], cells["due"] = [event[0] for event in events], [event[2] for event in events]
    for name in ("arrive", "depart", "latest_arrive", "latest_depart"):
        cells[name] = [event[1] for event in events]
    cells["standing"], cells["sidings"], cells["turn_round"] = ~cells["due"], True, turn_round
    return cells


def _add_passengers(grid: Grid) -> None:
    problem, cells, width = grid.problem, grid.cells, grid.params.stations
    calls, restored = paths.planned_calls(problem), problem.span[1]
    rates = _mean_rates(problem, calls)
    for number, queue in grid.queues().items():
        if not (queue := [cell for cell in queue if not cells["empty"][cell]]):
            continue
        direction, place = divmod(number, width)
        trips = np.triu(rates[::-1, ::-1] if direction else rates)
        alighting, through = trips[:, place].sum(), trips[:place, place + 1 :].sum()
        due, timetable = cells["depart"][queue], np.array(calls[direction, grid.station_of(queue[0])], dtype=np.int64)
        opening = max(timetable[timetable < due[0]], default=due[0])
        closing = min(timetable[timetable > due[-1]], default=max(due[-1], restored))
        in_play = [s for s in queue if cells["calls"][s] and grid.paths[s // width].kind == "trip"]
        planned = [opening, *cells["depart"][in_play], closing]
        usual = np.diff(planned, prepend=opening)[[bisect_left(planned, time) for time in due]]
        staying = through / (through + alighting) if through else 0.0
        grid.platforms[number] = (opening, closing, closing - planned[-2], trips[place].sum(), staying)
        cells["usual_gap"][queue], cells["until_next"][queue] = usual, np.diff(due, append=closing).clip(0)
        cells["riding_cost"][queue] = problem.weights.riding / 60 * through * usual
        cells["skip_cost"][queue] = problem.weights.skipped_stop + grid.params.waiting_cost * alighting * usual * usual


def _mean_rates(problem: RecoveryProblem, calls: dict[Platform, list[int]]) -> Floats:
    """Passengers a second from each station to each, as means over the disruption and its aftermath."""
    positions, width = problem.positions, len(problem.stations)
    periods = {(way, at): _demand_period(problem, calls[way, at]) for way in (0, 1) for at in range(width)}
    rates = np.zeros((width, width))
    for flow in problem.demand:
        origin, destination = positions[flow.origin], positions[flow.destination]
        start, end = periods[int(origin > destination), origin]
        share = max(0, min(flow.end, end) - max(flow.start, start)) / (flow.end - flow.start)
        rates[origin, destination] += share * flow.passengers / (end - start)
    return rates


def _demand_period(problem: RecoveryProblem, calls: list[int]) -> tuple[int, int]:
    """Nobody comes before a platform's first call or after its last, so counting that time would lower the mean."""
    assert problem.disruption is not None
    now, until = problem.disruption.start, problem.disruption.end + min(problem.limits.recovery, AFTERMATH_S)
    start, end = max(now, min(calls, default=now)), min(until, max(calls, default=until))
    return (start, end) if start < end else (now, until)
