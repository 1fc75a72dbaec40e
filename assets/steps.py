"""All the steps that this package defines, and a way to run them without Dagster."""

import importlib
import pkgutil
from collections.abc import Sequence
from graphlib import TopologicalSorter

import assets
from assets.factory import STEPS
from railplan.project import Project
from railplan.warehouse.steps import Step
from railplan.warehouse.store import Failure

_DOWNSTREAM_MODULES = ("checks", "days", "publication")
"""Their assets come after every step, so they import this module and define no step."""


def all_steps() -> dict[str, Step]:
    for found in pkgutil.iter_modules(assets.__path__):
        if found.name not in _DOWNSTREAM_MODULES:
            importlib.import_module(f"assets.{found.name}")
    return STEPS


def run_steps(project: Project, tables: Sequence[str] = ()) -> list[Failure]:
    """Run the steps that those tables need, or all steps, in this process. Returns the failures."""
    steps = all_steps()
    writers = {table: step.name for step in steps.values() for table in step.writes}
    needs: dict[str, list[str]] = {}
    unvisited = [writers[table] for table in tables or writers]
    while unvisited:
        if (name := unvisited.pop()) not in needs:
            needs[name] = [writers[table] for table in steps[name].reads]
            unvisited += needs[name]
    return [failure for name in TopologicalSorter(needs).static_order() for failure in steps[name].run_here(project)]
