"""Who judges a plan: always the model's own checker, and an outside referee too if the reference folder has one."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from benchmarks.harness import measure, reference_folder
from railplan.models import files, registry
from railplan.models.solving.values import Plan

CHECKER = "railplan's checker"

_SCRIPTS = {
    **dict.fromkeys(("robust", "timetable", "sequence", "freight"), "referee.py"),
    "dispatch": "displib_referee.py",
    "recovery": "recovery_referee.py",
    "track": "track_referee.py",
}
_asked: set[str] = set()


def referee(subject: str) -> Path | None:
    """The outside referee of a model's plans, or of timetables on a ``track``."""
    folder, script = reference_folder(), _SCRIPTS.get(subject)
    return folder / script if folder and script and (folder / script).is_file() else None


def judged(problem_file: Path, plan_file: Path) -> Plan:
    """The plan in that file. One that breaks a rule, or claims too much, stops the benchmark."""
    problem = files.read_problem(problem_file)
    plan = files.read_plan(plan_file, problem)
    if plan.found:
        accept(CHECKER, registry.check(problem, plan).faults)
        if script := referee(problem.model):
            measure(sys.executable, script, problem_file, plan_file)
            note(script.name)
    return plan


def accept(judge: str, faults: Sequence[str]) -> None:
    note(judge)
    if faults:
        raise RuntimeError("\n".join([f"A plan is rejected by {judge}:", *faults[:10]]))


def note(judge: str) -> None:
    _asked.add(judge)


@contextmanager
def named() -> Iterator[None]:
    """Print who judged the plans of the block."""
    _asked.clear()
    yield
    if _asked:
        outside = ", ".join(sorted(_asked - {CHECKER}))
        print(f"\nJudged by {CHECKER}", f"and the outside {outside}." if outside else "alone.", flush=True)
