"""One spelling for each station and line, chosen among those that the files give."""

from collections import Counter
from collections.abc import Mapping, Sequence

from railplan.notation.names import name_key


def choose_spellings(
    counts: Sequence[Mapping[str, int]], aliases: Mapping[str, str], synonyms: Mapping[str, str]
) -> dict[str, str]:
    """Map each spelling in the files to the one that the project uses.

    ``counts`` gives each spelling's frequency in each group of files, the most authoritative group first. The commonest
    spelling in the first group that has the station wins. An alias always maps to its station. So does a synonym,
    unless the first group has a station of that name.
    """
    own_names = {name_key(name) for name in counts[0]} if counts else set()
    meanings = {name_key(other): name for other, name in synonyms.items() if name_key(other) not in own_names}
    meanings |= {name_key(alias): name for alias, name in aliases.items()}
    chosen: dict[str, str] = {}
    for group in counts:
        for name, _ in Counter(dict(sorted(group.items()))).most_common():
            chosen.setdefault(name_key(name), name)

    def spelling(name: str) -> str:
        followed = set()
        while (key := name_key(name)) in meanings and key not in followed:
            followed.add(key)
            name = meanings[key]
        return chosen.get(name_key(name), name)

    return {name: spelling(name) for group in counts for name in group}
