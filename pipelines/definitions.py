"""Dagster's definitions for one project."""

import os
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import dagster as dg

from assets.graph import checks, publication, sources
from assets.graph.days import DAILY_TABLES, daily_tables_asset
from assets.graph.resources import ProjectFolder
from assets.graph.tables import table_assets
from assets.running.cores import spare_core_count
from assets.running.stages import Stages, open_stages
from assets.steps import all_steps, steps_of_job
from pipelines import triggers
from pipelines.cluster import on_cluster
from pipelines.executor import project_executor
from pipelines.lenient import open_leniently
from pipelines.recovery_job import recover_job
from pipelines.reschedule_job import reschedule_job
from railplan.project import Project

PROJECT = "RAILPLAN_PROJECT"

_DAYS = dg.AssetSelection.assets(DAILY_TABLES)


def build_definitions(root: Path) -> dg.Definitions:
    project = open_leniently(root)
    jobs = _jobs(dg.AssetSelection.all() - _DAYS)
    return dg.Definitions(
        assets=[*_assets(), daily_tables_asset(project)],
        jobs=[*jobs.values(), recover_job, reschedule_job],
        schedules=triggers.schedules(project, jobs),
        sensors=triggers.sensors(project, jobs),
        resources={"project": ProjectFolder(path=str(project.root)), "stages": _stages},
        executor=project_executor(project.root),
    )


def lone_job(project: Project, name: str, stages: object, left_out: Sequence[str]) -> dg.JobDefinition:
    """One of the jobs less some assets, with ``stages`` to do its work. It is quicker to build than all definitions."""
    resources = {"project": ProjectFolder(path=str(project.root)), "stages": stages}
    job = _jobs(dg.AssetSelection.all() - dg.AssetSelection.assets(*left_out))[name]
    return dg.Definitions(assets=_assets(), jobs=[job], resources=resources).resolve_job_def(name)


def job_of(root: str, name: str) -> dg.JobDefinition:
    """The entry point from which Dagster reconstructs a job in another process."""
    return _job(root, name, on_cluster())


@lru_cache(maxsize=1)
def _job(root: str, name: str, on_cluster: bool) -> dg.JobDefinition:
    """Cached, because Dagster reconstructs the job several times in one run."""
    return build_definitions(Path(root)).resolve_job_def(name)


@dg.definitions
def workspace() -> dg.Definitions:
    """What the UI loads: the project that ``railplan ui`` names, or else the one that ``make demo`` makes."""
    return build_definitions(Path(os.environ.get(PROJECT, "demo")))


def _assets() -> list[dg.AssetsDefinition]:
    last = (checks.gate_health, checks.candidate, publication.published, publication.report, publication.run_outcome)
    return [sources.sources, *table_assets(on_cluster()), *last]


@dg.resource(required_resource_keys={"project"}, description="Does the steps, with the help of the spare cores.")
def _stages(context: dg.InitResourceContext) -> Iterator[Stages]:
    assert context.run is not None
    run, alone = context.run, on_cluster()
    steps = [
        step
        for step in ([] if alone else steps_of_job(run.job_name))
        if not run.asset_selection or not run.asset_selection.isdisjoint(map(dg.AssetKey, step.writes))
        if not run.step_keys_to_execute or step.name in run.step_keys_to_execute
    ]
    with open_stages(context.resources.project.open(), steps, run.run_id, 0 if alone else spare_core_count()) as stages:
        yield stages


def _jobs(replan: dg.AssetSelection) -> dict:
    solved = [table for step in all_steps().values() if step.solves for table in step.writes]
    refresh = replan - dg.AssetSelection.assets(*solved)
    jobs = [
        dg.define_asset_job("replan", replan, description="Load what is new, plan, and publish."),
        dg.define_asset_job("refresh", refresh, description="Load what is new and publish its tables. Solves nothing."),
        dg.define_asset_job("backfill", refresh | _DAYS, description="Refresh, then write a range of days again."),
    ]
    return {job.name: job for job in jobs}
