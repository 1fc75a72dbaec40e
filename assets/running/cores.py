"""Worker processes that compute a run's queued tasks on spare cores, while the run's own process works too.

A worker only writes content-addressed parts, and the run commits them in a fixed order. So the results are the same
on any number of cores, and the run can repeat the task of a worker that dies.
"""

import gc
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any, NamedTuple

from railplan.errors import RailplanError, system_fault
from railplan.progress import progress
from railplan.project import Project
from railplan.warehouse.steps import Result, Step
from railplan.warehouse.store import Failure

StepLoader = Callable[[], Mapping[str, Step]]
"""A module-level function that returns the steps by name. Workers call it, since a step cannot be pickled."""

_MOST_SPARE_CORES = 3
_START_DELAY_S = 2.0
"""Workers start only if tasks are still queued after this long. Shorter work would not repay their start-up."""
# Workers must not import a stray module from the current folder, or warn of leaked semaphores when a run is killed.
_WORKER_ENVIRONMENT = {"PYTHONSAFEPATH": "1", "PYTHONWARNINGS": "ignore"}


class Task(NamedTuple):
    step: Step
    project: Project
    subject: Any
    run_id: str

    @property
    def key(self) -> tuple[str, str]:
        return self.step.name, repr(self.subject)

    def compute(self) -> Result:
        return self.step.compute(self.project, self.subject, self.run_id)

    def isolated(self, compute: Callable[["Task"], Result]) -> Result:
        """Even a bug in railplan fails only the subject that met it. A full disk still stops the run."""
        try:
            return compute(self)
        except Exception as error:
            if system_fault(error):
                raise
            message = f"{self.step.title(self.subject)} met a fault in railplan:\n{traceback.format_exc()}"
            failure = Failure(self.step.label(self.subject), message, RailplanError.exit_status)
            return Result(None, [failure], repr(self.subject))


class SpareCores:
    """Tasks wait here until a core is free, because the run could not take one back from the executor's own queue."""

    def __init__(self, count: int, load_steps: StepLoader) -> None:
        self._count, self._load_steps = count, load_steps
        self._queue: dict[tuple[str, str], Task] = {}
        self._started: dict[tuple[str, str], Future[Result | None]] = {}
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._dispatchers = ThreadPoolExecutor(max(count, 1))
        self._executor: ProcessPoolExecutor | None = None
        self._workers: set[multiprocessing.process.BaseProcess] = set()

    def submit(self, task: Task) -> None:
        if self._count:
            with self._lock:
                self._queue[task.key] = task
            self._dispatchers.submit(self._dispatch)

    def result(self, task: Task) -> Result:
        """Compute the task here, unless a worker has it: then compute other tasks until the worker is done."""
        here: Future[Result | None] = Future()
        with self._lock:
            self._queue.pop(task.key, None)
            future = self._started.setdefault(task.key, here)
        if future is not here:
            while not future.done() and self._run_next(Task.compute):
                pass
            if (result := future.result()) is not None:
                return result
        try:
            return task.compute()
        finally:
            here.set_result(None)

    def close(self) -> None:
        """Stop the workers at once, even in the middle of a task."""
        self._closed.set()
        with self._lock:
            self._queue.clear()
        for worker in self._workers:
            worker.kill()
        self._dispatchers.shutdown(cancel_futures=True)
        if self._executor:
            self._executor.shutdown()

    def _run_next(self, compute: Callable[[Task], Result]) -> bool:
        """Take a task from the queue and compute it. Returns False if the queue is empty."""
        with self._lock:
            if not self._queue:
                return False
            # Prefer a step that no core is working on, so that two cores seldom compile the same kernels.
            busy = {step for (step, _), future in self._started.items() if not future.done()}
            task = min(reversed(self._queue.values()), key=lambda task: task.step.name in busy)
            del self._queue[task.key]
            future = self._started[task.key] = Future()
        result = None
        try:
            # After an error, `result` computes the task again, so that the error is reported in the task's own op.
            with suppress(Exception):
                result = compute(task)
        finally:
            future.set_result(result)
        return True

    def _dispatch(self) -> None:
        """Keep one worker busy until the queue is empty."""
        if self._queue and not self._executor:
            self._closed.wait(_START_DELAY_S)
        with self._lock:
            if not self._queue:
                return
            executor = self._executor = self._executor or self._start_workers()

        def in_worker(task: Task) -> Result:
            future = executor.submit(_compute, task.step.name, task.project, task.subject, task.run_id)
            progress.info(task.step.title(task.subject))
            return future.result()

        # Leave the tasks to the run until a worker has finished its imports and answers.
        executor.submit(os.getpid).result()
        while self._run_next(in_worker):
            pass

    def _start_workers(self) -> ProcessPoolExecutor:
        others = set(multiprocessing.active_children())
        spawn = multiprocessing.get_context("spawn")
        executor = ProcessPoolExecutor(self._count, spawn, _initialise_worker, (self._load_steps,))
        if hasattr(signal, "pthread_sigmask"):
            # Workers inherit this thread's mask, so Ctrl-C reaches only the run, which then stops them.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        for _ in range(self._count):
            executor.submit(os.getpid)  # Each call makes the executor start one more process.
        self._workers = set(multiprocessing.active_children()) - others
        return executor


@contextmanager
def open_spare_cores(count: int, load_steps: StepLoader) -> Iterator[SpareCores]:
    with ExitStack() as stack:
        for name in _WORKER_ENVIRONMENT.keys() - os.environ.keys():
            os.environ[name] = _WORKER_ENVIRONMENT[name]
            stack.callback(os.environ.pop, name)
        yield stack.enter_context(closing(SpareCores(count, load_steps)))


def spare_core_count() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(usable - 1, _MOST_SPARE_CORES)


_worker_steps: dict[str, Step] = {}


def _initialise_worker(load_steps: StepLoader) -> None:
    threading.Thread(target=exit_with_parent, daemon=True).start()
    # What solvers print must not garble the run's progress display.
    for descriptor in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    gc.set_threshold(100_000)  # As in the command: a large problem is millions of small objects that form no cycles.
    _worker_steps.update(load_steps())


def exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _compute(step: str, project: Project, subject: Any, run_id: str) -> Result:
    return _worker_steps[step].compute(project, subject, run_id)
