"""A process that starts on a run's stages at once, while the command's own process loads Dagster and keeps the record.

Loading Dagster and writing its events takes as long as a small project's work, so the two go side by side. Each
Dagster op waits for its stage's outcome. If the process meets an error or dies, the op does the stage itself, so the
error is reported as Dagster reports any other. Ctrl-C ends the process at once, even inside a solver.

The report is left to the command's own process, which by then has nothing else to do.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

from assets.running.cores import exit_with_parent, spare_core_count
from assets.running.stages import Stages, open_stages, prepare_report
from assets.steps import steps_of_job
from railplan.progress import progress
from railplan.project import Project
from railplan.warehouse import database
from railplan.without_pandas import refuse_pandas


class HeadStart:
    """The outcomes of a run's stages, as the other process sends them."""

    def __init__(self, messages: Connection, own: Stages) -> None:
        self._own, self._ended, self._news = own, False, threading.Condition()
        threading.Thread(target=self._listen, args=(messages,), daemon=True).start()

    def outcome(self, name: str) -> Any:
        self._work_on_report(waiting_for=name)
        with self._news:
            self._news.wait_for(lambda: self._ended or name in self._own.outcomes)
        return self._own.outcome(name)

    def _work_on_report(self, waiting_for: str) -> None:
        """Use the wait. The days follow the publication, so by then the report can be drawn."""
        # The report's own op meets any error again.
        with suppress(Exception):
            if waiting_for == "days":
                self._own.outcome("report")
            elif waiting_for not in self._own.outcomes:
                prepare_report()

    def _listen(self, messages: Connection) -> None:
        with messages, suppress(EOFError, OSError):
            while True:
                if isinstance(message := messages.recv(), logging.LogRecord):
                    progress.handle(message)
                else:
                    with self._news:
                        self._own.outcomes.update(message)
                        self._news.notify_all()
        with self._news:
            self._ended = True
            self._news.notify_all()


@contextmanager
def head_start(project: Project, job: str, run_id: str) -> Iterator[HeadStart]:
    """Where it is safe the process is a fork, which saves importing the library again."""
    may_fork = sys.platform == "linux" and not database.started.is_set()
    context: Any = multiprocessing.get_context("fork" if may_fork else "spawn")
    receiving, sending = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(project, job, run_id, sending))
    try:
        with sending:
            process.start()
        with open_stages(project, steps_of_job(job), run_id, spare_core_count()) as own:
            yield HeadStart(receiving, own)
    finally:
        if process.pid:
            process.kill()
            process.join()


class _Forwarder(logging.Handler):
    def __init__(self, messages: Connection) -> None:
        super().__init__()
        self._messages = messages

    def emit(self, record: logging.LogRecord) -> None:
        self._messages.send(record)

    def send(self, message: object) -> None:
        with self.lock:  # type: ignore[union-attr]
            self._messages.send(message)


def _work(project: Project, job: str, run_id: str, messages: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=exit_with_parent, daemon=True).start()
    refuse_pandas()
    forwarder = _Forwarder(messages)
    progress.handlers, progress.propagate = [forwarder], False
    progress.setLevel(logging.INFO)
    try:
        with open_stages(project, steps_of_job(job), run_id, spare_core_count()) as stages:
            for name in (name for name in stages.names if name != "report"):
                forwarder.send({name: stages.outcome(name)})
    finally:
        # An error is not shown here, since the run meets it again.
        os._exit(0)
