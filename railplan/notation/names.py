"""Compares names regardless of how they are spelt."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache

from railplan.errors import BadInput
from railplan.notation.values import normalise

_LETTER_FORMS = str.maketrans("أإٱآةۀہھئؤ‘`ʼ‐—", "ااااههههیو'''--")
_IGNORED = re.compile("[\\s\u200c\u200d\u00ad\u0640\u064b-\u0655\u0670]")
_PLAIN_LETTERS = str.maketrans("øØłŁđĐı", "oOlLdDi")
_ABBREVIATIONS = {
    "st": "saint sankt sint street",
    "ste": "sainte",
    "rd": "road",
    "ave": "avenue av",
    "sq": "square",
    "pk": "park",
    "mt": "mount",
    "ft": "fort",
    "jn": "junction jct jcn junc",
    "stn": "station",
    "ctl": "central centraal",
    "intl": "international",
    "hbf": "hauptbahnhof hb",
    "bf": "bahnhof bhf",
    "str": "strasse",
    "and": "und et",
}
_SHORT_FORMS = {word: short for short, words in _ABBREVIATIONS.items() for word in words.split()}


@lru_cache(maxsize=65_536)
def name_key(name: str) -> str:
    """A comparison key for names that ignores case, spacing, joiners, and Arabic or Persian letter variants."""
    return _IGNORED.sub("", normalise(name).casefold().translate(_LETTER_FORMS))


@lru_cache(maxsize=65_536)
def header_key(header: str) -> str:
    """A comparison key for column headers: like ``name_key``, but it ignores punctuation too."""
    return "".join(c for c in name_key(header) if unicodedata.category(c)[0] in "LNM")


def unaccented(text: str) -> str:
    """The text without the accents of Latin letters."""
    bare = re.sub("(?<=[A-Za-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFD", text))
    return unicodedata.normalize("NFC", bare).translate(_PLAIN_LETTERS)


def loose_key(name: str) -> str:
    """Like ``header_key``, but it also ignores accents, ue for ü, and usual abbreviations such as St for Saint."""
    words = re.findall(r"[^\s.,'()/_-]+", unaccented(normalise(name).casefold()).replace("&", " and "))
    short = [_SHORT_FORMS.get(word, word) for word in words]
    return re.sub("(?<=[aou])e", "", header_key("".join(short[:-1] if short[1:][-1:] == ["stn"] else short)))


def find_name(typed: str, known: Iterable[str], aliases: Mapping[str, str] | None = None) -> str | None:
    """The known name that a user means, however it was spelt."""
    spellings = {name_key(name): name for name in known}
    meant = {name_key(alias): name for alias, name in (aliases or {}).items()}.get(name_key(typed), typed)
    return spellings.get(name_key(meant))


def counted(number: float, noun: str) -> str:
    """The number with its noun: 1 train, or 1,200 trains."""
    return f"{number:,.0f} {noun}{'s' * (round(number) != 1)}"


def some_of(names: Sequence[str], most: int = 8) -> str:
    """A list for a message, cut short where it is long."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def first_lines(lines: Sequence[str], most: int, table: str | None = None) -> list[str]:
    """The lines of a message, cut short where they are many. ``table`` has them all."""
    where = f", in the table {table}" if table else ""
    return [*lines[:most], f"... and {len(lines) - most:,} more{where}"] if len(lines) > most else list(lines)


def did_you_mean(typed: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, if any is near."""
    return "".join(f"; did you mean {one}?" for one in get_close_matches(typed, sorted(known), n=1))


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not known, with the nearest that is."""
    names = list(known)
    near = get_close_matches(name, names, n=1)
    listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    return f"unknown {kind} {name!r}; " + (f"did you mean {near[0]!r}?" if near else f"choose from {listed}")


def known_name(kind: str, typed: str, known: Iterable[str], aliases: Mapping[str, str] | None = None) -> str:
    """A name's first words are enough if no other begins with them: Palo Alto for Palo Alto Station."""
    names = list(known)
    if (name := typed if typed in names else find_name(typed, names, aliases)) is not None:
        return name
    length = len(typed.split())
    begun = [one for one in names if length and find_name(typed, [" ".join(one.split()[:length])])]
    if len(begun) > 1:
        raise BadInput(f"the {kind} {typed!r} could be {some_of(begun)}: give more of its name")
    if not begun:
        raise BadInput(unknown(kind, typed, names))
    return begun[0]
