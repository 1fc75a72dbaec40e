"""Solving a version again from its stored problem and settings. It needs none of the source files."""

from typing import Any, NamedTuple

from railplan.models import registry as models
from railplan.project import Project
from railplan.warehouse import versions
from railplan.warehouse.catalog import find_version, version_folder
from railplan.warehouse.versions import Manifest


class Rerun(NamedTuple):
    manifest: Manifest
    solved: bool
    """False for a plan that was given, not solved: that is only checked again."""
    differences: list[str]


def rerun(project: Project, version: str) -> Rerun:
    manifest = find_version(project, version)
    problem, stored = versions.read_problem_and_plan(version_folder(project, manifest.version_id))
    differences = [f"The stored plan breaks a rule: {fault}" for fault in models.check(problem, stored).faults[:10]]
    if manifest.solver_settings is None:
        return Rerun(manifest, False, differences)
    plan = models.solve(problem, manifest.solver_settings)
    # These fields describe how the plan was found, so they may differ between equal plans.
    old, new = (one.model_dump(mode="json", exclude={"method", "explanation", "cut_short"}) for one in (stored, plan))
    if changed := [_describe(name, old[name], new[name]) for name in old if old[name] != new[name]]:
        differences += changed
        if stored.cut_short or plan.cut_short:
            differences.append("The time limit cut a search short, so its plan depends on the machine's speed")
        then, now = manifest.code, versions.code_versions(problem.model)
        differences += [
            f"{name} was {then.get(name)} and is now {now[name]}" for name in now if then.get(name) != now[name]
        ]
    return Rerun(manifest, True, differences)


def _describe(name: str, stored: Any, now: Any) -> str:
    if isinstance(stored, list) and isinstance(now, list):
        return f"{name}: {sum(one not in now for one in stored)} of {len(stored)} differ"
    return f"{name} differ" if isinstance(stored, dict) else f"{name}: {stored} is stored, and the rerun gives {now}"
