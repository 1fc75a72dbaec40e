"""How the railway runs today, in a few figures and sentences. A thin sample is never named as the worst."""

from collections.abc import Iterator, Mapping

from railplan.notation.names import counted
from railplan.publish.report.content import Claim
from railplan.publish.report.performance import LEAST_DAYS, LEAST_RUNS, Performance, Tally
from railplan.publish.report.text import duration

CAUSES = {
    "following": "following it",
    "opposing": "meeting it on single track",
    "turn_round": "waiting for its unit",
    "connection": "waiting for its passengers",
}
_CAUSE_NAMES = {
    "following": "to following trains",
    "opposing": "to opposing trains",
    "turn_round": "at turn-rounds",
    "connection": "at connections",
}
_WHERE = {"section": "between stations", "dwell": "at stops", "origin": "by leaving the origin late"}


def headlines(performance: Performance) -> Iterator[Claim]:
    total = performance.total
    days = counted(len(performance.by(None, "day")), "day")
    yield Claim(f"{total.pct:.1f}%", f"punctual, of {counted(total.arrivals, 'arrival')} on {days}")
    if total.destinations:
        share = total.punctual_destinations / total.destinations
        yield Claim(f"{share:.1%}", f"punctual at the destination, of {counted(total.destinations, 'run')}")
    very_late = 1 - total.within_15_minutes / total.arrivals
    yield Claim(duration(total.mean_late_s), f"late on average; {very_late:.1%} are over 15 minutes late")
    if total.cancelled:
        words = f"cancelled: {total.cancelled:,} of {counted(total.logged, 'logged run')}"
        yield Claim(f"{total.cancelled / total.logged:.1%}", words)


def definition(performance: Performance) -> str:
    total, within_s = performance.total, performance.published.project.settings.robust.punctual_within_s
    cancelled = f"{counted(total.cancelled, 'cancelled run')}" if total.cancelled else ""
    unusable = f"{counted(total.unusable, 'run')} that could not be used (see Data quality)" if total.unusable else ""
    left_out = " and ".join(filter(None, (cancelled, unusable)))
    return (
        f"An arrival at a call is punctual if it is at most {within_s / 60:g} min behind the plan of its own day. "
        "Passing points and arrivals with no logged time do not count"
        f"{f', nor do {left_out}' * bool(left_out)}.{' The log marks no run as cancelled.' * (not total.cancelled)}"
    )


def sentences(performance: Performance, line: str | None) -> list[str]:
    paragraphs = (_losses, _passed, _least_punctual)
    return [words for paragraph in paragraphs if (words := " ".join(paragraph(performance, line)))]


def hours(seconds: float) -> str:
    return duration(seconds) if seconds < 36_000 else f"{seconds / 3600:,.0f}\xa0h"


def _losses(performance: Performance, line: str | None) -> Iterator[str]:
    worst = {kind: rows[0] for kind in _WHERE if (rows := performance.losses(line, kind))}
    if not worst:
        yield "No train lost time against its plan."
        return
    lost_s = next(iter(worst.values()))["all_lost_s"]
    kinds = sorted(worst, key=lambda kind: -worst[kind]["kind_lost_s"])
    shares = ", ".join(f"{worst[kind]['kind_lost_s'] / lost_s:.0%} {_WHERE[kind]}" for kind in kinds)
    yield f"Trains lost {hours(lost_s)} in all: {shares}."
    for kind in kinds:
        row = worst[kind]
        if row["lost_s"] < lost_s / 100 and kind != kinds[0]:
            continue
        yield (
            f"The {'stop' if kind == 'dwell' else kind} that loses most is {performance.place(row)}: "
            f"{row['lost_s'] / lost_s:.1%} of it, or {duration(row['lost_s'] / row['runs'])} a run over "
            f"{'only ' * (row['runs'] < LEAST_RUNS)}{counted(row['runs'], 'run')}."
        )


def _passed(performance: Performance, line: str | None) -> Iterator[str]:
    if not (pairs := performance.passed(line)) or pairs[0]["days"] < LEAST_DAYS:
        yield f"No train is seen to pass delay to another{f' on {LEAST_DAYS} days or more' * bool(pairs)}."
        return
    most = pairs[0]
    causes = sorted((name for name in CAUSES if most[f"{name}_s"]), key=lambda name: -most[f"{name}_s"])
    shares = ", ".join(f"{most[f'{name}_s'] / most['all_passed_s']:.0%} {_CAUSE_NAMES[name]}" for name in causes)
    yield f"Late trains are inferred to have passed on {hours(most['all_passed_s'])}: {shares}."
    yield (
        f"Of all pairs, train {most['from_train']} passes most to train {most['train']}, {CAUSES[most['cause']]} at "
        f"{performance.published.station(most['station'])}: {hours(most['passed_s'])}, on {most['days']:,} of "
        f"{counted(most['logged_days'], 'day')}."
    )


def _least_punctual(performance: Performance, line: str | None) -> Iterator[str]:
    groups: dict[str, Mapping[str, Tally]] = {
        "line": performance.by_line if line is None else {},
        "month": performance.by_month(line),
        "hour": performance.by_hour(line),
    }
    for name, group in groups.items():
        sound = sorted((one.pct, key) for key, one in group.items() if not one.is_thin)
        if sound and round(sound[0][0]) < round(sound[-1][0]):
            (low, worst), (high, best) = sound[0], sound[-1]
            yield f"By {name}, punctuality runs from {low:.0f}% ({worst}) to {high:.0f}% ({best})."
