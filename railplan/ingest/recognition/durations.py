"""Delays and other durations that say their own unit: `+3 min`, `1 h 5 min late`, `2E`, `PT90S`, `on time`."""

import re

from railplan.ingest.recognition.vocabulary import SECONDS_IN_UNIT, meanings_of, words
from railplan.notation.names import header_key, unaccented
from railplan.notation.values import normalise

_PART = r"(\d{1,9}(?:[.,]\d\d?)?) ?([^\W\d]+|')\.?,? ?"
_DURATION = re.compile(rf"([+-]?) ?(?:pt(-?))?((?:{_PART}){{1,3}})(?P<side>(?<= )late|(?<= )early)?")
_MINUTES_LATE_OR_EARLY = re.compile(r"(\d{1,4}) ?([le])")


def worded_duration_s(text: str) -> float | None:
    """None if the text is no such duration, as a plain number is not."""
    written = normalise(text)
    if header_key(unaccented(written)) in words()["punctual"]:
        return 0
    if short := _MINUTES_LATE_OR_EARLY.fullmatch(written):
        return int(short[1]) * (60 if short[2] == "l" else -60)
    if not (found := _DURATION.fullmatch(written)):
        return None
    seconds = 0.0
    for number, word in re.findall(_PART, found[3]):
        if not (units := {"minutes"} if word == "'" else meanings_of(word) & SECONDS_IN_UNIT.keys()):
            return None
        seconds += float(number.replace(",", ".")) * SECONDS_IN_UNIT[min(units)]
    return -seconds if "-" in (found[1], found[2]) or found["side"] == "early" else seconds
