"""What is proposed, what it gains and what it costs: the head of the report."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from railplan.notation.clock import clock
from railplan.notation.names import counted
from railplan.planning.robust.verdicts import LEFT_ALONE, arrival_gain_s, mean_day_beats_today
from railplan.publish.report.content import Claim
from railplan.publish.report.published import JointPlan, Published, Row, Version
from railplan.publish.report.text import duration

_NO_LONGER = "No extra journey time"


class Proposal(NamedTuple):
    version: Version
    tone: Literal["better", "unsure", "no-better", "plain"]
    verdict: str
    gain: Claim
    cost: Claim
    parts: Sequence[Version] = ()
    """Of a joint plan, which ``version`` stands for."""
    title: str = ""


class Group(NamedTuple):
    title: str
    proposals: list[Proposal]


class Decision(NamedTuple):
    headline: str
    groups: list[Group]


def decide(published: Published) -> Decision:
    retimed = published.by_version("moved_departures", published.of_model("timetable", "sequence"))
    disruptions = published.by_version("disruptions", published.of_model("recovery"))
    savings = {row["version_id"]: row for row in published.rows("freight_savings")}
    judges: dict[str, tuple[str, Callable[[Version], Proposal]]] = {
        "robust": ("Timetables that absorb delay, tested on unseen days", robust_proposal),
        "timetable": ("Timetables of least journey time", lambda one: _timetable(one, retimed[one.version_id][0])),
        "sequence": ("Dispatch orders", lambda one: _sequence(one, retimed[one.version_id][0])),
        "draft": ("Planners' drafts", _draft),
        "reschedule": ("Rescheduling", _reschedule),
        "recovery": ("Recovery from disruptions", lambda one: _recovery(one, disruptions[one.version_id][0])),
        "freight": ("Freight", lambda one: _freight(one, savings.get(one.version_id))),
    }
    judged = {model: _judged(published, model, judge) for model, (_, judge) in judges.items()}
    judged["robust"][:0] = map(_joint, published.joint_plans)
    judged["robust"].sort(key=lambda one: one.tone != "better")
    groups = [Group(judges[model][0], proposals) for model, proposals in judged.items() if proposals]
    return Decision(_headline([one for one in judged["robust"] if one.version.is_latest], groups), groups)


def _judged(published: Published, model: str, judge: Callable[[Version], Proposal]) -> list[Proposal]:
    """A rescheduling is judged as a whole. The joint robust plans are left out."""
    if model == "reschedule":
        return [judge(one.whole)._replace(parts=one.parts, title=one.title) for one in published.plans(model)]
    return [judge(one) for one in published.of_model(model) if model != "robust" or not one.joint_plan_id]


def _headline(robust: list[Proposal], groups: list[Group]) -> str:
    if not groups:
        return "No plan is proposed. This report shows what the data says of the railway today."
    if not robust:
        plans = sum(len(group.proposals) for group in groups)
        return f"{counted(plans, 'plan')} {'is' if plans == 1 else 'are'} proposed."
    better = [one.version.kpis for one in robust if one.tone == "better"]
    if not better:
        return "No robust timetable is shown to be better than today's on unseen days."
    which = f"{len(better)} of {len(robust)} robust timetables cut{'s' * (len(better) == 1)}"
    gains = _between([f"{pct:.0f}%" for pct in sorted(kpi["gain_pct"] for kpi in better)])
    longest = max(kpi["journey_change_pct"] for kpi in better)
    cost = "no longer than today" if longest < 0.05 else f"{'at most ' * (len(better) > 1)}{longest:.1f}% longer"
    subject = "The robust timetable cuts" if len(robust) == 1 else which
    headline = f"{subject} delay on unseen days by {gains}, with journeys {cost}."
    if any(map(mean_day_beats_today, better)):
        own = _between([f"{pct:.0f}%" for pct in sorted(_own_gain_pct(kpi) for kpi in better)])
        where = ", where that beats today's," if len(better) > 1 else ","
        headline += f" Against a plan for the mean day{where} the gain is {own}."
    return headline


def _own_gain_pct(kpi: dict[str, float]) -> float:
    """Against the better of today's timetable and the plan for the mean day."""
    return min(kpi["gain_pct"], kpi.get("gain_over_mean_value_pct", 100))


def _between(ordered: list[str]) -> str:
    return ordered[0] if ordered[0] == ordered[-1] else f"{ordered[0]} to {ordered[-1]}"


def _joint(plan: JointPlan) -> Proposal:
    """One decision. The parts that lose by it are among its costs."""
    whole = robust_proposal(plan.whole, _why_left_alone(plan.parts[0]))
    losers = sorted(
        (one for one in plan.parts if one.kpis.get("gain_pct", 0) <= -0.05), key=lambda one: one.kpis["gain_pct"]
    )
    cost = whole.cost
    if losers:
        cost = cost.also(
            f"Delay rises in {len(losers)} of its {len(plan.parts)} parts, most on {losers[0].corridor} "
            f"({-losers[0].kpis['gain_pct']:.1f}%)."
        )
        if cost.figure == _NO_LONGER:
            cost = cost._replace(figure=f"More delay in {counted(len(losers), 'part')}")
        if (earlier_s := arrival_gain_s(losers[0].kpis)) > 0 and losers[0].kpis["journey_change_pct"] <= -0.05:
            cost = cost.also(
                f"That is against a faster timetable: passengers there really arrive {duration(earlier_s)} earlier."
            )
    gain = whole.gain
    if (others := plan.whole.kpis["trains"] - sum(one.kpis["trains"] for one in plan.parts)) > 0:
        gain = gain.also(f"These figures include {counted(others, 'other train')} that it leaves as today.")
    return whole._replace(gain=gain, cost=cost, parts=plan.parts, title=plan.title)


def _why_left_alone(version: Version) -> str:
    _, opening, rest = version.summary.partition(LEFT_ALONE)
    return opening and f"{opening}{rest.partition('. ')[0].removesuffix('.')}."


def robust_proposal(version: Version, left_alone: str = "") -> Proposal:
    kpi, journeys = version.kpis, _journeys(version.kpis)
    if "gain_pct" not in kpi:
        untested = Claim("No gain claimed", "No logged days were held out to test it on.")
        return Proposal(version, "unsure", "Not tested", untested, journeys)
    gain, cost = _delay(kpi), journeys
    if kpi["gain_pct"] <= -0.05:
        gain, cost = journeys if kpi["journey_change_pct"] <= -0.05 else Claim("Nothing", journeys.words), gain
    elif kpi["journey_change_pct"] <= -0.05:
        gain, cost = gain.also(journeys.words), Claim(_NO_LONGER, "")
    before, after = round(kpi["current_punctuality_pct"]), round(kpi["punctuality_pct"])
    if after > before:
        gain = gain.also(f"Punctuality rises from {before}% to {after}%.")
    elif after < before:
        cost = cost.also(f"Punctuality falls from {before}% to {after}%.")
    if missed := round(kpi.get("prayer_miss_stops_pct", 0), 1):
        cost = cost.also(f"Delay would make {missed}% of prayer stops miss their window.")
    if (earlier_s := arrival_gain_s(kpi)) < 0:
        cost = cost.also(f"Passengers really arrive {duration(earlier_s)} later.")
    elif earlier_s and kpi["journey_change_pct"] <= -0.05:
        gain = gain.also(f"Delay included, passengers arrive {duration(earlier_s)} earlier.")
    if "rejected_gain_pct" in kpi:
        cost = cost.also(f"The plan that was made had {-kpi['rejected_gain_pct']:.1f}% more delay on those days.")
        return Proposal(version, "no-better", "The plan was worse: today's times are kept", gain, cost)
    if (why := left_alone or _why_left_alone(version)) and not kpi["trains_changed"]:
        delay = f"Weighted delay is {duration(kpi['weighted_delay_s'])} on {_days_tested(kpi)}."
        return Proposal(version, "no-better", "No better than today", Claim("No change", f"{why} {delay}"), cost)
    if kpi.get("replay_is_far_off") and kpi["gain_pct"] > 0:
        error = f"{abs(kpi['replay_error_pct']):.0f}% {'more' if kpi['replay_error_pct'] > 0 else 'less'}"
        unfounded = Claim("No gain claimed", f"Replayed, today's timetable has {error} delay than was observed.")
        return Proposal(version, "unsure", "The replay is far from what happened", unfounded, cost)
    if kpi["is_better"]:
        return Proposal(version, "better", "Better than today", gain, cost)
    if kpi.get("gain_low_pct", 0) > 0:
        return Proposal(version, "unsure", "Less delay, but worse in another way", gain, cost.also(version.summary))
    if kpi["gain_pct"] > 0:
        return Proposal(version, "unsure", "The gain may be chance", gain, cost)
    if kpi["gain_pct"] <= -0.05 and earlier_s > 0:
        return Proposal(version, "unsure", "More delay, but passengers arrive earlier", gain, cost)
    verdict = "Worse than today" if kpi["gain_pct"] <= -0.05 else "No better than today"
    return Proposal(version, "no-better", verdict, gain, cost)


def _draft(version: Version) -> Proposal:
    """Judged as a robust timetable is, unless it cannot be run."""
    tested = robust_proposal(version)
    if not (added := version.kpis["joint_new_conflicts"]):
        return tested
    cost = Claim(counted(added, "new conflict"), f"It cannot be run as it stands. {tested.cost.words}")
    return tested._replace(tone="no-better", verdict="It has conflicts", cost=cost)


def _delay(kpi: dict[str, float]) -> Claim:
    spread = "too few days for an interval"
    if "gain_low_pct" in kpi:
        sign = 1 if kpi["gain_pct"] > -0.05 else -1
        low, high = sorted(sign * kpi[end] for end in ("gain_low_pct", "gain_high_pct"))
        spread = f"95% interval {low:.1f}% to {high:.1f}%"
    claim = Claim(
        _change(-kpi["gain_pct"], "{} less delay", "{} more delay", "The same delay"),
        f"Weighted delay goes from {duration(kpi['current_weighted_delay_s'])} to {duration(kpi['weighted_delay_s'])} "
        f"on {_days_tested(kpi)} ({spread}).",
    )
    if kpi["gain_pct"] > 0 and mean_day_beats_today(kpi):
        own = _change(-_own_gain_pct(kpi), "{} less delay than", "{} more delay than", "The same delay as")
        return Claim(f"{own} a plan for the mean day", f"{claim.figure} than today. {claim.words}")
    if "mean_value_weighted_delay_s" in kpi:
        return claim.also(f"A plan for the mean day has {duration(kpi['mean_value_weighted_delay_s'])}.")
    return claim


def _days_tested(kpi: dict[str, float]) -> str:
    return (
        counted(kpi["unseen_days"], "unseen day") if kpi["unseen_days"] else counted(kpi["tested_days"], "logged day")
    )


def _timetable(version: Version, retimed: Row) -> Proposal:
    """Anyone can shorten journeys by cutting today's supplements, so that is no gain of the plan's."""
    kpi, journeys = version.kpis, _journeys(version.kpis).words
    if kpi["journey_change_pct"] <= -0.05:
        journeys += " That difference includes the cutting of today's supplements."
    cost = _moved(retimed, "Its supplements are not placed to absorb delay.")
    if (saved_s := kpi.get("saved_against_first_station_s")) is None:
        gain = Claim("No gain claimed", f"There is no simpler plan to compare it with. {journeys}")
        if kpi["journey_change_pct"] > -0.05:
            return Proposal(version, "no-better", "No faster than today", gain, cost)
        return Proposal(version, "unsure", "Not tested against delay", gain, cost)
    gain = Claim(
        f"{counted(saved_s / 60, 'minute')} a day saved" if saved_s > 30 else "No time saved",
        f"Weighted, over all trains, by choosing where to make {counted(kpi['prayer_stops'], 'prayer stop')}, against "
        f"praying at the first station. {journeys}",
    )
    if saved_s <= 30:
        return Proposal(version, "no-better", "No faster than praying at the first station", gain, cost)
    return Proposal(version, "unsure", "Not tested against delay", gain, cost)


def _sequence(version: Version, retimed: Row) -> Proposal:
    """Anyone can end the day earlier by closing the trains up, so the gain is what the order adds to that."""
    kpi = version.kpis
    ends_s, today = kpi["last_arrival_s"], f"Today's timetable ends at {_minute(kpi['current_last_arrival_s'])}."
    cost = _moved(retimed, "The order takes no account of when passengers travel.")
    capacity = f"It consumes {kpi['capacity_consumption_pct']:.0f}% of the capacity"
    if "current_order_capacity_consumption_pct" in kpi:
        capacity += f", against {kpi['current_order_capacity_consumption_pct']:.0f}%"
    if (theirs_s := kpi.get("current_order_last_arrival_s")) is None:
        words = f"Today's order could not be closed up to compare with. The last train arrives at {_minute(ends_s)}."
        gain = Claim("No gain claimed", f"{words} {capacity}. {today}")
        return Proposal(version, "unsure", "Not tested against delay", gain, cost)
    change = f"{duration(theirs_s - ends_s)} {'later' if ends_s > theirs_s else 'earlier'}"
    gain = Claim(
        f"Day ends {'no earlier' if ends_s == theirs_s else change}",
        f"The last train arrives at {_minute(ends_s)}, against {_minute(theirs_s)} with today's order closed up. "
        f"{capacity}. {today}",
    )
    if ends_s >= theirs_s:
        return Proposal(version, "no-better", "No better than today's order", gain, cost)
    return Proposal(version, "unsure", "Not tested against delay", gain, cost)


def _reschedule(version: Version) -> Proposal:
    kpi = version.kpis
    if not kpi["trains_changed"]:
        return Proposal(version, "plain", "No change is needed", Claim("No conflict", ""), Claim("No train moves", ""))
    cost = Claim(
        f"{duration(kpi['delay_s'])} of delay",
        f"In all, for {counted(kpi['trains_late'], 'train')}. The latest arrives {duration(kpi['largest_delay_s'])} "
        "after its time.",
    )
    cleared = f"It clears {counted(kpi['joint_conflicts_cleared'], 'conflict')}." * bool(kpi["joint_conflicts_cleared"])
    if (theirs := kpi.get("first_come_weighted_delay_s")) is None:
        gain = Claim("A plan that can be run", f"First come, first served finds none. {cleared}")
        return Proposal(version, "better", quality(version), gain, cost)
    change_pct = 100 * (kpi["weighted_delay_s"] - theirs) / max(theirs, 1)
    gain = Claim(
        _change(change_pct, "{} less delay", "{} more delay", "The same delay"),
        f"Weighted delay, against first come, first served, under which trains arrive "
        f"{duration(kpi['first_come_delay_s'])} late in all. {cleared}",
    )
    return Proposal(version, "better" if change_pct <= -0.05 else "plain", quality(version), gain, cost)


def _recovery(version: Version, disruption: Row) -> Proposal:
    kpi = version.kpis
    # A version without the controller's rule is compared with holding, by the waiting alone.
    prefix, measure, words, baseline = (
        ("rule_", "added_time_s", "lost", "the controller's rule")
        if "rule_added_time_s" in kpi
        else ("hold_only_", "passenger_wait_s", "waiting", "only holding trains")
    )
    # Extra trains would shorten the waiting on any day, and the rule sends none.
    service_s = max(kpi.get("extra_trains_usual_saving_s", 0), 0)
    saved_s, share = kpi[prefix + measure] - kpi[measure] - service_s, ""
    if "added_time_saved_pct" in kpi:
        share = f", which is {abs(saved_s) / kpi[prefix + measure]:.0%} of the time lost under it"
    gain = Claim(
        f"{counted(abs(saved_s) / 3600, 'hour')} {'less' if saved_s >= 0 else 'more'} {words}",
        f"For all passengers together, against {baseline}{share}.",
    )
    if round(service_s / 3600):
        gain = gain.also(
            f"Not counted: {counted(service_s / 3600, 'hour')} that its extra trains would save on any day."
        )
    gain = gain.also(
        f"Trains are back on the timetable {duration(kpi['time_to_recover_s'])} after the disruption ends."
    )
    cost = Claim(
        f"{counted(kpi['cancelled_trips'], 'trip')} cancelled",
        f"Wholly or in part. Passengers make {counted(kpi['put_off'], 'change')} of train.",
    )
    if "rule_actions" in kpi:
        cost = cost.also(
            f"It takes {counted(kpi['actions'], 'action')}, against {kpi['rule_actions']:.0f} under the rule."
        )
    peak, their_peak = kpi["peak_platform_load"], kpi[f"{prefix}peak_platform_load"]
    crowding = f"The fullest platform has {peak:,.0f} passengers, against {their_peak:,.0f} under {baseline}."
    gain, cost = (gain.also(crowding), cost) if peak < their_peak else (gain, cost.also(crowding))
    overfull = peak > (disruption["platform_capacity"] or peak)
    if saved_s <= 0:
        return Proposal(
            version, "no-better", f"No better than {baseline}{', and a platform is overfull' * overfull}", gain, cost
        )
    if overfull:
        return Proposal(version, "unsure", "Better for passengers, but a platform is overfull", gain, cost)
    return Proposal(version, "better", f"Better for passengers than {baseline}", gain, cost)


def _freight(version: Version, saving: Row | None) -> Proposal:
    kpi, currency = version.kpis, version.units["daily_cost"]
    trains = f"{counted(kpi['trains'], 'train')} a day on {counted(kpi['services'], 'service')}"
    cost = Claim(f"{kpi['daily_cost']:,.0f} {currency} a day", f"For {trains}.")
    if saving is None:
        words = (
            f"Trains run {kpi['train_use_pct']:.0f}% full; a wagon's transit takes {kpi['mean_transit_h']:.0f} hours."
        )
        gain = Claim(f"{counted(kpi['wagons'], 'wagon')} a day carried", words)
        return Proposal(version, "plain", quality(version), gain, cost)
    gain = Claim(
        _change(-saving["saving_pct"], "{} cheaper", "{} dearer", "The same cost"),
        f"Against the best plan found for today's network, it saves {saving['annual_saving']:,.0f} {currency} a year.",
    )
    cost = cost.also("The cost of building is not counted.")
    if saving["daily_saving"] <= 0:
        return Proposal(version, "no-better", "No cheaper than today's network", gain, cost)
    if (saving["least_daily_saving"] or 0) <= 0:
        return Proposal(version, "unsure", "The saving is not proved", gain, cost)
    return Proposal(version, "better", "Cheaper to run", gain, cost)


def quality(version: Version) -> str:
    """A plan's optimality gap in words. A robust plan's bound covers all train orders, and is too weak to show."""
    if version.model in ("current", "draft"):
        return "Given, not solved"
    if version.kpis.get("joint_others_planned_first"):
        return "The best found"
    if version.status == "optimal":
        return "Proved best"
    if version.model == "robust" or not version.bound or not version.objective:
        return "The best found"
    return f"Within {max(1 - version.bound / version.objective, 0.001):.1%} of the best possible"


def _journeys(kpi: dict[str, float]) -> Claim:
    proposed, today = duration(kpi["journey_time_s"]), duration(kpi["current_journey_time_s"])
    return Claim(
        _change(kpi["journey_change_pct"], "Journeys {} shorter", "Journeys {} longer", "Journeys as long as today"),
        f"The mean journey takes {proposed}{f', against {today} today' * (proposed != today)}.",
    )


def _moved(retimed: Row, caveat: str) -> Claim:
    if not retimed["moved"]:
        return Claim("No departure moves", caveat)
    figure = f"{retimed['moved']:,} of {counted(retimed['trains'], 'departure')} moved"
    return Claim(figure, f"By {duration(retimed['mean_s'])} on average. {caveat}")


def _change(pct: float, fall: str, rise: str, neither: str) -> str:
    return neither if abs(pct) < 0.05 else (rise if pct > 0 else fall).format(f"{abs(pct):.1f}%")


def _minute(time_s: float) -> str:
    return clock(time_s // 60 * 60)
