"""Times are whole seconds from the start of the service day, and may pass 24:00."""

DAY_S = 86_400


def clock(seconds: float) -> str:
    """``09:05``, or ``09:05:30`` if the seconds are not zero. ``25:10`` is ten past one on the next morning."""
    return clock_with_seconds(seconds).removesuffix(":00")


def clock_with_seconds(seconds: float) -> str:
    sign, whole = "-" if seconds < 0 else "", abs(round(seconds))
    return f"{sign}{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"


def span(seconds: int) -> str:
    """``1 h 5 min 30 s``."""
    parts = ((seconds // 3600, "h"), (seconds // 60 % 60, "min"), (seconds % 60, "s"))
    return " ".join(f"{count} {unit}" for count, unit in parts if count)
