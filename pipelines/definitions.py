"""Dagster's definitions for one project."""

from pathlib import Path

import dagster as dg

import assets
from assets.factory import ProjectFolder


def build_definitions(root: Path) -> dg.Definitions:
    return dg.Definitions(
        assets=dg.load_assets_from_package_module(assets),
        jobs=[dg.define_asset_job("plan_everything", description="Load what is new, plan, and publish.")],
        resources={"project": ProjectFolder(path=str(root))},
        executor=dg.in_process_executor,
    )
