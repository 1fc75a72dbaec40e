"""Digits of other scripts, as they come from a Persian, Arabic or Hindi keyboard."""

import re

DIGITS = {zero + digit: str(digit) for zero in (0x660, 0x6F0, 0x966, 0xFF10) for digit in range(10)}
_QUOTED_OR_COMMENT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)""")


def with_ascii_numbers(source: str) -> str:
    """TOML or JSON text whose unquoted numbers, times and dates have ASCII digits. Quoted names stay as they are."""
    if source.isascii():
        return source
    pieces = _QUOTED_OR_COMMENT.split(source)
    pieces[::2] = [piece.translate(DIGITS).replace("٫", ".").replace("\u00a0", " ") for piece in pieces[::2]]
    return "".join(pieces)
