"""Builds delay scenarios: from observed days, from sampled states, or as the mean day."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.models.corridor.arrays import along_line
from railplan.models.corridor.problem import CorridorProblem, Scenario
from railplan.scenarios import samples
from railplan.scenarios.history import Flags, Floats
from railplan.scenarios.learning import Direction, prepare_states
from railplan.scenarios.timings import Timings
from railplan.warehouse.workspace import Workspace


class Days(NamedTuple):
    """Running conditions, with no NaN. ``start_delay`` is by day and train; the others by day, train and station."""

    start_delay: Floats
    run: Floats
    extra_dwell: Floats
    """Dwell in excess of the minimum, so that it applies wherever a plan puts the prayer stops."""

    def without_outliers(self) -> "Days":
        """Replace outliers, as ``sql/derived/states.sql`` defines them, with the median. For fitting only."""

        def ordinary(values: Floats) -> Floats:
            lower, median, upper = np.quantile(values, [0.25, 0.5, 0.75], axis=0)
            reach = 3 * np.maximum(upper - lower, 60)
            return np.where((values < lower - reach) | (values > upper + reach), median, values)

        return Days(*map(ordinary, self))

    def latest(self, count: int) -> "Days":
        return Days(*(values[-count:] for values in self))

    def mean(self) -> "Days":
        return Days(*(values.mean(axis=0, keepdims=True) for values in self))

    def scenarios(self, problem: CorridorProblem) -> tuple[Scenario, ...]:
        start, run, extra = (np.rint(values).astype(int).tolist() for values in self)
        ends = [(k, k + train.block_count) for k, train in zip(problem.first_stations(), problem.trains, strict=True)]
        return tuple(
            Scenario(
                probability=1 / len(start),
                start_delay=start[day],
                run=tuple(own[first:last] for own, (first, last) in zip(run[day], ends, strict=True)),
                extra_dwell=tuple(own[first : last + 1] for own, (first, last) in zip(extra[day], ends, strict=True)),
            )
            for day in range(len(start))
        )


class Trial(NamedTuple):
    """Observed days on which to evaluate a timetable."""

    dates: NDArray[np.datetime64]
    days: Days
    ran: Flags
    """By day and train."""
    observed_delay: Floats
    """By day, train and station: how late the train really was, where that is known."""


@dataclass(frozen=True)
class Observations:
    """The observed timings of one corridor, with trains in the order of ``problem``, which holds today's timetable."""

    work: Workspace
    direction: Direction
    problem: CorridorProblem
    dates: NDArray[np.datetime64]
    roles: NDArray[Any]
    timings: Timings
    peer_groups: NDArray[Any]

    @classmethod
    def load(cls, work: Workspace, corridor: dict[str, str], problem: CorridorProblem) -> "Observations":
        names = [train.id for train in problem.trains]
        rows = work.query("derived/corridor_timings", trains=names, **corridor).fetchnumpy()
        dates, first_row, day = np.unique(rows["service_date"], return_index=True, return_inverse=True)
        timings = Timings(*np.full((len(Timings._fields), len(dates), len(names), len(problem.stations)), np.nan))
        for name, values in timings._asdict().items():
            values[day, rows["train"], rows["station"]] = rows[name]
        group = {row["train"]: row["peer_group"] for row in work.records("peer_groups", **corridor)}
        return cls(
            work,
            Direction(corridor["line"], corridor["direction"]),
            problem,
            dates.astype("datetime64[D]"),
            np.asarray(rows["role"])[first_row],
            timings,
            np.array([group[name] for name in names]),
        )

    def count(self, roles: list[str]) -> int:
        return int(np.isin(self.roles, roles).sum())

    def trial(self, roles: list[str]) -> Trial:
        chosen = np.isin(self.roles, roles)
        delays = self.timings.arrival_delay_s[chosen]
        return Trial(self.dates[chosen], self.whole_days(roles), self.timings.ran[chosen], delays)

    def whole_days(self, roles: list[str]) -> Days:
        """The observed days. A missing value is imputed from another run of the same train, or of a peer train."""
        known = Timings(*(values[np.isin(self.roles, roles)] for values in self.timings))
        donor = self._donors(known.ran)
        start, dwell, lag, run = (samples.coalesce(v, v[donor], samples.quantile(v, 0.5)) for v in known[:4])
        return self._days(start, dwell, lag, run)

    def sampled_states(self, roles: list[str], count: int) -> Days:
        """Generate days by sampling a state independently for each running time, dwell and origin delay."""
        prepare_states(self.work, self.direction, roles)
        names = [train.id for train in self.problem.trains]
        states = self.work.query("derived/corridor_states", trains=names).fetchnumpy()
        random, shape = np.random.default_rng(self.work.settings.robust.seed), self.timings.run_s.shape[1:]

        def drawn(measure: str) -> Floats:
            own = states["measure"] == measure
            cells = states["band"][own], states["train"][own], states["station"][own]
            seconds, chance = np.full((3, *shape), np.nan), np.zeros((3, *shape))
            seconds[cells], chance[cells] = states["seconds"][own], states["probability"][own]
            band = (random.random((count, 1, *shape)) >= np.cumsum(chance, axis=0)[:2]).sum(axis=1)
            return np.take_along_axis(seconds, band, axis=0)

        lag = samples.mean(self.timings.dispatch_lag_s[np.isin(self.roles, roles)])
        return self._days(drawn("start_delay_s"), drawn("dwell_s"), lag, drawn("run_s"))

    def _donors(self, ran: Flags) -> tuple[NDArray[Any], NDArray[Any]]:
        """For each day and train, the day and train of a random run from which to impute missing values."""
        random = np.random.default_rng(self.work.settings.robust.seed)
        day, train = np.mgrid[: ran.shape[0], : ran.shape[1]]
        for i, group in enumerate(self.peer_groups):
            too_few = ran[:, i].sum() < self.work.settings.scenarios.least_sample
            donors = self.peer_groups == group if too_few else np.arange(ran.shape[1]) == i
            if len(runs := np.argwhere(ran & donors)):
                day[:, i], train[:, i] = random.choice(runs, len(ran)).T
        return day, train

    def _days(self, start: Floats, dwell: Floats, lag: Floats, run: Floats) -> Days:
        """Where nothing was observed, assume the minimum running time and dwell, and no delay."""
        min_run = along_line(self.problem, [train.min_run for train in self.problem.trains], float)
        min_dwell = along_line(self.problem, [train.min_dwell for train in self.problem.trains], float)
        return Days(
            np.nansum(start, axis=2),
            np.maximum(samples.coalesce(run, min_run) + np.nan_to_num(lag), np.minimum(min_run, 1)),
            np.nan_to_num(dwell - min_dwell),
        )
