"""Infers each section's signalling, headway and margin between opposing trains, from the gaps between trains."""

from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.scenarios.history import Timetable, at_next
from railplan.scenarios.samples import Groups, coalesce, where

DEFAULT_HEADWAY_S = 180
"""Assumed where trains never run close enough to reveal the true headway. It also caps an inferred one."""
DEFAULT_MARGIN_S = 60
"""The same for the time from a train leaving a single track until an opposing one enters it."""

_CLOSE_S = 2 * DEFAULT_HEADWAY_S
_ENOUGH_GAPS = 5
_LIMIT_QUANTILE = 0.02
"""The quantile of close gaps taken as the limit. A higher one would delay simulated trains that ran freely."""
_STRAY_SHARE = 0.05
"""Of close trains, the share that faulty times may show in a section together."""


class Gaps(NamedTuple):
    """For each passage through a section: the time since the train ahead entered or left it."""

    stop: Ints
    ahead: Ints
    """The passage of the train that entered before this one, in its direction; -1 if none did."""
    entry: Floats
    exit: Floats
    clear: Floats
    """From the exit of the train ahead to this one's entry; negative where they share the section."""
    opposing: Ints
    """On single track, the passage before this one if that was the other way; otherwise -1."""
    meet: Floats
    """From that train's exit to this one's entry."""

    def closest(self, absolute: Flags) -> Floats:
        """``absolute`` is by stop."""
        return np.where(absolute[self.stop], self.clear, np.minimum(self.entry, self.exit))


class Limits(NamedTuple):
    """By stop, for the section that starts there."""

    absolute: Flags
    headway_s: Floats
    margin_s: Floats


def gaps_between(timetable: Timetable, stop: Ints, day: Ints, arrive: Floats, depart: Floats) -> Gaps:
    leave, section = at_next(arrive, timetable.last[stop]), timetable["section"][stop]

    def entered_before(place: Ints) -> Ints:
        passages = np.flatnonzero(~np.isnan(leave + depart))
        key = (day * (place.max(initial=0) + 1) + place)[passages]
        order = np.lexsort((leave[passages], depart[passages], key))
        before = np.full(len(stop), -1)
        before[passages[order[1:]]] = np.where(np.diff(key[order]) == 0, passages[order[:-1]], -1)
        return before

    ahead, opposing, single = entered_before(section), np.full(len(stop), -1), timetable["single"][stop]
    if single.any():
        before = entered_before(timetable["track"][stop])
        opposing = np.where(single & (section[before] != section), before, -1)
    entered, left, met = of_other(depart, ahead), of_other(leave, ahead), of_other(leave, opposing)
    return Gaps(stop, ahead, depart - entered, leave - left, depart - left, opposing, depart - met)


def of_other(values: Floats, other: Ints) -> Floats:
    """The value of another passage, or NaN where there is none."""
    return where(other >= 0, values[other])


def infer_limits(timetable: Timetable, observed: Gaps) -> Limits:
    """What the user gave stands. Nothing that is inferred is broken by today's timetable."""
    times = (timetable[name].astype(float) for name in ("arrive_s", "depart_s"))
    planned = gaps_between(timetable, np.arange(len(timetable)), timetable["day_number"], *times)
    sections, tracks = timetable.grouped("section"), timetable.grouped("track")
    given_s, given_absolute = (timetable[f"given_{name}"].astype(float) for name in ("headway_s", "absolute"))
    absolute = coalesce(given_absolute, _keeps_sections_clear(timetable, planned, observed, given_s)) > 0
    # With entries in whole minutes, a gap of 0 is rounding. A gap of 0 behind a train that has left may be real.
    gaps = observed.closest(absolute)
    gaps = where((gaps > 0) | absolute[observed.stop], gaps)
    shown = _least_shown(gaps, observed.stop, sections, Groups.by(timetable["line_number"], absolute))
    headway_s = _within_today(shown, planned.closest(absolute), sections, DEFAULT_HEADWAY_S)
    shown = _least_shown(observed.meet, observed.stop, tracks, timetable.grouped("line_number"))
    margin_s = _within_today(shown, planned.meet, tracks, DEFAULT_MARGIN_S)
    return Limits(absolute, coalesce(given_s, headway_s), margin_s)


def _keeps_sections_clear(timetable: Timetable, planned: Gaps, observed: Gaps, given_s: Floats) -> Floats:
    """Trains may follow each other into a section only where the timetable or the log shows that they can.

    Double track is judged by line, as a short section may never hold two trains by chance. Single track is not.
    """
    sections = timetable.grouped("section")
    stretch = Groups.by(timetable["line_number"], np.where(timetable["single"], timetable["track"], -1))
    logged = stretch.of(observed.stop)
    seen = logged.total(observed.clear < 0) > np.maximum(_STRAY_SHARE * logged.total(observed.clear < _CLOSE_S), 1)
    # On single track, one timetabled overlap is more likely a conflict than a sign of intermediate signals.
    planned_together = stretch.total(planned.clear < 0) > (stretch.total(timetable["single"]) > 0)
    shared = seen | planned_together | (stretch.total((planned.clear >= 0) & (planned.clear < given_s)) > 0)
    return np.asarray(sections.total(shared[stretch.label])[sections.label] == 0, dtype=float)


def _least_shown(gaps: Floats, stop: Ints, places: Groups, lines: Groups) -> Floats:
    """By stop: a low quantile of the close gaps in its place. The whole line's stand in where few are seen."""
    close = where((gaps >= 0) & (gaps < _CLOSE_S), gaps)

    def shown(groups: Groups, enough: int) -> Floats:
        logged = groups.of(stop)
        return where(logged.count(close) >= enough, logged.quantile(close, _LIMIT_QUANTILE))[groups.label]

    return coalesce(shown(places, _ENOUGH_GAPS), shown(lines, round(1 / _LIMIT_QUANTILE)))


def _within_today(shown: Floats, planned: Floats, places: Groups, most_s: int) -> Floats:
    tightest = np.fmin(places.quantile(shown, 0), places.quantile(planned, 0))
    return np.floor(np.clip(np.fmin(tightest, most_s), 0, None))[places.label]
