"""A whole cluster on this machine, for as long as one command lasts: Redis, PostgreSQL and some workers."""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from pipelines import cluster
from pipelines.processes import LOOPBACK, free_port, is_listening, serving
from railplan.errors import BadInput, RailplanError
from railplan.progress import progress


@contextmanager
def local_cluster(workers: int) -> Iterator[None]:
    """Start the servers in a temporary folder, and point this process and its children at them.

    With no workers it starts nothing.
    """
    if not workers:
        yield
        return
    cluster.require_extra()
    if cluster.on_cluster():
        raise BadInput(f"--workers starts a cluster of its own, but {cluster.BROKER} names one already")
    redis, postgres = _program("redis-server", "redis-server"), _program("initdb", "postgresql").resolve().parent
    progress.info(f"starting Redis, PostgreSQL and {workers} workers")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="railplan-")))
        addresses = {
            cluster.BROKER: stack.enter_context(_redis(redis, folder)),
            cluster.POSTGRES: stack.enter_context(_postgres(postgres, folder)),
        }
        os.environ.update(addresses)
        for name in addresses:
            stack.callback(os.environ.pop, name)
        command = [sys.executable, "-P", "-c", f"import {cluster.__name__}; {cluster.__name__}.work()"]
        for number in range(1, workers + 1):
            stack.enter_context(serving(f"Worker {number}", command, folder / f"worker-{number}.log"))
        cluster.require_workers(workers, pings=60)
        yield


@contextmanager
def _redis(program: Path, folder: Path) -> Iterator[str]:
    port, password = free_port(), secrets.token_hex(16)
    settings = folder / "redis.conf"
    settings.write_text(f'bind {LOOPBACK}\nport {port}\nrequirepass {password}\nsave ""\n', encoding="utf-8")
    with serving("Redis", [program, settings], folder / "redis.log", cwd=folder) as server:
        server.wait_until(lambda: is_listening(port))
        yield f"redis://:{password}@{LOOPBACK}:{port}/0"


@contextmanager
def _postgres(programs: Path, logs: Path) -> Iterator[str]:
    port, password = free_port(), secrets.token_hex(16)
    with tempfile.TemporaryDirectory(prefix="railplan-") as name:
        folder = Path(name)
        (folder / "password").write_text(password, encoding="utf-8")
        options = {"cwd": folder, **_ordinary_user(folder, folder / "password")}
        create = "--pgdata=data --username=railplan --pwfile=password --auth=scram-sha-256 --encoding=UTF8 --no-locale"
        made = subprocess.run([programs / "initdb", *create.split(), "--no-sync"], capture_output=True, **options)
        if made.returncode:
            raise RailplanError(f"PostgreSQL could not be set up: {made.stderr.decode(errors='replace')}")
        command = [programs / "postgres", "-D", "data", "-h", LOOPBACK, "-p", port, "-k", "", "-F"]
        with serving("PostgreSQL", command, logs / "postgres.log", **options) as server:
            probe = [str(programs / "pg_isready"), "--quiet", f"--host={LOOPBACK}", f"--port={port}"]
            server.wait_until(lambda: subprocess.run(probe).returncode == 0)
            yield f"postgresql://railplan:{password}@{LOOPBACK}:{port}/postgres"


def _ordinary_user(*paths: Path) -> dict[str, Any]:
    """PostgreSQL does not run as root, so root hands it, and these paths, to ``nobody``."""
    if sys.platform == "win32" or os.geteuid() != 0:
        return {}
    import pwd

    user = pwd.getpwnam("nobody")
    for path in paths:
        os.chown(path, user.pw_uid, user.pw_gid)
    return {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}


def _program(name: str, package: str) -> Path:
    # Debian keeps PostgreSQL's programs off the path.
    found = shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None)
    if found is None:
        raise BadInput(f"--workers needs the program {name}. On Debian: apt-get install {package}")
    return Path(found)
