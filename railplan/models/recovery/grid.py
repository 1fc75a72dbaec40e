"""A recovery problem as arrays, for both solvers.

The grid has a row for each path and a column for each station, in the path's order of travel; stations on parallel
branches share a column. Its cells are numbered row by row, so the stop after cell ``v`` is ``v + 1``. Further cells
follow the last row: one for each unit that stands in the sidings at the start, and one for each later trip that needs a
unit from there.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railplan.models.recovery import paths
from railplan.models.recovery.paths import Path, Platform
from railplan.models.recovery.problem import AFTERMATH_S, RecoveryProblem, Trip
from railplan.models.recovery.units import quick_turns
from railplan.models.solving.arrays import NO_LIMIT, Floats, Records, record_type

NONE = -1

CELL = record_type(
    int32=[
        *("arrive", "depart", "min_run", "min_dwell"),  # the path's times; min_run is to the next station
        *("latest_arrive", "latest_depart"),
        "opens",  # no train leaves for the next station before this
        *("reached_from", "crosses_from"),  # no train comes from the last station, or takes the crossover, before this
        "turn_round",  # from arrival until a unit that ends here can start another run
        *("quick_from", "quick_turn"),  # the end whose unit is planned to start here within the turn-round; how soon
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
        *("exists", "must_run", "may_run", "may_skip"),
        *("calls", "stops"),  # passengers can board the path here; they can board or alight
        *("trip", "origin", "last"),  # on a trip of the timetable; at that trip's first station; at a path's last
        "closed",  # the disruption bars the section to the next station
        "empties",  # passengers leave a run that ends here, even if its unit goes on
        *("sidings", "crossover"),  # never both
        "departed",  # its departure was before the disruption began
        *("left", "skipped", "crossed"),  # it is now too late to change its departure, its skip, or its turn
        "set_out",  # the trip began here before the disruption, so it has its unit
        "stranded",  # the delayed or failed train stands here, and can only go on forwards
        "empty",  # on the failed unit's empty run to the sidings
        *("standing", "due"),  # a unit in the sidings; a later trip that needs one
    ],
)
PLATFORM = record_type(
    int32=[
        *("opening", "closing", "closing_gap"),  # the planned calls just outside the grid; the gap to the last
        "last_call",  # working space
    ],
    float64=[
        *("rate", "staying"),  # passengers arriving a second; the share of those on board who ride on
        "waiting",  # working space
    ],
)
"""What the linear objective knows of a platform."""
CHOICE = record_type(int32=["hold"], bool=["run", "skip", "relieved"])
"""A cell's decisions: the least delay of its departure, whether it runs the next section, whether it skips, and
whether it does without the unit that is planned to turn quickly for it."""
TIMES = record_type(int32=["arrive", "depart"])


class Parameters(NamedTuple):
    """The numbers that are the same for every cell. Costs are for each second."""

    stations: int
    width: int
    forward_paths: int
    paths: int
    now: int
    headway: int
    clearance: int
    max_headway: int
    train_capacity: float
    platform_capacity: float
    delay_cost: float
    waiting_cost: float
    long_gap_cost: float
    crowding_cost: float
    riding_cost: float
    skip_cost: float
    action_cost: float
    overfull_cost: float


@dataclass(frozen=True)
class Grid:
    problem: RecoveryProblem
    paths: list[Path]
    cells: Records
    platforms: Records
    params: Parameters
    levels: list[int]
    handovers: list[tuple[int, int]] = field(default_factory=list)
    """Pairs of an end and a start that one unit is known to be able to join, whatever their planned times."""

    def cell_of(self, row: int, station: int) -> int:
        width, level = self.params.width, self.levels[station]
        return row * width + (width - 1 - level if self.paths[row].direction else level)

    def platform_of(self, direction: int, station: int) -> int:
        return 2 * self.params.stations - 1 - station if direction else station

    def path_of(self, cell: int) -> Path:
        return self.paths[cell // self.params.width]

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
        choices["run"] = self.cells["trip"] & self.cells["may_run"] | self.cells["must_run"]
        choices["skip"] = self.cells["skipped"]
        return choices


class _Stabled(NamedTuple):
    """A unit that stands in the sidings since a trip, or is due out of them for one."""

    station: str
    time: int
    trip: str | None
    due: bool = False


def build_grid(problem: RecoveryProblem) -> Grid:
    """The grid as the disruption begins. ``history`` adds what has happened since under a plan in force."""
    in_play, with_sidings, depots = paths.paths_in_play(problem), paths.sidings(problem), problem.depots()
    params, stabled = _parameters(problem, in_play), _stabled_units(problem, in_play, with_sidings)
    cells = np.concatenate([np.zeros(len(in_play) * params.width, CELL), _sidings_cells(problem, stabled)])
    grid = Grid(problem, in_play, cells, np.zeros(2 * params.stations, PLATFORM), params, problem.layout.levels)
    for row in range(len(in_play)):
        _lay_path(grid, row, with_sidings, depots)
    _run_on(grid)
    _close_line(grid)
    _add_quick_turns(grid, stabled)
    _add_linear_terms(grid)
    return grid


def _parameters(problem: RecoveryProblem, in_play: list[Path]) -> Parameters:
    limits, weights = problem.limits, problem.weights
    return Parameters(
        stations=len(problem.stations),
        width=max(problem.layout.levels) + 1,
        forward_paths=sum(path.direction == 0 for path in in_play),
        paths=len(in_play),
        now=problem.span[0],
        headway=limits.headway,
        clearance=limits.clearance,
        max_headway=limits.max_headway,
        train_capacity=float(limits.train_capacity),
        platform_capacity=float(limits.platform_capacity),
        delay_cost=weights.delay / 60,
        waiting_cost=weights.waiting / 60,
        long_gap_cost=weights.long_headway / 60,
        crowding_cost=weights.crowding / limits.platform_capacity,
        riding_cost=weights.riding / 60,
        skip_cost=float(weights.skipped_stop),
        action_cost=float(weights.action),
        overfull_cost=float(weights.overfull),
    )


def _lay_path(grid: Grid, row: int, with_sidings: set[int], depots: set[int]) -> None:
    problem, path, first = grid.problem, grid.paths[row], grid.cell_of(row, grid.paths[row].stations[0])
    assert problem.disruption is not None
    now, restored = problem.span
    stops = grid.cells[first : first + len(path.stations)]
    sections = stops[:-1]
    stops["exists"], stops["empty"] = True, path.kind == "withdrawal"
    stops["platform"] = [grid.platform_of(path.direction, station) for station in path.stations]
    stops["trip"], stops["stops"] = path.kind == "trip", path.calls
    stops["origin"][0], stops["last"][-1] = path.kind == "trip", True
    stops["empties"] = [station in depots for station in path.stations]
    stops["arrive"], stops["depart"], stops["min_dwell"] = path.arrive, path.depart, path.min_dwell
    sections["min_run"], sections["calls"] = path.min_run, path.calls[:-1]
    for event in ("arrive", "depart"):
        free = (now <= stops[event]) & (stops[event] < restored)
        latest = np.minimum(stops[event].astype(np.int64) + problem.limits.max_delay, restored)
        stops[f"latest_{event}"] = np.where(free, latest, stops[event])
    stops["sidings"] = [station in with_sidings for station in path.stations]
    stops["crossover"] = [problem.stations[station].turnback for station in path.stations] & ~stops["sidings"]
    stops["turn_round"] = max(problem.limits.turn_round, problem.disruption.repair * (path.kind == "withdrawal"))
    stops["departed"] = stops["left"] = stops["depart"] < now
    stops["opens"] = stops["reached_from"] = stops["crosses_from"] = -NO_LIMIT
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
    cells = grid.cells
    for queue in grid.queues().values():
        trips = [v for v in queue if cells["trip"][v]]
        for ahead, v in zip([None, *trips], trips, strict=False):
            if cells["departed"][v - 1] and (ahead is None or cells["departed"][ahead]):
                cells["latest_arrive"][v] = cells["arrive"][v]


def _close_line(grid: Grid) -> None:
    """Forbid departures into a blockage, or past a stranded train, until the disruption ends."""
    problem, cells, queues = grid.problem, grid.cells, grid.queues()
    assert problem.disruption is not None
    closed = paths.closed_sections(problem)
    for row, path in enumerate(grid.paths):
        cells["closed"][[grid.cell_of(row, a) for a, b in pairwise(path.stations) if (a, b) in closed]] = True
    if (stranded := paths.stranding(problem)) is not None:
        path, stop = stranded
        at = grid.cell_of(grid.paths.index(path), path.stations[stop])
        behind = [cell for cell in queues[cells["platform"][at]] if cell >= at]
        cells["stranded"][at] = cells["closed"][behind] = True
        if problem.objective == "passenger_time":
            # No other unit runs under the name of a train that cannot move. The linear objective's proofs allow it.
            cells["opens"][at : at + len(path.stations) - stop] = problem.disruption.end
        if problem.disruption.kind == "failure":
            lost = behind[: int(np.argmax(cells["empty"][behind]))]
            cells["may_run"][lost] = cells["may_skip"][lost] = False
    cells["opens"][cells["closed"] & ~cells["departed"]] = problem.disruption.end


def _stabled_units(problem: RecoveryProblem, in_play: list[Path], with_sidings: set[int]) -> list[_Stabled]:
    turn_round, playing = problem.limits.turn_round, {path.id for path in in_play}
    now, positions, long_ago = problem.span[0], problem.positions, problem.span[0] - turn_round
    units: dict[str, _Stabled | None] = {unit: _Stabled(at, long_ago, None) for unit, at in problem.spares.items()}
    later: dict[str, Trip] = {}
    for trip in sorted(problem.trips, key=lambda trip: trip.depart[0]):
        if trip.depart[0] < now:
            units[trip.unit] = None if trip.id in playing else _Stabled(trip.destination, trip.arrive[-1], trip.id)
        else:
            units.setdefault(trip.unit, _Stabled(trip.origin, long_ago, None))
            later |= {} if trip.id in playing else {trip.id: trip}
    found = [one for one in units.values() if one and positions[one.station] in with_sidings]
    # A later trip that another later trip can hand a unit to asks nothing of the plan.
    quick = {after: before for before, after in quick_turns(problem.trips, turn_round)}
    giving = later.keys() - quick.values()
    returning = sorted((later[name].arrive[-1] + turn_round, later[name].destination) for name in giving)
    for trip in (trip for trip in later.values() if quick.get(trip.id) not in later):
        handed = next((one for one in returning if one[1] == trip.origin and one[0] <= trip.depart[0]), None)
        if handed is None or trip.id in quick:
            found.append(_Stabled(trip.origin, trip.depart[0], trip.id, due=True))
        else:
            returning.remove(handed)
    return found


def _sidings_cells(problem: RecoveryProblem, stabled: list[_Stabled]) -> Records:
    cells, positions = np.zeros(len(stabled), CELL), problem.positions
    cells["platform"], cells["due"] = [positions[one.station] for one in stabled], [one.due for one in stabled]
    for name in ("arrive", "depart", "latest_arrive", "latest_depart"):
        cells[name] = [one.time for one in stabled]
    cells["standing"], cells["sidings"], cells["turn_round"] = ~cells["due"], True, problem.limits.turn_round
    cells["crosses_from"] = -NO_LIMIT
    return cells


def _add_quick_turns(grid: Grid, stabled: list[_Stabled]) -> None:
    starts = {path.id: grid.cell_of(row, path.stations[0]) for row, path in enumerate(grid.paths)}
    ends = {path.id: grid.cell_of(row, path.stations[-1]) for row, path in enumerate(grid.paths)}
    for cell, one in enumerate(stabled, len(grid.cells) - len(stabled)):
        if one.trip is not None:
            (starts if one.due else ends)[one.trip] = cell
    grid.cells["quick_from"] = NONE
    for (before, after), gap in quick_turns(grid.problem.trips, grid.problem.limits.turn_round).items():
        if before in ends and after in starts and not grid.cells["set_out"][starts[after]]:
            grid.cells["quick_from"][starts[after]], grid.cells["quick_turn"][starts[after]] = ends[before], gap
            grid.handovers.append((ends[before], starts[after]))


def routes_ahead(problem: RecoveryProblem) -> Floats:
    """For each direction and two stations, numbered in the order of travel: 1 if the first leads to the second."""
    layout, stations = problem.layout, range(len(problem.stations))
    forward = np.array([[layout.leads(origin, one, 1) for one in stations] for origin in stations], dtype=float)
    return np.stack([forward, forward.T[::-1, ::-1]])


def _add_linear_terms(grid: Grid) -> None:
    problem, cells, width = grid.problem, grid.cells, grid.params.stations
    calls, restored = paths.planned_calls(problem), problem.span[1]
    rates, leads = _mean_rates(problem, calls), routes_ahead(problem)
    for number, queue in grid.queues().items():
        if not (queue := [cell for cell in queue if not cells["empty"][cell]]):
            continue
        direction, place = divmod(number, width)
        trips, ahead = np.triu(rates[::-1, ::-1] if direction else rates), leads[direction]
        alighting = trips[:, place].sum()
        through = ahead[:place, place] @ trips[:place, place + 1 :] @ ahead[place, place + 1 :]
        due, timetable = cells["depart"][queue], np.array(calls[direction, grid.station_of(queue[0])], dtype=np.int64)
        opening = max(timetable[timetable < due[0]], default=due[0])
        closing = min(timetable[timetable > due[-1]], default=max(due[-1], restored))
        in_play = [s for s in queue if cells["calls"][s] and cells["trip"][s]]
        planned = [opening, *cells["depart"][in_play], closing]
        usual = np.diff(planned, prepend=opening)[[bisect_left(planned, time) for time in due]]
        staying = through / (through + alighting) if through else 0.0
        grid.platforms[number] = (opening, closing, closing - planned[-2], 0, trips[place].sum(), staying, 0)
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
