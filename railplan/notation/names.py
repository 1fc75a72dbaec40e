"""Compares names regardless of how they are spelt."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

from railplan.notation.values import normalise

_LETTER_FORMS = str.maketrans("أإٱآةۀہھئؤ‘`ʼ‐—", "ااااههههیو'''--")
_IGNORED = re.compile("[\\s\u200c\u200d\u00ad\u0640\u064b-\u0655\u0670]")


@lru_cache(maxsize=65_536)
def name_key(name: str) -> str:
    """A comparison key for names that ignores case, spacing, joiners, and Arabic or Persian letter variants."""
    return _IGNORED.sub("", normalise(name).casefold().translate(_LETTER_FORMS))


@lru_cache(maxsize=65_536)
def header_key(header: str) -> str:
    """A comparison key for column headers: like ``name_key``, but it ignores punctuation too."""
    return "".join(c for c in name_key(header) if unicodedata.category(c)[0] in "LNM")


def find_name(typed: str, known: Iterable[str], aliases: Mapping[str, str] | None = None) -> str | None:
    """The known name that a user means, however it was spelt."""
    spellings = {name_key(name): name for name in known}
    meant = {name_key(alias): name for alias, name in (aliases or {}).items()}.get(name_key(typed), typed)
    return spellings.get(name_key(meant))
