"""All the steps that this package defines, in order, and a way to run them without Dagster."""

import importlib
import pkgutil
from collections.abc import Collection, Sequence
from graphlib import TopologicalSorter

import assets
from assets.factory import STEPS
from railplan.project import Project
from railplan.warehouse.steps import Step
from railplan.warehouse.store import Failure


def all_steps() -> dict[str, Step]:
    """Each comes after those whose tables it reads, and those that solve come as late as they can."""
    for found in pkgutil.iter_modules(assets.__path__):
        if not found.ispkg:
            importlib.import_module(f"assets.{found.name}")
    sorter = TopologicalSorter({name: sorted(upstream(step)) for name, step in STEPS.items()})
    sorter.prepare()
    ordered, ready = {}, list[str]()
    while ready := sorted([*ready, *sorter.get_ready()], key=lambda name: STEPS[name].solves):
        name = ready.pop(0)
        ordered[name] = STEPS[name]
        sorter.done(name)
    return ordered


def upstream(step: Step) -> set[str]:
    """The names of the steps that write what this one reads."""
    return {other.name for other in STEPS.values() if not set(step.reads).isdisjoint(other.writes)}


def steps_of_job(job: str) -> list[Step]:
    return [step for step in all_steps().values() if not (step.solves and job in ("refresh", "backfill"))]


def idle_tables(empty: Collection[str]) -> set[str]:
    """The tables whose steps will have nothing to do, given that there are no files for these others."""
    idle = set[str]()
    for step in all_steps().values():
        needs = step.reads if step.reads_files else step.needs
        if needs and idle.union(empty).issuperset(needs):
            idle.update(step.writes)
    return idle


def run_steps(project: Project, tables: Sequence[str] = ()) -> list[Failure]:
    """Run the steps that those tables need, or all steps, in this process. Returns the failures."""
    wanted, steps = set(tables), list[Step]()
    for step in reversed(all_steps().values()):
        if not tables or not wanted.isdisjoint(step.writes):
            wanted.update(step.reads)
            steps.insert(0, step)
    return [failure for step in steps for failure in step.run_here(project)]
