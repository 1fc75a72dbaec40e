"""A group's logged days as arrays by day and stop: to test timetables on, and to make scenarios from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.models.network.matrix import Matrix
from railplan.models.network.problem import NetworkProblem, Scenarios
from railplan.models.network.replay import Days
from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.notation.clock import DAY_S
from railplan.scenarios.learning import prepare_states
from railplan.scenarios.needs import Needs
from railplan.scenarios.samples import Groups, coalesce
from railplan.warehouse.workspace import Workspace

_RUNS_TO_TRUST = 60
"""When evidence is shared, a train with this many runs keeps its own in half of the scenarios."""
_MOST_CELLS, _FEWEST_SCENARIOS = 1_000_000, 32
"""A large group gets fewer scenarios, so that scenarios times stops stay within this."""
_SHARE_AS_LOGGED = 0.75
"""Of hedged scenarios. With this share a plan gains about as much by either reading of the log."""
_AT_FACE_VALUE = ("run_s", "dwell_s", "logged_lag_s", "arrival_lag_s", "logged_delay_s")


class Trial(NamedTuple):
    """Logged days on which to test a timetable."""

    dates: NDArray[np.datetime64]
    days: Days
    ran: Flags
    """By day and train."""
    unlinked: Flags
    """By day and stop: the train left without waiting for its links."""
    observed_delay: Floats
    """By day and stop: how late the train really was at a call, where that is known."""
    logged_delay: Floats
    """The same, with the logged time taken at face value."""


@dataclass(frozen=True)
class Observations:
    """``problem`` holds today's timetable. The workspace must have its trains as the table ``group_trains``."""

    work: Workspace
    problem: NetworkProblem
    dates: NDArray[np.datetime64]
    roles: NDArray[Any]
    needs: Needs
    logged: Needs
    """The same, with the logged times taken at face value."""
    unlinked: Flags
    peers: Ints
    """By train. The trains of one peer group have the same stops."""
    pacing: float
    is_exact: bool
    """Times are logged to the second."""

    @classmethod
    def load(cls, work: Workspace, problem: NetworkProblem) -> "Observations":
        rows = work.query("derived/group_timings").fetchnumpy()
        dates, first_row, day = np.unique(rows["service_date"], return_index=True, return_inverse=True)

        def by_day(column: str) -> Floats:
            values = np.full((len(dates), problem.first_stops()[-1]), np.nan)
            values[day, rows["stop"]] = rows[column]
            return values

        needs, logged = (Needs._make(map(by_day, columns)) for columns in (Needs._fields, _AT_FACE_VALUE))
        unlinked = by_day("left_unlinked") == 1
        _start_as_first_seen(needs, logged.arrival_delay_s, np.array(problem.first_stops()))
        trains = work.table("group_trains")
        peers = trains.join(work.table("peer_groups"), "line, direction, day_kind, train").order("first_stop")
        habits = trains.join(work.table("log_habits"), "line")
        [(pacing, step_s)] = habits.aggregate("max(pacing_share), max(resolution_s)").fetchall()
        like = Groups.by(*peers.select("line, direction, peer_group").fetchnumpy().values())
        when = dates.astype("datetime64[D]"), np.asarray(rows["role"])[first_row]
        return cls(work, problem, *when, needs, logged, unlinked, like.label, pacing or 0, step_s == 1)

    @cached_property
    def origins(self) -> Ints:
        """By train, its first stop."""
        return np.array(self.problem.first_stops()[:-1])

    @cached_property
    def train(self) -> Ints:
        """By stop."""
        return np.repeat(np.arange(len(self.origins)), np.diff(self.problem.first_stops()))

    @property
    def has_two_readings(self) -> bool:
        """Whether the logged times might be taken at face value, though the drawn needs differ from them."""
        return not (self.is_exact or self.pacing)

    def count(self, roles: list[str]) -> int:
        return int(np.isin(self.roles, roles).sum())

    def trial(self, roles: list[str]) -> Trial:
        chosen = np.isin(self.roles, roles)
        delays = self.needs.arrival_delay_s[chosen], self.logged.arrival_delay_s[chosen]
        days = self._drawn(self.needs, chosen, np.flatnonzero(chosen))
        return Trial(self.dates[chosen], days, self._ran[chosen], self.unlinked[chosen], *delays)

    def days(self, method: str, roles: list[str]) -> Days:
        """Days to plan for, made by that method from the logged days that have those roles."""
        chosen, most = np.isin(self.roles, roles), max(_FEWEST_SCENARIOS, _MOST_CELLS // len(self.train))
        count, latest = min(self.work.settings.scenarios.count, most), np.flatnonzero(chosen)[::-1]
        if method == "states":
            return self._sampled_states(roles, count)
        if method == "days":
            return self._drawn(self.needs, chosen, latest[:count])
        borrowing = _RUNS_TO_TRUST / (_RUNS_TO_TRUST + self._ran[chosen].sum(axis=0))
        shared = self._drawn(self.needs, chosen, np.resize(latest, count), borrowing)
        if method == "shared":
            return shared
        logged = self._drawn(self.logged, chosen, np.resize(latest, count))
        as_logged = self._random().permutation(count)[:, None] < _SHARE_AS_LOGGED * count
        return Days._make(np.where(as_logged, *np.array(pair)) for pair in zip(logged, shared, strict=True))

    def scenarios(self, days: Days) -> Scenarios:
        """The optimiser cannot have each driver use a share of the time in hand. So that share of them uses it all."""
        count, lead = len(days.run), None
        assert days.lag is not None and days.arrival_lag is not None
        if self.pacing and self.problem.arrive_early:
            turn = np.arange(count)[:, None] * (np.sqrt(5) - 1) / 2 + self._random().random(len(self.train))
            lead = Matrix(np.rint(np.where(turn % 1 < self.pacing, -days.arrival_lag, DAY_S)))
        start_delay, run, extra_dwell, lag = (
            Matrix(np.rint(values)) for values in (days.start_delay, days.run, days.extra_dwell, days.lag)
        )
        chances = (1 / count,) * count
        return Scenarios(
            probability=chances, start_delay=start_delay, run=run, extra_dwell=extra_dwell, lag=lag, lead=lead
        )

    @cached_property
    def _ran(self) -> Flags:
        """By day and train."""
        return np.logical_or.reduceat(~np.isnan(self.needs.needed_run_s), self.origins, axis=1)

    def _random(self) -> np.random.Generator:
        return np.random.default_rng(self.work.settings.robust.seed)

    def _drawn(self, needs: Needs, chosen: Flags, days: Ints, borrowing: Floats | float = 0) -> Days:
        """Those days. Each train is replaced by a like train's run with the chance ``borrowing``.

        A missing value comes from another of the train's runs, or a like train's if it has few, and else is the mean.
        """
        random, shape = self._random(), (len(days), len(self.origins))
        own = days[:, None], np.arange(shape[1])
        few = self._ran[chosen].sum(axis=0) < self.work.settings.scenarios.least_sample
        alike, itself = (self._random_runs(chosen, like, len(days), random) for like in (self.peers, own[1]))
        first = np.where(random.random(shape) < borrowing, alike, np.broadcast_arrays(*own))
        sources = [self._cells(*runs) for runs in (first, np.where(few, alike, itself))]
        return self._days(*(coalesce(*(one[at] for at in sources), _mean(one[chosen])) for one in needs[:4]))

    def _random_runs(self, chosen: Flags, like: Ints, count: int, random: np.random.Generator) -> Ints:
        """The day and the train, each by draw and train, of a run by a train of the same group in ``like``."""
        day, train = np.nonzero(self._ran & chosen[:, None])
        order, runs = np.argsort(like[train], kind="stable"), np.bincount(like[train], minlength=like.max() + 1)
        drawn = (np.cumsum(runs) - runs)[like] + (random.random((count, len(like))) * runs[like]).astype(int)
        found = np.append(order, 0)[drawn]
        day, train = (np.append(one, 0)[found] for one in (day, train))
        return np.stack(
            [np.where(runs[like] > 0, day, chosen.argmax()), np.where(runs[like] > 0, train, np.arange(len(like)))]
        )

    def _cells(self, day: Ints, train: Ints) -> tuple[Ints, Ints]:
        """From a day and a train for each train, the day and the stop for each stop."""
        return day[:, self.train], (self.origins[train] - self.origins)[:, self.train] + np.arange(len(self.train))

    def _sampled_states(self, roles: list[str], count: int) -> Days:
        """Generate days by sampling a state independently for each running time, dwell and origin delay."""
        lines = [line for (line,) in self.work.table("group_trains").select("line").distinct().fetchall()]
        prepare_states(self.work, lines, roles)
        states, random = self.work.query("derived/group_states").fetchnumpy(), self._random()

        def drawn(measure: str) -> Floats:
            own = states["measure"] == measure
            cells = states["band"][own], states["stop"][own]
            seconds, chance = np.full((3, len(self.train)), np.nan), np.zeros((3, len(self.train)))
            seconds[cells], chance[cells] = states["seconds"][own], states["probability"][own]
            band = (random.random((count, 1, len(self.train))) >= np.cumsum(chance, axis=0)[:2]).sum(axis=1)
            return np.take_along_axis(seconds, band, axis=0)

        lag = coalesce(drawn("start_delay_s"), _mean(self.needs.departure_lag_s[np.isin(self.roles, roles)]))
        return self._days(drawn("run_s"), drawn("dwell_s"), lag, np.zeros_like(lag))

    def _days(self, run: Floats, dwell: Floats, lag: Floats, arrival_lag: Floats) -> Days:
        """Where nothing was observed, assume the minimum running time and dwell, and no delay."""
        min_run = np.array([run for train in self.problem.trains for run in (*train.min_run, 0)], dtype=float)
        min_dwell = np.array([dwell for train in self.problem.trains for dwell in train.min_dwell], dtype=float)
        lag, extra_dwell = np.nan_to_num(lag), np.nan_to_num(dwell - min_dwell)
        return Days(lag[:, self.origins], coalesce(run, min_run), extra_dwell, lag, np.nan_to_num(arrival_lag))


def capped(days: Days, most_s: float) -> Days:
    """With no time more than ``most_s`` above its median.

    The optimiser keeps the order of trains, so in a scenario one very late train would hold up all the others.
    """
    return Days._make(None if one is None else np.minimum(one, np.median(one, axis=0) + most_s) for one in days)


def mean_day(days: Days) -> Days:
    return Days._make(None if values is None else values.mean(axis=0, keepdims=True) for values in days)


def _start_as_first_seen(needs: Needs, logged_delay: Floats, first_stops: Ints) -> None:
    """Give each run whose log begins on its way the delay with which it is first seen, as its delay at the origin.

    Another day's would be a delay that this day's log refutes.
    """
    origins, delay = first_stops[:-1], coalesce(needs.arrival_delay_s, logged_delay)
    stops = np.where(np.isnan(delay), first_stops[-1], np.arange(first_stops[-1]))
    first = np.minimum.reduceat(stops, origins, axis=1)
    day, train = np.nonzero(np.isnan(needs.departure_lag_s[:, origins]) & (first < first_stops[-1]))
    needs.departure_lag_s[day, origins[train]] = np.maximum(delay[day, first[day, train]], 0)


def _mean(values: Floats) -> Floats:
    """Over the days that have a value."""
    count = np.count_nonzero(~np.isnan(values), axis=0)
    return np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)
