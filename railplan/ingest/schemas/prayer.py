"""The railway's own table of prayer windows."""

from railplan.ingest.kinds import Field, Kind

_PRAYERS: dict[str | None, tuple[str, ...]] = {
    "dawn": ("fajr", "morning", "sobh", "صبح"),
    "noon": ("dhuhr", "zuhr", "zohr", "midday", "ظهر", "ظهر و عصر"),
    "afternoon": ("asr", "عصر"),
    "evening": ("maghrib", "maghreb", "مغرب", "مغرب و عشا", "مغرب و عشاء"),
    "night": ("isha", "عشا", "عشاء"),
}

PRAYER_TABLE = Kind(
    "prayer_windows",
    "prayer",
    "When each prayer window opens and closes at a station, on one date or on all",
    (
        Field("date", "date", required=False, aliases=("service_date", "تاریخ")),
        Field("station", "station", aliases=("ایستگاه",)),
        Field("prayer", "text", aliases=("نماز",), choices=_PRAYERS),
        Field("opens", "time", aliases=("start", "from", "شروع")),
        Field("closes", "time", aliases=("end", "to", "پایان")),
    ),
)
