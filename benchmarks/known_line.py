"""A generated line whose truth is known: a simulator with pacing, knock-on delay and a log in whole minutes.

It imports nothing from railplan. A timetable is an array by train, station and event (0 arrives, 1 departs).
"""

import csv
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

STEP_S, MAX_SHIFT_S, HEADWAY_S = 30, 180, 150
STATIONS, TRAINS = 10, 24
FIRST_DAY = date(2025, 1, 6)
WEIGHTS = np.array([0, *[0.5 / (STATIONS - 2)] * (STATIONS - 2), 0.5])


class Luck(NamedTuple):
    """What happens to the trains, whatever their timetable. By day, train and station."""

    late_start: Array
    run: Array
    dwell: Array

    def on(self, days: slice) -> "Luck":
        return Luck(*(values[days] for values in self))


@dataclass(frozen=True)
class Line:
    fastest: Array
    trouble: Array
    """By section: the mean time lost on it."""
    busy: Array
    """By station: the mean dwell beyond 25 seconds."""
    pacing: float
    foresight: bool
    """A driver with time in hand judges it by how this run goes, or else by the usual running time."""
    today: Array

    @classmethod
    def drawn(cls, seed: int) -> "Line":
        """Today's supplements are spread by length and end with a lump, without regard to where time is lost."""
        random = np.random.default_rng([seed, 0])
        fastest = random.uniform(150, 480, STATIONS - 1)
        trouble = fastest * np.where(random.random(STATIONS - 1) < 0.35, 0.17, 0.04)
        runs = STEP_S * np.round((1.09 * fastest + 60 * (np.arange(STATIONS - 1) == STATIONS - 2)) / STEP_S)
        dwells = random.choice([60, 60, 90], STATIONS - 1) * (np.arange(STATIONS - 1) < STATIONS - 2)
        pattern = np.append([0, 0], np.cumsum(np.stack([runs, dwells], axis=1))).reshape(STATIONS, 2)
        leaves = 6 * 3600 + np.cumsum(np.resize([300, 1500], TRAINS))
        busy = random.uniform(8, 35, STATIONS)
        return cls(fastest, trouble, busy, random.uniform(0.3, 0.9), seed % 2 == 0, leaves[:, None, None] + pattern)

    def luck(self, days: int, random: np.random.Generator) -> Luck:
        shape = (days, TRAINS, STATIONS - 1)
        weather = random.lognormal(0, 0.25, (days, 1, 1))
        incidents = (random.random(shape) < 0.01) * random.exponential(300, shape)
        return Luck(
            (random.random(shape[:2]) < 0.3) * random.exponential(120, shape[:2]),
            self.fastest + weather * self.trouble * random.gamma(1.5, 1 / 1.5, shape) + incidents,
            25 + self.busy * random.gamma(2, 0.5, (days, TRAINS, STATIONS)),
        )

    def operate(self, timetable: Array, luck: Luck) -> Array:
        """The true times, by day first. Trains keep their order, a headway apart, and never leave early."""
        times = np.empty((len(luck.run), *timetable.shape))
        spacing = HEADWAY_S * np.arange(TRAINS)

        def in_turn(ready: Array) -> Array:
            return np.maximum.accumulate(ready - spacing, axis=1) + spacing

        times[:, :, 0, 0] = times[:, :, 0, 1] = left = in_turn(timetable[:, 0, 1] + luck.late_start)
        for k in range(1, STATIONS):
            run = luck.run[:, :, k - 1]
            expected = run if self.foresight else self.fastest[k - 1] + 0.8 * self.trouble[k - 1]
            arrived = in_turn(left + run + self.pacing * np.maximum(timetable[:, k, 0] - left - expected, 0))
            left = in_turn(np.maximum(arrived + luck.dwell[:, :, k], timetable[:, k, 1]))
            times[:, :, k, 0], times[:, :, k, 1] = arrived, left
        return times

    def delay_and_arrival(self, timetable: Array, luck: Luck) -> tuple[float, float]:
        """A train's mean weighted delay, and its weighted time of arrival."""
        arrived = self.operate(timetable, luck)[..., 0]
        return (np.maximum(arrived - timetable[..., 0], 0) @ WEIGHTS).mean(), (arrived @ WEIGHTS).mean()

    def gain_pct(self, timetable: Array, luck: Luck) -> float:
        return 100 * (1 - self.delay_and_arrival(timetable, luck)[0] / self.delay_and_arrival(self.today, luck)[0])

    def best_found(self, luck: Luck, *, no_later: bool) -> Array:
        """A local search with this simulator, over moves of any stretch of the shared pattern by one step.

        Journeys get no longer, runs no shorter than the fastest, and dwells no shorter than one step. With
        ``no_later``, it is run at rising prices on the time of arrival, until passengers arrive no later than today.
        """
        arrival_today = self.delay_and_arrival(self.today, luck)[1]
        best = self.today
        for price in (0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.7, 1, 2):
            best = self._descend(best, luck, price)
            if not no_later or self.delay_and_arrival(best, luck)[1] <= arrival_today:
                return best
        return self.today

    def _descend(self, best: Array, luck: Luck, price: float) -> Array:
        def cost(timetable: Array) -> float:
            return float(np.dot(self.delay_and_arrival(timetable, luck), (1, price)))

        least, improved, events = cost(best), True, np.arange(2 * STATIONS).reshape(STATIONS, 2)
        while improved:
            improved = False
            for first, last, step in product(range(2, events.size - 2), range(2, events.size - 2), (STEP_S, -STEP_S)):
                tried = best + step * ((first <= events) & (events <= last))
                if first <= last and self._allows(tried) and (value := cost(tried)) < least:
                    best, least, improved = tried, value, True
        return best

    def _allows(self, timetable: Array) -> bool:
        (arrive, depart), shift = timetable[0].T, np.abs(timetable - self.today).max()
        runs_fit = (arrive[1:] - depart[:-1] >= self.fastest).all()
        return bool(shift <= MAX_SHIFT_S and runs_fit and (depart - arrive)[1:-1].min() >= STEP_S)

    def write_log(self, luck: Luck, path: Path) -> None:
        """The seconds of the actual times are dropped."""
        logged = self.operate(self.today, luck) // 60 * 60
        with path.open("w", newline="") as file:
            rows = csv.writer(file)
            times = [f"{kind}_{event}" for kind in ("planned", "actual") for event in ("arrival", "departure")]
            rows.writerow(["service_date", "train", "station", *times])
            for day, train, k in np.ndindex(logged.shape[:3]):
                shown = [k > 0, k < STATIONS - 1] * 2
                clocks = map(_clock, (*self.today[train, k], *logged[day, train, k]), shown)
                rows.writerow([FIRST_DAY + timedelta(day), 101 + train, f"S{k:02}", *clocks])


def _clock(time: float, shown: bool) -> str:
    return f"{time // 3600:02.0f}:{time // 60 % 60:02.0f}:{time % 60:02.0f}" if shown else ""
