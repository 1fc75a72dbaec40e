"""Scale-out on Celery. Two environment variables, with the same values on every machine, turn it on."""

import logging
import os
import re
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from railplan.errors import BadInput, RailplanError

if TYPE_CHECKING:
    import dagster as dg

BROKER = "RAILPLAN_BROKER"
POSTGRES = "RAILPLAN_POSTGRES"

_PINGS, _PING_S = 15, 2
_MOST_ATTEMPTS = 3
"""A step that kills its process each time, by using up the memory for example, must not be queued for ever."""
_DAY_S = 86_400


def on_cluster() -> bool:
    given = [name for name in (BROKER, POSTGRES) if os.environ.get(name)]
    if len(given) == 1:
        raise BadInput(f"A cluster needs both {BROKER} and {POSTGRES}, but only {given[0]} is set")
    if given:
        require_extra()
    return bool(given)


def require_extra() -> None:
    if not all(map(find_spec, ("dagster_celery", "dagster_postgres", "redis"))):
        raise BadInput("A cluster needs more packages: install railplan with its extra, as `railplan[cluster]`")


def name_postgres_driver() -> None:
    """Dagster installs psycopg2, but SQLAlchemy 2.1 looks for psycopg 3 unless the address names the driver."""
    os.environ[POSTGRES] = re.sub(r"^postgres(ql)?://", "postgresql+psycopg2://", os.environ[POSTGRES])


def celery_executor() -> "dg.ExecutorDefinition":
    import dagster_celery

    return dagster_celery.celery_executor


def celery_settings() -> dict[str, Any]:
    """The broker is named by its environment variable, so that its password stays out of the run history."""
    return {"broker": {"env": BROKER}, "backend": {"env": BROKER}}


def celery_app() -> Any:
    """A client of the workers, which can ask them what they are doing."""
    from celery import Celery

    return Celery(broker=os.environ[BROKER], set_as_current=False)


def require_workers(count: int = 1, pings: int = _PINGS) -> None:
    """Without this, a run would wait for ever on a queue that nobody serves."""
    from kombu.exceptions import OperationalError

    with celery_app() as app:
        try:
            if not any(len(app.control.ping(timeout=_PING_S, limit=count)) >= count for _ in range(pings)):
                raise RailplanError(f"No worker answers at {BROKER}. Start one with `railplan worker`")
        except OperationalError as error:
            raise RailplanError(f"Redis does not answer at {BROKER}: {error}") from None


def work() -> None:
    """Run a Celery worker that executes one step at a time until it is stopped."""
    if not on_cluster():
        raise BadInput(f"A worker needs {BROKER} (redis://...) and {POSTGRES} (postgresql://...) to be set")
    name_postgres_driver()
    from dagster_celery.app import app

    app.conf.update(broker_url=os.environ[BROKER], result_backend=os.environ[BROKER], broker_transport_options={})
    # Steps take minutes, so workers do not prefetch. A step is acknowledged when it is done, so it is queued again if
    # its worker, or only the process that runs it, dies.
    app.conf.update(worker_prefetch_multiplier=1, task_acks_late=True, task_reject_on_worker_lost=True)
    app.conf.update(task_annotations={"*": {"__call__": _attempt_step}})
    name = f"railplan-{os.getpid()}@%h"
    app.worker_main(["--quiet", "worker", "--concurrency=1", f"--hostname={name}", "--without-mingle"])


def _attempt_step(task: Any, *arguments: Any, **options: Any) -> Any:
    """If a task raises, dagster-celery waits for ever. One that returns no events fails its step and the run."""
    attempts, key = task.backend.client, f"railplan-attempts-{task.request.id}"
    try:
        if attempts.pipeline().incr(key).expire(key, _DAY_S).execute()[0] <= _MOST_ATTEMPTS:
            return task.run(*arguments, **options)
    except Exception:
        logging.getLogger(__name__).exception("A step could not be executed")
    return []
