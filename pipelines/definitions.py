"""Dagster's definitions for one project."""

import os
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import dagster as dg

import assets
from assets.cores import SpareCores, open_spare_cores, spare_core_count
from assets.days import DAILY_TABLES, daily_tables_asset
from assets.factory import ProjectFolder
from assets.steps import all_steps
from pipelines import triggers
from pipelines.cluster import on_cluster
from pipelines.executor import project_executor
from pipelines.recovery import recover_job
from railplan.errors import BadInput
from railplan.project import SETTINGS_FILE, Project
from railplan.settings import Settings

PROJECT = "RAILPLAN_PROJECT"


def build_definitions(root: Path) -> dg.Definitions:
    project = open_leniently(root)
    jobs = _jobs()
    return dg.Definitions(
        assets=[*dg.load_assets_from_package_module(assets), daily_tables_asset(project)],
        jobs=[*jobs.values(), recover_job],
        schedules=triggers.schedules(project, jobs),
        sensors=[*triggers.file_sensors(project, jobs), triggers.failure_sensor(project)],
        resources={"project": ProjectFolder(path=str(project.root)), "cores": _cores},
        executor=project_executor(project.root),
    )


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


@dg.resource(description="Worker processes on the run's spare cores.")
def _cores() -> Iterator[SpareCores]:
    with open_spare_cores(0 if on_cluster() else spare_core_count(), all_steps) as cores:
        yield cores


def _jobs() -> dict:
    days = dg.AssetSelection.assets(DAILY_TABLES)
    replan = dg.AssetSelection.all() - days
    solved = [table for step in all_steps().values() if step.solves for table in step.writes]
    refresh = replan - dg.AssetSelection.assets(*solved)
    jobs = [
        dg.define_asset_job("replan", replan, description="Load what is new, plan, and publish."),
        dg.define_asset_job("refresh", refresh, description="Load what is new and publish its tables. Solves nothing."),
        dg.define_asset_job("backfill", refresh | days, description="Refresh, then write a range of days again."),
    ]
    return {job.name: job for job in jobs}


def open_leniently(root: Path) -> Project:
    """Open the project. If its settings are invalid, keep only the valid ones of [project] and [operations].

    The schedules then keep running: their runs fail on the bad setting, and the failure reaches the webhook.
    """
    with suppress(BadInput):
        return Project.open(root)
    sections: dict[str, object] = {}
    for name in ("project", "operations"):
        with suppress(OSError, ValueError, KeyError):
            section = {name: tomllib.loads((root / SETTINGS_FILE).read_text(encoding="utf-8-sig"))[name]}
            Settings.model_validate(section)
            sections |= section
    return Project(root.resolve(), Settings.model_validate(sections))
