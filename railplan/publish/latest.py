"""Which versions are the latest: one of each series, for as long as what it plans is still in the input."""

from collections.abc import Mapping, Sequence

import pyarrow.parquet as pq

from railplan.warehouse.catalog import Catalog, one_for_each_series
from railplan.warehouse.store import Store
from railplan.warehouse.versions import Manifest, Series

Corridor = tuple[str, str | None, str | None]
_CORRIDOR = ["line", "direction", "day_kind"]


def latest_versions(
    store: Store, before: Catalog, manifests: Mapping[str, Manifest], proposed: Sequence[str]
) -> list[str]:
    newest = one_for_each_series([*manifests, *before.latest, *proposed], manifests)
    ended = _ended_series(store, manifests, proposed)
    if store.failures():
        # What seems to have gone may only have failed, so no series ends now.
        ended -= {manifests[one].series for one in before.latest if one in manifests}
    return [one for one in newest if manifests[one].series not in ended]


def _ended_series(store: Store, manifests: Mapping[str, Manifest], proposed: Sequence[str]) -> set[Series]:
    """A table that has not been built since ``.railplan/`` was removed says nothing, and ends no series."""
    every, ended = {one.series for one in manifests.values()}, set[Series]()
    if store.is_built("scheduled_stops"):
        once = _with_wholes({_corridor(series) for series in every if series.model == "current"})
        gone = once - _with_wholes(_timetabled(store))
        ended |= {series for series in every if _corridor(series) in gone}
    if store.is_built("freight_plans"):
        ended |= {series for series in every if series.model == "freight"} - {manifests[one].series for one in proposed}
    return ended


def _timetabled(store: Store) -> set[Corridor]:
    tables = (pq.ParquetFile(file).read(_CORRIDOR) for file in store.files("scheduled_stops"))
    return {row for table in tables for row in zip(*(table[name].to_pylist() for name in _CORRIDOR), strict=True)}


def _corridor(series: Series) -> Corridor:
    return series.line, series.direction, series.day_kind


def _with_wholes(corridors: set[Corridor]) -> set[Corridor]:
    """Some plans, such as a recovery, are for both directions of a line, or for all of its days."""
    return {(line, way, days) for line, *own in corridors for way in (own[0], None) for days in (own[1], None)}
