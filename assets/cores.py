"""Spare cores work ahead on subjects that are due, each in a process of its own.

Such a process only computes, which stores parts by content. Committing stays with the run, so a plan is the same
on any number of cores, and the run does the work itself if the process dies.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any, NamedTuple

import dagster as dg

from railplan.project import Project
from railplan.warehouse.steps import Result, Step, progress

_MOST_SPARE_CORES = 3
_PATIENCE_S = 1.0
"""Starting a process costs more than work that is over in this time."""


class Task(NamedTuple):
    step: Step
    project: Project
    subject: Any
    run_id: str

    @property
    def name(self) -> tuple[str, str]:
        return self.step.name, repr(self.subject)


class Cores:
    def __init__(self, spare: int) -> None:
        self._waiting: dict[tuple[str, str], Task] = {}
        self._begun: set[tuple[str, str]] = set()
        self._results: dict[tuple[str, str], Result] = {}
        self._change = threading.Condition()
        self._closed = False
        self._processes: list[subprocess.Popen[bytes]] = []
        for _ in range(spare):
            threading.Thread(target=self._serve, daemon=True).start()

    def offer(self, task: Task) -> None:
        with self._change:
            self._waiting[task.name] = task
            self._change.notify_all()

    def compute(self, task: Task) -> Result:
        """The task's result. While a spare core has the task in hand, this one does another."""
        while True:
            with self._change:
                self._change.wait_for(lambda: task.name not in self._begun or self._waiting)
                if task.name in self._results:
                    return self._results.pop(task.name)
                mine = task if task.name not in self._begun else self._choose()
                self._waiting.pop(mine.name, None)
                self._begun.add(mine.name)
            result = None
            try:
                result = mine.step.compute(mine.project, mine.subject, mine.run_id)
            except Exception:
                # Another task's error is met again, and reported, in that task's own step.
                if mine is task:
                    raise
            finally:
                self._finish(mine, result)

    def close(self) -> None:
        with self._change:
            self._closed = True
            self._change.notify_all()
        for process in self._processes:
            process.kill()
            process.wait()

    def _choose(self) -> Task:
        """The newest task of a step that no core is on, so that two cores seldom compile the same kernels."""
        busy = {step for step, _ in self._begun}
        return min(reversed(self._waiting.values()), key=lambda task: task.step.name in busy)

    def _finish(self, task: Task, result: Result | None) -> None:
        with self._change:
            self._begun.discard(task.name)
            if result is not None:
                self._results[task.name] = result
            self._change.notify_all()

    def _serve(self) -> None:
        with self._change:
            while not self._closed:
                self._change.wait_for(lambda: self._waiting or self._closed)
                if not self._change.wait_for(lambda: self._closed, _PATIENCE_S) and self._waiting:
                    break
            else:
                return
            command = [sys.executable, "-P", "-c", f"import {__name__}; {__name__}.work_ahead()"]
            pipe = subprocess.PIPE
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
            self._processes.append(process)
        with suppress(OSError, EOFError, pickle.PickleError), process:
            self._feed(process.stdin, process.stdout)

    def _feed(self, requests: Any, answers: Any) -> None:
        pickle.load(answers)
        while True:
            with self._change:
                self._change.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                task = self._waiting.pop(self._choose().name)
                self._begun.add(task.name)
            progress.info(task.step.title(task.subject))
            result = None
            try:
                pickle.dump((task.step.name, task.project, task.subject, task.run_id), requests)
                requests.flush()
                result = pickle.load(answers)
            finally:
                self._finish(task, result)


def cores_resource(spare: int) -> dg.ResourceDefinition:
    @dg.resource(description="Processes that work ahead on the run's spare cores.")
    def cores() -> Iterator[Cores]:
        with closing(Cores(spare)) as opened:
            yield opened

    return cores


def spare_cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(usable - 1, _MOST_SPARE_CORES)


def work_ahead() -> None:
    """The other end of the pipes. It ends when the run closes them, or dies."""
    from assets.factory import all_steps

    # Solvers may print, which must not garble the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    steps, result = all_steps(), None
    with suppress(EOFError):
        while True:
            pickle.dump(result, answers)
            answers.flush()
            step, *arguments = pickle.load(sys.stdin.buffer)
            result = None
            with suppress(Exception):
                result = steps[step].compute(*arguments)
