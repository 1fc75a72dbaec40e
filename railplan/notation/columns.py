"""Small tables for the terminal."""

from collections.abc import Iterator, Mapping, Sequence


def aligned(rows: Sequence[Mapping[str, str]]) -> Iterator[str]:
    """The keys as headings, then each row: words in the first column, and figures in the others."""
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    width = max(len(words) for words, *_ in lines)
    for words, *figures in lines:
        yield f"  {words:<{width}}" + "".join(f"{figure:>13}" for figure in figures)
