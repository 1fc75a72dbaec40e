"""What a robust plan gains on days that it never saw, and what it costs, in figures and in words."""

from typing import Any, NamedTuple

import numpy as np

from railplan.models.corridor import arrays
from railplan.models.corridor.prayers import prayer_rules
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem
from railplan.models.corridor.replay import probabilities, replay
from railplan.planning.corridor.current import conflicts
from railplan.planning.corridor.today import mean_journey_s
from railplan.planning.robust.study import Study
from railplan.scenarios.evaluation import Gain, Outcome, gain
from railplan.scenarios.learning import TRAINING_ROLES
from railplan.warehouse.versions import Kpi

_MEASURES = {"weighted_delay_s": "s", "mean_delay_s": "s", "destination_delay_s": "s", "punctuality_pct": "%"}
_FAITHFUL_REPLAY_PCT = 10


class Evidence(NamedTuple):
    summary: str
    kpis: dict[str, Kpi]
    days: list[dict[str, Any]]


def gather_evidence(study: Study, problem: CorridorProblem, plan: CorridorPlan, for_the_mean: CorridorPlan) -> Evidence:
    """The plan's KPIs, with today's under ``current_`` and those of the plan for the mean day under ``mean_value_``."""
    timetables = {
        "": (problem, plan.trains),
        "current_": (study.today.problem, study.today.times),
        "mean_value_": (problem, for_the_mean.trains),
    }
    longer_pct = 100 * (mean_journey_s(plan.trains) / max(mean_journey_s(study.today.times), 1) - 1)
    kpis = {f"{whose}journey_time_s": Kpi(mean_journey_s(trains), "s") for whose, (_, trains) in timetables.items()}
    kpis |= {
        "trains": Kpi(len(plan.trains), "trains"),
        "journey_change_pct": Kpi(longer_pct, "%"),
        "scenarios": Kpi(len(problem.scenarios), "scenarios"),
        "seen_days": Kpi(study.observations.count(TRAINING_ROLES), "days"),
        "unseen_days": Kpi(study.observations.count(["test"]), "days"),
        "weighted_by_passengers": Kpi(study.weighted_by_passengers, "flag"),
        **_prayer_risk(problem, plan),
    }
    if not study.observations.count(["test"]):
        summary = f"Not tested, as no later day was left unseen: no gain is claimed. {_journeys(longer_pct)}"
        return Evidence(summary, kpis | {"is_better": Kpi(False, "flag")}, [])
    trial = study.observations.trial(["test"])
    outcomes = {whose: study.outcome(*timetable, trial) for whose, timetable in timetables.items()}
    for whose, outcome in outcomes.items():
        kpis |= {f"{whose}{name}": Kpi(getattr(outcome, name), unit) for name, unit in _MEASURES.items()}
    proposed, current, observed = outcomes[""], outcomes["current_"], study.judge(trial.observed_delay, trial)
    gained = gain(current, proposed)
    error_pct = 100 * (current.mean_delay_s - observed.mean_delay_s) / max(observed.mean_delay_s, 1)
    kpis |= {
        "gain_pct": Kpi(gained.pct, "%"),
        "gain_over_mean_value_pct": Kpi(gain(outcomes["mean_value_"], proposed).pct, "%"),
        "is_better": Kpi(gained.is_significant, "flag"),
        "observed_mean_delay_s": Kpi(observed.mean_delay_s, "s"),
        "replay_error_pct": Kpi(error_pct, "%"),
    }
    if gained.interval is not None:
        kpis |= {"gain_low_pct": Kpi(gained.interval[0], "%"), "gain_high_pct": Kpi(gained.interval[1], "%")}
    days = [
        {"service_date": date, "trains": trains, "weighted_delay_s": new, "current_weighted_delay_s": old}
        for date, trains, new, old in zip(
            trial.dates.tolist(),
            trial.ran.sum(axis=1).tolist(),
            proposed.daily_weighted_delay.round(3).tolist(),
            current.daily_weighted_delay.round(3).tolist(),
            strict=True,
        )
    ]
    at_ends = f"Delay at destinations: {current.destination_delay_s:.0f} s to {proposed.destination_delay_s:.0f} s."
    sentences = [_verdict(gained, current, proposed, len(days)), at_ends, _journeys(longer_pct)]
    if broken := conflicts(study.today):
        sentences.append(f"It keeps rules that today's timetable breaks (conflicts: {len(broken)}).")
    if abs(error_pct) > _FAITHFUL_REPLAY_PCT:
        sentences.append(
            f"Take these figures with care: replayed within the line's limits, today's timetable is "
            f"{current.mean_delay_s:.0f} s late on average, and it really was {observed.mean_delay_s:.0f} s."
        )
    return Evidence(" ".join(sentences), kpis, days)


def _verdict(gained: Gain, current: Outcome, proposed: Outcome, days: int) -> str:
    change = f"{current.weighted_delay_s:.0f} s to {proposed.weighted_delay_s:.0f} s"
    tested = f"on {days} unseen day{'s' * (days != 1)}"
    spread = "too few days for an interval"
    if gained.interval is not None:
        spread = f"95% interval {gained.interval[0]:.1f}% to {gained.interval[1]:.1f}%"
    if gained.is_significant:
        return f"{gained.pct:.1f}% less weighted delay {tested} ({change}; {spread})."
    if gained.pct > 0:
        return f"Not shown to be better than today's: a gain of {gained.pct:.1f}% {tested} may be chance ({spread})."
    return f"No better than today's timetable: weighted delay goes from {change} {tested}."


def _journeys(longer_pct: float) -> str:
    if abs(longer_pct) < 0.05:
        return "Journeys take as long as today."
    return f"Journeys are {abs(longer_pct):.1f}% {'longer' if longer_pct > 0 else 'shorter'} than today."


def _prayer_risk(problem: CorridorProblem, plan: CorridorPlan) -> dict[str, Kpi]:
    """How often a delayed train would reach its prayer station too late for the window."""
    prays_at = arrays.times_of(problem, plan.trains).prays_at
    train, prayer = np.nonzero(prays_at != arrays.NO_STATION)
    if not len(train):
        return {}
    station = prays_at[train, prayer]
    latest = prayer_rules(problem)["latest_arrival"][prayer, station]
    missed = replay(problem, plan.trains).arrive[:, train, station] > latest
    chance = probabilities(problem)
    return {
        "prayer_stops": Kpi(len(train), "stops"),
        "prayer_miss_scenarios_pct": Kpi(float(100 * chance @ missed.any(axis=1)), "%"),
        "prayer_miss_stops_pct": Kpi(float(100 * chance @ missed.mean(axis=1)), "%"),
    }
