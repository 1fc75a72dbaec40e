"""A case's late and extra trains, from the way that a user writes them."""

import csv
import re
from typing import NamedTuple

from railplan.errors import BadInput
from railplan.notation.clock import clock
from railplan.notation.values import normalise, parse_clock

_LATE = re.compile(r"(?P<train>.+?)=\s*\+?(?P<minutes>\d+(\.\d+)?)\s*(min)?\s*(@(?P<station>.+))?")
_MOST_LATE_MIN = 24 * 60


class Late(NamedTuple):
    train: str
    seconds: int
    station: str | None


class Extra(NamedTuple):
    train: str
    origin: str
    destination: str
    earliest: int
    latest: int | None
    like: str | None
    """The train whose running times, calls and priority it has."""
    way: tuple[str, ...] = ()
    """The line's stations from its origin to its destination, once they are known."""


def parse_late(text: str) -> Late:
    if not (found := _LATE.fullmatch(text.strip())):
        raise BadInput(f"late: {text!r} is not TRAIN=MINUTES or TRAIN=MINUTES@STATION, such as 101=15")
    if (minutes := float(found["minutes"])) > _MOST_LATE_MIN:
        raise BadInput(f"late: {text!r} is over a day; the delay is in minutes")
    return Late(found["train"].strip(), round(60 * minutes), found["station"] and found["station"].strip())


def parse_extra(text: str) -> Extra:
    """A name with a comma goes in double quotes."""
    [cells] = csv.reader([" ".join(text.split())], skipinitialspace=True)
    if len(cells) not in (4, 5) or not all(cells := [cell.strip() for cell in cells]):
        raise BadInput(f"extra: {text!r} is not NAME,FROM,TO,EARLIEST[-LATEST][,LIKE], such as X1,Harbour,Quay,10:00")
    name, origin, destination, window, *like = cells
    try:
        earliest, *latest = map(parse_clock, normalise(window).split("-", 1))
    except ValueError:
        raise BadInput(f"extra train {name}: {window!r} is not a time such as 10:00, or 10:00-10:30") from None
    if latest and latest[0] < earliest:
        raise BadInput(f"extra train {name}: its latest departure, {clock(latest[0])}, is before its earliest")
    return Extra(name, origin, destination, earliest, next(iter(latest), None), next(iter(like), None))
