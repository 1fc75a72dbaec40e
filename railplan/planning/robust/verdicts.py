"""A timetable's test on logged days, as KPIs and in words."""

from typing import NamedTuple

from railplan.scenarios.evaluation import HEADLINE, Change, Comparison, Outcome
from railplan.warehouse.versions import Kpi

LEFT_ALONE = "The times are left as they are, because"
"""How a summary begins its sentence on why a robust version repeats the times that it started from."""

_DECIMALS = {"s": 0, "%": 1}
_FAITHFUL_PCT, _FAR_OFF_PCT = 10, 25
_FAR_OFF_S = 15
"""A smaller difference can come from the rounding of logged times alone."""


class Fidelity(NamedTuple):
    """The mean delay of today's timetable on the days of a test."""

    replayed_s: float
    observed_s: float

    @classmethod
    def of(cls, replayed: Outcome, observed: Outcome) -> "Fidelity":
        return cls(*(one.means()["mean_delay_s"] for one in (replayed, observed)))

    @property
    def error_pct(self) -> float:
        return 100 * (self.replayed_s - self.observed_s) / max(self.observed_s, 1)

    @property
    def is_far_off(self) -> bool:
        """Then a gain in the replay says too little of the railway to be claimed."""
        return abs(self.error_pct) > _FAR_OFF_PCT and abs(self.replayed_s - self.observed_s) > _FAR_OFF_S

    @property
    def warnings(self) -> list[str]:
        warning = (
            f"Take these figures with care: replayed within the line's limits, today's timetable is "
            f"{self.replayed_s:.0f} s late on average, and it really was {self.observed_s:.0f} s."
        )
        return [warning] * (abs(self.error_pct) > _FAITHFUL_PCT)


def comparison_kpis(comparison: Comparison, fidelity: Fidelity) -> dict[str, Kpi]:
    """Each measure, with today's under ``current_``, and the gain."""
    kpis = {
        f"{whose}{name}": Kpi(value, change.measure.unit)
        for name, change in comparison.changes.items()
        for whose, value in (("", change.after), ("current_", change.before))
    }
    gain, worse = comparison.gain, sum(change.is_significantly_worse for change in comparison.changes.values())
    if gain.interval is not None:
        kpis |= {"gain_low_pct": Kpi(gain.interval[0], "%"), "gain_high_pct": Kpi(gain.interval[1], "%")}
    return kpis | {
        "gain_pct": Kpi(gain.pct, "%"),
        "is_better": Kpi(comparison.is_better and not fidelity.is_far_off, "flag"),
        "observed_mean_delay_s": Kpi(fidelity.observed_s, "s"),
        "replay_error_pct": Kpi(fidelity.error_pct, "%"),
        "replay_is_far_off": Kpi(fidelity.is_far_off, "flag"),
        "worse_measures": Kpi(worse, "measures"),
    }


def verdict(comparison: Comparison, fidelity: Fidelity) -> str:
    """The headline, and then every other measure that is worse."""
    if fidelity.is_far_off and comparison.gain.pct > 0:
        return (
            "No gain is claimed, as the replay is far from what was observed. "
            f"In it, weighted delay goes from {from_to(comparison)} {on_days(comparison)}."
        )
    others = [change for name, change in comparison.changes.items() if name != HEADLINE]
    worse = [change for change in others if round(change.worse_by, _DECIMALS[change.measure.unit]) > 0]
    sentences = [headline(comparison)]
    if significant := [_by_how_much(change) for change in worse if change.is_significantly_worse]:
        lead = (
            "It is not better than today overall, as this is worse" if comparison.gain.is_significant else "Also worse"
        )
        sentences.append(f"{lead}: {'; '.join(significant)}.")
    if slight := [_by_how_much(change) for change in worse if not change.is_significantly_worse]:
        sentences.append(f"Worse by little, or perhaps by chance: {'; '.join(slight)}.")
    if not worse and comparison.gain.pct > 0:
        sentences.append("No other measure is worse.")
    return " ".join(sentences)


def mean_day_beats_today(kpi: dict[str, float]) -> bool:
    return kpi.get("gain_over_mean_value_pct", 100) < kpi["gain_pct"] - 0.05


def arrival_gain_s(kpi: dict[str, float]) -> int:
    """How much earlier than today passengers really arrive."""
    return round(kpi.get("current_arrival_time_s", 0) - kpi.get("arrival_time_s", 0))


def in_perspective(kpi: dict[str, float]) -> list[str]:
    """What the gain leaves out: a plan for the mean day may have part of it, and a faster plan may be worth a loss."""
    gain_pct, own_pct = kpi["gain_pct"], kpi["gain_over_mean_value_pct"]
    if gain_pct > 0 and mean_day_beats_today(kpi):
        if abs(own_pct) < 0.05:
            return ["A plan for the mean day gains as much."]
        own = f"{abs(own_pct):.1f}% {'less' if own_pct >= 0 else 'more'}"
        return [f"A plan for the mean day also beats today's: this one has {own} weighted delay than that."]
    earlier_s = arrival_gain_s(kpi)
    if gain_pct < 0 and earlier_s > 0 and kpi["journey_change_pct"] < 0:
        return [f"That delay is against a faster timetable: passengers really arrive {earlier_s} s earlier than today."]
    return []


def headline(comparison: Comparison) -> str:
    gain, tested, change = comparison.gain, on_days(comparison), from_to(comparison)
    spread = "too few days for an interval"
    if gain.interval is not None:
        spread = f"95% interval {gain.interval[0]:.1f}% to {gain.interval[1]:.1f}%"
    if gain.is_significant:
        return f"{gain.pct:.1f}% less weighted delay {tested} ({change}; {spread})."
    if gain.pct > 0:
        return f"Not shown to be better than today's: a gain of {gain.pct:.1f}% {tested} may be chance ({spread})."
    how = "Worse" if gain.pct < 0 else "No better"
    return f"{how} than today's timetable: weighted delay goes from {change} {tested}."


def on_days(comparison: Comparison) -> str:
    return f"on {comparison.days} unseen day{'s' * (comparison.days != 1)}"


def from_to(comparison: Comparison) -> str:
    return f"{comparison.changes[HEADLINE].before:.0f} s to {comparison.changes[HEADLINE].after:.0f} s"


def journeys(longer_pct: float) -> str:
    if abs(longer_pct) < 0.05:
        return "Journeys take as long as today."
    return f"Journeys are {abs(longer_pct):.1f}% {'longer' if longer_pct > 0 else 'shorter'} than today."


def _by_how_much(change: Change) -> str:
    amount = f"{change.worse_by:.1f} points" if change.measure.unit == "%" else f"{change.worse_by:.0f} s"
    return f"{change.measure.words}, by {amount}"
