"""Generated rescheduling problems: a two-way line with closures, late trains and perhaps a prayer."""

from typing import Any

import numpy as np

from railplan.models.network.instances import two_way_line
from railplan.models.network.problem import Prayer, Section, Station, Train, Window
from railplan.models.reschedule.problem import Closure, RescheduleProblem

_MOST_DELAY_S = 8 * 3600


def disturbed_line(seed: int, trains: int = 6, stations: int = 7, *, plain: bool = False) -> RescheduleProblem:
    """A ``plain`` line has absolute blocks only, on which the dispatching model loses nothing."""
    random, line = np.random.default_rng(seed), two_way_line(seed, trains, stations, 1, single=0.65)
    reference = line.reference or ()
    first, last = min(times.depart[0] for times in reference), max(times.arrive[-1] for times in reference)
    sections = tuple(_section(random, section, plain) for section in line.sections)
    closures = [
        Closure(
            between=sections[k].between,
            start=(start := int(random.integers(first, last))),
            end=start + int(random.integers(600, 3600)),
            one_track=sections[k].tracks == 2 and random.random() < 0.7,
        )
        for k in random.integers(len(sections), size=random.integers(3))
    ]
    opens = (int(random.integers(first, last)),) * stations
    prayer = Prayer(id="noon", opens=opens, closes=(opens[0] + 1500,) * stations, stop=300, grace_destination=900)
    return RescheduleProblem(
        stations=tuple(_station(random, station) for station in line.stations),
        sections=sections,
        trains=tuple(_train(random, *pair) for pair in zip(line.trains, reference, strict=True)),
        links=line.links,
        prayers=(prayer,) * bool(random.random() < 0.5),
        reference=reference,
        closures=tuple(closures),
        max_shift=_MOST_DELAY_S,
    )


def _section(random: np.random.Generator, section: Section, plain: bool) -> Section:
    signalling = "absolute" if plain or random.random() < 0.5 else "headway"
    headway = int(random.choice([30, 90] if plain else [0, 30, 90]))
    return section.model_copy(update={"signalling": signalling, "headway": headway})


def _station(random: np.random.Generator, station: Station) -> Station:
    tracks = int(random.integers(1, 3)) if random.random() < 0.2 else None
    return station.model_copy(update={"prayer_room": bool(random.random() < 0.6), "tracks": tracks})


def _train(random: np.random.Generator, train: Train, today: Any) -> Train:
    stop, priority = int(random.integers(len(train.min_run))), int(random.choice([1, 1, 3]))
    late = Window(stop=stop, earliest=today.depart[stop] + int(random.integers(60, 2400)))
    return Train(
        **train.model_dump(include={"id", "stations", "calls", "min_run", "min_dwell"}),
        windows=(late,) * bool(random.random() < 0.4),
        delay_weight=tuple(round(priority * weight, 3) for weight in train.delay_weight or ()),
    )
