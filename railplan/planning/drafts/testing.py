"""A draft replayed on logged days, beside today's timetable and the robust plan."""

from collections.abc import Sequence

from railplan.models.network.problem import TrainTimes
from railplan.planning.robust import verdicts
from railplan.planning.robust.study import Study
from railplan.scenarios.evaluation import HEADLINE, MEASURES, compare
from railplan.scenarios.learning import TRAINING_ROLES
from railplan.warehouse.versions import Kpi

UNTESTED = "Not tested against delay, as no running log has these trains."


class DraftTest:
    """On the days on which the robust plan is tested. Where no day is held out, on all logged days."""

    def __init__(self, study: Study, draft: Sequence[TrainTimes], robust: Sequence[TrainTimes] | None) -> None:
        self._held_out = bool(study.observations.count(["test"]))
        self._trial = trial = study.observations.trial(["test"] if self._held_out else TRAINING_ROLES)
        self._current, self._draft = (study.outcome(times, trial) for times in (study.today.times, draft))
        self._observed = study.observed(trial.observed_delay, trial)
        self._robust = study.outcome(robust, trial) if robust else None

    def about(self, trains: Sequence[int]) -> tuple[list[str], dict[str, Kpi]]:
        """KPIs of today's timetable start with ``current_``, and those of the robust plan with ``robust_``."""
        if not self._trial.ran[:, trains].any():
            return [UNTESTED], {}
        current, draft = self._current.of(trains), self._draft.of(trains)
        comparison, fidelity = compare(current, draft), verdicts.Fidelity.of(current, self._observed.of(trains))
        kpis = verdicts.comparison_kpis(comparison, fidelity)
        kpis["unseen_days"] = Kpi(comparison.days * self._held_out, "days")
        kpis["tested_days"] = Kpi(comparison.days, "days")
        sentences = [verdicts.verdict(comparison, fidelity), *fidelity.warnings]
        if self._robust is not None:
            robust = compare(current, self._robust.of(trains))
            kpis |= {f"robust_{name}": Kpi(one.after, MEASURES[name].unit) for name, one in robust.changes.items()}
            kpis["robust_gain_pct"] = Kpi(robust.gain.pct, "%")
            delays = (f"{one.changes[HEADLINE].after:.0f} s" for one in (robust, comparison))
            sentences.append(f"Weighted delay is {next(delays)} under the robust plan, and {next(delays)} here.")
        if not self._held_out:
            sentences[0] = sentences[0].replace("unseen day", "logged day")
            sentences += ["The robust plan was made from these same days."] * (self._robust is not None)
        return sentences, kpis
