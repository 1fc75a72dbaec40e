"""One spelling for each station and line, chosen among those that the files give."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

from railplan.notation.names import loose_key, name_key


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


def near_spellings(
    counts: Sequence[Mapping[str, int]],
    sheets: Sequence[Collection[str]],
    chosen: Mapping[str, str],
    aliases: Collection[str],
) -> dict[str, str]:
    """Stations that differ from one in a more authoritative group only by accents, punctuation or an abbreviation.

    Such names may be of two places, as Komló and Kömlő are. They are joined only if there is one candidate, no sheet
    has both, and the user has not given the name an alias.
    """
    known: dict[str, set[str]] = defaultdict(set)
    settled, near = set(map(name_key, aliases)), {}
    for group in counts:
        own = {chosen[name] for name in group}
        for name in own:
            candidates = known.get(loose_key(name), set())
            if len(candidates) == 1 and name not in candidates and name_key(name) not in settled:
                both = {name, *candidates}
                if not any(both <= {chosen[one] for one in sheet} for sheet in sheets):
                    near[name] = min(candidates)
        for name in own - near.keys():
            known[loose_key(name)].add(name)
    return near
