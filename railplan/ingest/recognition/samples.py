"""A sheet's first rows, column by column, and what the values of each column look like."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from railplan.ingest.arrays import EMPTY, trimmed
from railplan.ingest.recognition.matching import Match
from railplan.ingest.recognition.vocabulary import event_words, meanings_of
from railplan.ingest.sheets import Sheet
from railplan.notation.clock import DAY_S
from railplan.notation.names import header_key, unaccented
from railplan.notation.values import date_readings, is_flag, normalise, unix_unit

Look = Literal["empty", "dates", "timestamps", "times", "numbers", "text"]

_SAMPLE_ROWS = 3000
_VALUES_JUDGED = 60
_CLOCK = re.compile(r"(\d{1,3}):(\d\d)(?::(\d\d))?")
_PATTERNS: dict[Look, str] = {
    "timestamps": r".*\d[ t_]+\d\d?:\d\d.*",
    "times": r"\d{1,3}[:h]\d\d(:\d\d([.,]\d+)?)?([^\d:].{0,9})?",
    "numbers": r"[+-]?[\d.,' ]+",
}


@dataclass(eq=False)
class Column:
    index: int
    name: str
    """How a mapping names it."""
    cells: list[str]
    """Empty cells are empty strings, however the file spells them."""

    @cached_property
    def meanings(self) -> frozenset[str]:
        """What its header says. In a JSON path such as ``train.stops.name``, only the last two parts count."""
        *outer, own = re.split(r"(?<=\w)\.(?=\w)", self.name)
        meanings = meanings_of(own)
        names_its_subject = meanings & {"train", "station", "line", "date"}
        return meanings if names_its_subject or not outer else meanings | meanings_of(outer[-1].removesuffix("s"))

    @cached_property
    def values(self) -> list[str]:
        """The distinct values, in the order in which they first appear."""
        return [cell for cell in dict.fromkeys(self.cells) if cell]

    @cached_property
    def look(self) -> Look:
        looks = Counter(_look(normalise(cell)) for cell in self.values[:_VALUES_JUDGED])
        return looks.most_common(1)[0][0] if looks else "empty"

    @cached_property
    def seconds(self) -> np.ndarray:
        """Each cell's time of day; NaN where it has none."""
        if unit := unix_unit(self.values):
            return np.array([float(cell or "nan") for cell in self.cells]) // (1 if unit == "unix" else 1000) % DAY_S
        found = (_CLOCK.search(normalise(cell)) for cell in self.cells)
        return np.array([int(t[1]) * 3600 + int(t[2]) * 60 + int(t[3] or 0) if t else np.nan for t in found])

    @property
    def holds_midnights(self) -> bool:
        """Whether its timestamps are dates, as databases write them."""
        return self.look == "timestamps" and not np.nan_to_num(self.seconds).any()

    @property
    def holds_flags(self) -> bool:
        return bool(self.values) and all(map(is_flag, self.values))

    @property
    def holds_events(self) -> bool:
        """Whether every value says arrival, departure or pass, and both of the first two occur."""
        events = {header_key(word): event for event, words in event_words().items() for word in words}
        found = {events.get(header_key(unaccented(value))) for value in self.values[:_VALUES_JUDGED]}
        return None not in found and found >= {"arrival", "departure"}


def sample_columns(sheet: Sheet, match: Match) -> list[Column]:
    batch = next(sheet.batches(match.header_row, len(match.headers)), None)
    if batch is None:
        return []
    batch, empty = batch.take(np.arange(min(len(batch.rows), _SAMPLE_ROWS))), set(EMPTY)
    texts = (trimmed(batch.text(index)).to_pylist() for index in range(len(match.headers)))
    return [
        Column(index, match.name_of(index), ["" if cell in empty else cell for cell in cells])
        for index, cells in enumerate(texts)
    ]


def _look(cell: str) -> Look:
    if date_readings(cell) and not re.fullmatch(r"\d{1,7}(\.0+)?", cell):
        return "dates"
    return next((look for look, pattern in _PATTERNS.items() if re.fullmatch(pattern, cell)), "text")
