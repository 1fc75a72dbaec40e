"""What each part of a robust plan gains on days that it never saw, and what it costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from railplan.models.network.prayers import PrayerRule
from railplan.models.network.problem import NetworkProblem, TrainTimes
from railplan.models.network.stage_two import lateness
from railplan.models.solving.arrays import Flags, Ints
from railplan.planning.corridor.today import mean_journey_s
from railplan.planning.robust import verdicts
from railplan.planning.robust.limits import largest_shift_s
from railplan.planning.robust.study import Study
from railplan.scenarios.days import Trial
from railplan.scenarios.evaluation import MEASURES, Comparison, Outcome, compare
from railplan.scenarios.learning import TRAINING_ROLES
from railplan.warehouse.versions import Kpi


class HeldOut(NamedTuple):
    """The test days, with today's timetable replayed on them, and as it really ran."""

    trial: Trial
    current: Outcome
    observed: Outcome
    logged: Outcome

    @classmethod
    def of(cls, study: Study) -> "HeldOut | None":
        if not study.observations.count(["test"]):
            return None
        trial = study.observations.trial(["test"])
        real = (study.observed(delays, trial) for delays in (trial.observed_delay, trial.logged_delay))
        return cls(trial, study.outcome(study.today.times, trial), *real)


class Findings(NamedTuple):
    sentences: list[str]
    kpis: dict[str, Kpi]
    days: list[dict[str, Any]]
    """Rows of ``unseen_days``."""


@dataclass(frozen=True)
class Evidence:
    """For a timetable of the whole group, beside today's and the plan for the mean day."""

    study: Study
    test: HeldOut | None
    problem: NetworkProblem
    timetable: Sequence[TrainTimes]
    for_the_mean: Sequence[TrainTimes]

    @cached_property
    def overall(self) -> Comparison | None:
        return self.test and compare(self.test.current, self._outcomes[0])

    def about(self, trains: range) -> Findings:
        """KPIs of today's timetable start with ``current_``, and those of the plan for the mean day ``mean_value_``."""
        kpis = self._planned_kpis(trains) | self._prayer_risk(trains)
        journeys = verdicts.journeys(kpis["journey_change_pct"].value)
        if self.test is None or not self.test.trial.ran[:, trains].any():
            untested = "Not tested, as no later day was left unseen: no gain is claimed."
            return Findings([untested, journeys], kpis | {"is_better": Kpi(False, "flag")}, [])
        current, observed, logged, proposed, mean_value = (one.of(trains) for one in (*self.test[1:], *self._outcomes))
        comparison = compare(current, proposed)
        fidelity = verdicts.Fidelity.of(current, observed)
        by_mean_s, by_plan_s = (one.daily_weighted_delay.sum() for one in (mean_value, proposed))
        kpis |= verdicts.comparison_kpis(comparison, fidelity)
        kpis |= {f"mean_value_{name}": Kpi(value, MEASURES[name].unit) for name, value in mean_value.means().items()}
        kpis |= {
            "unseen_days": Kpi(comparison.days, "days"),
            "gain_over_mean_value_pct": Kpi(100 * (by_mean_s - by_plan_s) / max(by_mean_s, 1), "%"),
            "logged_mean_delay_s": Kpi(logged.means()["mean_delay_s"], "s"),
        }
        rivals = [] if fidelity.is_far_off else verdicts.in_perspective({name: one.value for name, one in kpis.items()})
        sentences = [verdicts.verdict(comparison, fidelity), *rivals, journeys, *fidelity.warnings]
        return Findings(sentences, kpis, _day_rows(self.test.trial, trains, current, proposed))

    @cached_property
    def _outcomes(self) -> list[Outcome]:
        assert self.test
        return [self.study.outcome(one, self.test.trial) for one in (self.timetable, self.for_the_mean)]

    def _planned_kpis(self, trains: range) -> dict[str, Kpi]:
        today = self.study.today.times
        timetables = {"": self.timetable, "current_": today, "mean_value_": self.for_the_mean}
        journey_s = {whose: mean_journey_s([own[i] for i in trains]) for whose, own in timetables.items()}
        shifts = [largest_shift_s(self.problem.trains[i], self.timetable[i], today[i]) for i in trains]
        return {f"{whose}journey_time_s": Kpi(value, "s") for whose, value in journey_s.items()} | {
            "trains": Kpi(len(trains), "trains"),
            "trains_changed": Kpi(sum(map(bool, shifts)), "trains"),
            "largest_shift_s": Kpi(max(shifts), "s"),
            "time_step_s": Kpi(self.problem.time_step, "s"),
            "journey_change_pct": Kpi(100 * (journey_s[""] / max(journey_s["current_"], 1) - 1), "%"),
            "scenarios": Kpi(len(self.problem.scenarios.probability) if self.problem.scenarios else 0, "scenarios"),
            "controller_patience_s": Kpi(self.study.patience_s, "s"),
            "replayed_with_more_track": Kpi(self.study.has_more_track, "flag"),
            "seen_days": Kpi(self.study.observations.count(TRAINING_ROLES), "days"),
            "unseen_days": Kpi(0, "days"),
            "weighted_by_passengers": Kpi(self.study.passengers.counted, "flag"),
        }

    def _prayer_risk(self, trains: range) -> dict[str, Kpi]:
        """How often a delayed train would reach its prayer station too late for the window."""
        if not any(self.timetable[i].prayer_stops for i in trains):
            return {}
        train, missed = self._missed_prayers
        missed = missed[:, np.isin(train, trains)]
        return {
            "prayer_stops": Kpi(missed.shape[1], "stops"),
            "prayer_miss_scenarios_pct": Kpi(100 * float(missed.any(axis=1).mean()), "%"),
            "prayer_miss_stops_pct": Kpi(100 * float(missed.mean()), "%"),
        }

    @cached_property
    def _missed_prayers(self) -> tuple[Ints, Flags]:
        """The train of each prayer stop, and by scenario and prayer stop whether it comes too late."""
        problem, first_stops, stops = self.problem, self.problem.first_stops(), []
        prayers = {prayer.id: prayer for prayer in problem.prayers}
        place = {station.id: k for k, station in enumerate(problem.stations)}
        for i, times in enumerate(self.timetable):
            for prayer, station in times.prayer_stops.items():
                j, k = problem.trains[i].stations.index(station, 1), place[station]
                latest = PrayerRule.of(prayers[prayer], k, problem.stations[k].crossing).latest_arrival
                stops.append((i, first_stops[i] + j, latest - times.arrive[j]))
        train, stop, spare_s = np.array(stops).T
        return train, lateness(problem, self.timetable)[:, stop] > spare_s


def _day_rows(trial: Trial, trains: range, current: Outcome, proposed: Outcome) -> list[dict[str, Any]]:
    delays = (one.daily_weighted_delay.round(3).tolist() for one in (proposed, current))
    return [
        {"service_date": date, "trains": count, "weighted_delay_s": new, "current_weighted_delay_s": old}
        for date, count, new, old in zip(
            trial.dates.tolist(), trial.ran[:, trains].sum(axis=1).tolist(), *delays, strict=True
        )
        if count
    ]
