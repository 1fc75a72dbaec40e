"""The report's sections and their figures: charts and listings.

A chart is plain data, drawn by the JavaScript function in ``page/`` that is named after its ``kind``. The page reserves
its ``height`` in pixels from the start, so that the layout does not jump as charts are drawn.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple

Role = Literal["proposed", "today", "alert", "calm", "ink"]

COLOURS = {
    "proposed": "#0072b2",
    "today": "#8a8f98",
    "alert": "#d55e00",
    "calm": "#009e73",
    "band": "#e69f00",
    "other": "#cc79a7",
    "ink": "#1c2430",
}
"""From Okabe and Ito's palette for colour-blind readers. Each role also has its own dash, marker or hatching."""


@dataclass(frozen=True)
class Listing:
    kind: ClassVar = "listing"
    title: str
    headings: list[str]
    rows: list[list[Any]]
    note: str = ""

    def __bool__(self) -> bool:
        return bool(self.rows)


@dataclass(frozen=True)
class Series:
    name: str
    values: Sequence[float | None]
    role: Role = "proposed"
    mark: Literal["bars", "line", "points", "line and points"] = "bars"
    x: Sequence[float] | None = None
    """The series' own x values, if they differ from the chart's."""
    notes: Sequence[str] | None = None
    """A tooltip for each value."""
    joins_gaps: bool = False


@dataclass(frozen=True)
class Plot:
    """Series over names, numbers, or times of day in seconds."""

    kind: ClassVar = "plot"
    title: str
    x: Sequence[Any]
    x_title: str
    y_title: str
    series: list[Series]
    x_kind: Literal["names", "numbers", "clock"] = "names"
    note: str = ""
    limit: tuple[str, float] | None = None
    """A labelled horizontal line: its name and y."""
    span: tuple[str, float, float] | None = None
    """A labelled, shaded range of x: its name, start and end."""
    y_range: tuple[float, float] | None = None
    small: bool = False
    """Two small ones stand side by side."""

    @property
    def height(self) -> int:
        return 360 if self.small else 500 if self.x_kind == "names" else 420

    def __bool__(self) -> bool:
        return any(value is not None for one in self.series for value in one.values)


@dataclass(frozen=True)
class Matrix:
    kind: ClassVar = "matrix"
    title: str
    rows: list[str]
    columns: list[str]
    values: list[list[float | None]]
    row_title: str
    column_title: str
    unit: str
    note: str = ""
    limit: float | None = None
    """Cells above it are marked."""
    scale_to: float = 0
    """The colours reach at least this far, so that matrices can share a scale."""

    @property
    def height(self) -> int:
        return min(760, 240 + 17 * len(self.rows))


@dataclass(frozen=True)
class Network:
    kind: ClassVar = "network"
    height: ClassVar = 640
    title: str
    yards: list[dict[str, Any]]
    links: list[dict[str, Any]]
    note: str


class Band(NamedTuple):
    """A prayer window, at each station."""

    name: str
    opens: Sequence[int]
    closes: Sequence[int]


class Mark(NamedTuple):
    time_s: int
    station: int
    note: str


class Conflict(NamedTuple):
    """On the section between two stations, or at one station if they are the same."""

    time_s: int
    from_station: int
    to_station: int
    note: str


class SingleTrack(NamedTuple):
    from_station: int
    to_station: int
    is_given: bool


class Closure(NamedTuple):
    name: str
    start_s: int
    end_s: int
    from_station: int
    to_station: int


class TrainPath(NamedTuple):
    """A train's times at consecutive stations, from ``origin`` in steps of +1 or -1."""

    train: str
    origin: int
    step: int
    arrive: list[int]
    dwell: list[int]

    def runs_between(self, start_s: int, end_s: int) -> bool:
        return self.arrive[0] < end_s and self.arrive[-1] + self.dwell[-1] > start_s


@dataclass(frozen=True)
class TrainGraph:
    """Stations are referred to by their index in ``stations``."""

    kind: ClassVar = "trainGraph"
    height: ClassVar = 700
    title: str
    files: list[str]
    """The names of its SVG file: one for each version in it. Observed runs have none."""
    stations: list[str]
    distances: list[float]
    distance_title: str
    by_importance: list[int]
    """Where there is no room to name every station, the first of these are named."""
    times: tuple[int, int]
    """The stretch of the day that is shown at first."""
    today: list[TrainPath]
    proposed: list[TrainPath]
    bands: list[Band] = field(default_factory=list)
    prayer_stops: list[Mark] = field(default_factory=list)
    turns: list[Mark] = field(default_factory=list)
    closure: Closure | None = None
    others: list[TrainPath] = field(default_factory=list)
    """The trains of other lines, where they share the track."""
    single_track: list[SingleTrack] = field(default_factory=list)
    meets: list[Mark] = field(default_factory=list)
    conflicts: list[Conflict] = field(default_factory=list)
    names: tuple[str, str] = ("Today", "Proposed")
    """What the page calls ``today`` and ``proposed``."""
    note: str = ""


class TrackGroup(NamedTuple):
    """Tracks of a station that serve the same trains."""

    name: str
    tracks: int | None
    rows: int
    """How many tracks are drawn: those in use, whether the station has them or not, and a few empty ones."""
    stays: list[tuple[int, int, int, int]]
    """Each train's arrival, its dwell, its track from 0, and its index in the chart's ``trains``."""


class StationUse(NamedTuple):
    station: str
    tracks: str
    groups: list[TrackGroup]


@dataclass(frozen=True)
class Occupation:
    kind: ClassVar = "occupation"
    title: str
    times: tuple[int, int]
    trains: list[str]
    stations: list[StationUse]
    note: str

    @property
    def height(self) -> int:
        rows = sum(1 + sum(group.rows for group in one.groups) for one in self.stations)
        return min(130 + 8 * rows + 40 * (rows < 30), 1300)


Figure = Listing | Plot | Matrix | Network | TrainGraph | Occupation


@dataclass(frozen=True)
class View:
    """What a section shows for one choice in each of its selectors."""

    choices: tuple[str, ...]
    figures: Sequence[Figure]
    remarks: list[str] = field(default_factory=list)
    anchors: list[str] = field(default_factory=list)
    """The HTML ids that links to this view use."""


class Claim(NamedTuple):
    figure: str
    words: str

    def also(self, words: str) -> "Claim":
        return Claim(self.figure, f"{self.words} {words}")


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    intro: str
    selectors: tuple[str, ...] = ()
    views: Sequence[View] = ()
    figures: Sequence[Figure] = ()
    """Shown after the view, whichever is chosen."""
    remarks: list[str] = field(default_factory=list)
    headlines: Sequence[Claim] = ()

    def __bool__(self) -> bool:
        return bool(self.views or self.remarks) or any(self.figures)
