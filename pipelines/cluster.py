"""Scale-out on Celery. Two environment variables, with the same values on every machine, turn it on."""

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
    from dagster_celery.make_app import make_app
    from dagster_celery.tasks import create_task

    app = make_app({"broker": os.environ[BROKER], "backend": os.environ[BROKER]})
    # Steps take minutes, so workers do not prefetch. Late acknowledgement requeues the step of a worker that dies.
    app.conf.update(worker_prefetch_multiplier=1, task_acks_late=True, task_default_queue="dagster")
    create_task(app)
    return app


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
    name = f"railplan-{os.getpid()}@%h"
    celery_app().worker_main(["--quiet", "worker", "--concurrency=1", f"--hostname={name}", "--without-mingle"])
