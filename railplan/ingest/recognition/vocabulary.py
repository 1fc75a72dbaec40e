"""What the words of a header mean. The words themselves are in ``vocabulary.toml``."""

import re
import tomllib
from collections import defaultdict
from functools import cache, lru_cache
from pathlib import Path

from railplan.notation.names import name_key, unaccented

_LONG_WORD = 6
"""A word of this many letters is recognised inside an unknown one."""
_LONGEST_COMPOUND = 40
_ONLY_IN_CELLS = {
    "arrival": ("a", "terminate", "terminates", "terminus", "destination"),
    "departure": ("d", "v", "originate", "originates", "origin"),
    "pass": ("p",),
}
SECONDS_IN_UNIT = {"hours": 3600, "minutes": 60, "seconds": 1, "milliseconds": 0.001}
"""The meanings that are units. Of two in one header, as in `min:sec`, the larger counts."""


@cache
def words() -> dict[str, list[str]]:
    """The words for each meaning."""
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {meaning: text.split() for meaning, text in listed.items()}


def event_words() -> dict[str | None, tuple[str, ...]]:
    """The ways in which a cell says that its row is an arrival, a departure or a pass."""
    return {event: (*words()[event], *others) for event, others in _ONLY_IN_CELLS.items()}


@lru_cache(maxsize=4096)
def meanings_of(header: str) -> frozenset[str]:
    """``ARR_SOLL`` and ``scheduledArrival`` both give arrival and planned."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", unaccented(header))
    return frozenset().union(*(_of_word(name_key(word)) for word in re.findall(r"[^\W\d_]+", spaced)))


@cache
def _meanings() -> dict[str, set[str]]:
    meanings = defaultdict(set)
    for meaning, listed in words().items():
        for word in listed:
            meanings[name_key(unaccented(word))].add(meaning)
    return dict(meanings)


def _of_word(word: str) -> frozenset[str]:
    known = _meanings()
    if word in known:
        return frozenset(known[word])
    # Chinese, Japanese and Korean are written without spaces, in words of two characters.
    inside = (one for one in known if one in word and len(one) >= (2 if one >= "\u3000" else _LONG_WORD))
    return _of_compound(word[:_LONGEST_COMPOUND]) or frozenset().union(*(known[one] for one in inside))


@lru_cache(maxsize=4096)
def _of_compound(word: str) -> frozenset[str]:
    """The meanings of a word that is made wholly of known words; none otherwise."""
    known = _meanings()
    for cut in range(len(word), 1, -1):
        if word[:cut] in known and (cut == len(word) or _of_compound(word[cut:])):
            return _of_compound(word[cut:]) | known[word[:cut]]
    return frozenset()
