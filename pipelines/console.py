"""Progress while a run works. Users' text is never read as markup."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from railplan.progress import progress


class _Handler(logging.Handler):
    def __init__(self, show: Callable[[logging.LogRecord], None]) -> None:
        super().__init__()
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        self._show(record)


@contextmanager
def showing_progress(animated: bool = True) -> Iterator[None]:
    """On standard error: one moving line on a terminal, and otherwise a line for each piece of work."""
    with ExitStack() as stack:
        handler = _Handler(stack.enter_context(_spinner()) if animated and sys.stderr.isatty() else _plain_lines())
        progress.addHandler(handler)
        stack.callback(progress.removeHandler, handler)
        progress.setLevel(logging.INFO)
        progress.propagate = False
        yield


def _plain_lines() -> Callable[[logging.LogRecord], None]:
    started = time.time()
    return lambda entry: print(f"{entry.created - started:5.0f} s  {entry.getMessage()}", file=sys.stderr, flush=True)


@contextmanager
def _spinner() -> Iterator[Callable[[logging.LogRecord], None]]:
    """It starts at the first message, so that a run with nothing to do shows nothing."""
    with ExitStack() as stack:

        @cache
        def display() -> Any:
            from rich.console import Console
            from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

            columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
            shown = stack.enter_context(Progress(*columns, console=Console(stderr=True), transient=True))
            shown.add_task("", total=None)
            return shown

        def show(record: logging.LogRecord) -> None:
            if record.levelno > logging.INFO:
                display().console.out(record.getMessage(), highlight=False)
            else:
                display().update(display().task_ids[0], description=record.getMessage(), refresh=True)

        yield show
