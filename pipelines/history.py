"""Keeping Dagster's history true: runs that were killed, sources that changed, and runs too old to keep."""

from collections.abc import Iterator
from pathlib import Path

import dagster as dg

from assets.graph.publication import latest_kpis
from assets.graph.sources import DATA_VERSION_TAG, new_observations
from assets.graph.tables import table_event
from assets.steps import all_steps
from pipelines.locks import mark_runs, marked_runs
from pipelines.webhook import notify
from railplan.files import atomic
from railplan.project import Project
from railplan.warehouse.catalog import read_catalog
from railplan.warehouse.store import Store

_LOST = "The run's process was killed, or its machine stopped. Nothing published was lost."
_MOST_PRUNED_AT_ONCE = 20


def update_history(project: Project, instance: dg.DagsterInstance, run_id: str) -> None:
    """Call it at the start of a run, with the project's lock held."""
    _fail_killed_runs(project, instance, run_id)
    for observation in new_observations(project, instance):
        instance.report_runless_asset_event(observation)
    _prune(project, instance, run_id)


def unrecorded_results(project: Project, instance: dg.DagsterInstance) -> Iterator[dg.AssetMaterialization]:
    """For an instance that has not run the project: an event for each asset that the project has, in their order."""
    revision, store = read_catalog(project).revision, Store(project.state)
    if not revision or marked_runs(project) or instance.get_latest_materialization_event(dg.AssetKey("published")):
        return
    for name in (name for step in all_steps().values() for name in step.writes if store.is_built(name)):
        yield table_event(project, name)
    yield from map(dg.AssetMaterialization, ("gate_health", "candidate"))
    yield dg.AssetMaterialization("published", metadata=latest_kpis(project), tags={DATA_VERSION_TAG: str(revision)})
    if project.report.is_file():
        yield dg.AssetMaterialization("report", metadata={"path": dg.MetadataValue.path(project.report)})
    if not store.failures():
        yield dg.AssetMaterialization("run_outcome")


def _fail_killed_runs(project: Project, instance: dg.DagsterInstance, run_id: str) -> None:
    for killed in (one for one in marked_runs(project) if one != run_id):
        # A run that was killed before Dagster had loaded is not in the history.
        run = instance.get_run_by_id(killed)
        if run is not None and run.is_finished:
            continue
        if run is not None:
            instance.report_run_failed(run, _LOST)
        if run is None or run.remote_job_origin is None:  # The failure sensor reports those of the daemon and the UI.
            notify(project, "failure", _LOST, killed)
    mark_runs(project, [run_id])


def _prune(project: Project, instance: dg.DagsterInstance, run_id: str) -> None:
    """An instance outside the project is the user's own, and may hold other work, so it is left alone."""
    home = Path(instance.root_directory).resolve()
    if not home.is_relative_to(project.state.resolve()):
        return
    keep = project.settings.operations.keep_runs
    earlier = [one for one in instance.get_run_ids() if one != run_id]
    for old in earlier[keep - 1 :][-_MOST_PRUNED_AT_ONCE:]:
        if (run := instance.get_run_by_id(old)) and run.is_finished:
            instance.delete_run(old)
            # Dagster empties a run's files, but leaves them.
            for path in (home / "storage" / old, *home.glob(f"history/runs/{old}.db*")):
                atomic.remove(path)
