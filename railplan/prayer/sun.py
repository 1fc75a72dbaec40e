"""Prayer times from the sun's position, by the method of the University of Tehran."""

import math
from datetime import date, datetime, time
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from astral.julian import julianday, julianday_to_juliancentury
from astral.sun import eq_of_time, sun_declination

from railplan.errors import BadInput
from railplan.notation.clock import DAY_S

DAWN_ANGLE = 17.7
MAGHRIB_ANGLE = 4.5
_HORIZON_ANGLE = 0.833
"""Refraction and the sun's radius. The twilight angles take no refraction."""
_S_PER_DEGREE = DAY_S / 360
_MORNING, _EVENING = -1, 1


class PrayerTimes(NamedTuple):
    """Seconds on the local clock from the start of the day. Midnight may pass 24:00."""

    dawn: int
    sunrise: int
    noon: int
    sunset: int
    maghrib: int
    midnight: int


def prayer_times(
    latitude: float,
    longitude: float,
    day: date,
    zone: str,
    dawn_angle: float = DAWN_ANGLE,
    maghrib_angle: float = MAGHRIB_ANGLE,
) -> PrayerTimes:
    """Midnight is halfway from sunset to the next dawn."""
    offset = datetime.combine(day, time(12), ZoneInfo(zone)).utcoffset()
    offset_s = offset.total_seconds() if offset else 0.0
    # The modulo is for zones near the date line, which are a whole day away from solar time.
    mean_noon = (DAY_S / 2 - longitude * _S_PER_DEGREE + offset_s) % DAY_S
    day_starts = julianday(day) - offset_s / DAY_S

    def sun_at(moment: float) -> tuple[float, float]:
        return _sun(round(day_starts * 24 + moment / 3600))

    def time_at_angle(angle: float, side: int, days_later: int = 0) -> float:
        moment = noon = mean_noon + days_later * DAY_S
        for _ in range(2):  # A first estimate, then again with the sun's position at that time.
            declination, equation_of_time_s = sun_at(moment)
            if (hour_angle := _hour_angle(latitude, declination, angle)) is None:
                raise BadInput(
                    f"At latitude {latitude:g} the sun does not pass {angle:g} degrees below the horizon on {day}. "
                    "Give the railway's own prayer windows in data/prayer/."
                )
            moment = noon - equation_of_time_s + side * hour_angle * _S_PER_DEGREE
        return moment

    sunset = time_at_angle(_HORIZON_ANGLE, _EVENING)
    return PrayerTimes(
        dawn=round(time_at_angle(dawn_angle, _MORNING)),
        sunrise=round(time_at_angle(_HORIZON_ANGLE, _MORNING)),
        noon=round(mean_noon - sun_at(mean_noon)[1]),
        sunset=round(sunset),
        maghrib=round(time_at_angle(maghrib_angle, _EVENING)),
        midnight=round((sunset + time_at_angle(dawn_angle, _MORNING, days_later=1)) / 2),
    )


@lru_cache(maxsize=1024)
def _sun(julian_hour: int) -> tuple[float, float]:
    """The sun's declination in degrees, and the equation of time in seconds.

    Taking them at the nearest hour is wrong by a few seconds at most, and lets a line's stations share the cache.
    """
    century = julianday_to_juliancentury(julian_hour / 24)
    return sun_declination(century), 60 * eq_of_time(century)


def _hour_angle(latitude: float, declination: float, below_horizon: float) -> float | None:
    """How many degrees the earth turns from noon until the sun is that far below the horizon, if it ever is."""
    north, tilt, height = math.radians(latitude), math.radians(declination), math.radians(-below_horizon)
    cosine = (math.sin(height) - math.sin(north) * math.sin(tilt)) / (math.cos(north) * math.cos(tilt))
    return math.degrees(math.acos(cosine)) if abs(cosine) <= 1 else None
