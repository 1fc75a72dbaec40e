"""The days on which a train would miss a prayer, as the windows move with the seasons."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railplan.models.network.prayers import PrayerRule
from railplan.models.solving.arrays import Floats
from railplan.prayer.windows import Window
from railplan.settings.prayer import PrayerSettings


class Stop(NamedTuple):
    place: int
    """The station's column in the windows."""
    arrive_s: int
    depart_s: int
    crossing_s: int | None = None
    """None where the station has no prayer room."""


class Failure(NamedTuple):
    day: int
    """The day's row in the windows."""
    reason: str
    miss_s: int
    stop: Stop | None = None
    length_s: int | None = None


def failures(
    stops: Sequence[Stop], prayer: str, opens: Floats, closes: Floats, settings: PrayerSettings
) -> Iterator[Failure]:
    """``opens`` and ``closes`` are by day and station, and NaN on a day that is not to be judged.

    Any dwell that is long enough at a prayer room serves. The train's own stop is the one that serves on most days.
    """
    # The rule of a window that opens and closes at 0 holds the margins of any other.
    margins = Window(prayer, 0, (0,), (0,)).rule(settings)
    ends, origin, destination = PrayerRule.of(margins, 0, 0), stops[0], stops[-1]
    from_exempt = np.minimum(
        opens[:, origin.place] + ends.exempt_from - origin.depart_s,
        destination.arrive_s - closes[:, destination.place] - ends.exempt_until,
    )
    if not (missed := from_exempt > 0).any():
        return
    most_days, own = 0, None
    for stop in stops[1:-1]:
        if stop.crossing_s is None:
            continue
        if stop.depart_s - stop.arrive_s >= (rule := PrayerRule.of(margins, 0, stop.crossing_s)).length:
            early, late = (
                opens[:, stop.place] - stop.arrive_s,
                stop.arrive_s - closes[:, stop.place] - rule.latest_arrival,
            )
            missed &= ~(inside := (early <= 0) & (late <= 0))
            if inside.sum() > most_days:
                most_days, own = inside.sum(), (stop, rule.length, early, late)
    for day in np.flatnonzero(missed).tolist():
        if own is None:
            yield Failure(day, "no_stop", round(from_exempt[day]))
        else:
            stop, length, early, late = own
            reason = "too_early" if early[day] > 0 else "too_late"
            yield Failure(day, reason, round(max(early[day], late[day])), stop, length)
