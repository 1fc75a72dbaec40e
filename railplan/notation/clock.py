"""Times are whole seconds from the start of the service day, and may pass 24:00."""

DAY_S = 86_400


def clock(seconds: float) -> str:
    """``09:05``, or ``09:05:30`` where the seconds matter; ``25:10`` is ten past one on the next morning."""
    sign, whole = "-" if seconds < 0 else "", abs(round(seconds))
    text = f"{sign}{whole // 3600:02}:{whole // 60 % 60:02}"
    return f"{text}:{whole % 60:02}" if whole % 60 else text
