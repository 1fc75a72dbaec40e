"""Servers as child processes on loopback, which end when the command that started them does."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from railplan.errors import RailplanError

LOOPBACK = "127.0.0.1"

_START_S, _STOP_S, _POLL_S = 180, 20, 0.1


class Server(NamedTuple):
    name: str
    process: subprocess.Popen[bytes]
    log: Path

    def require_running(self) -> None:
        if self.process.poll() is not None:
            raise RailplanError(f"{self.name} stopped. Its log ends:\n{self._log_tail()}")

    def wait_until(self, ready: Callable[[], bool]) -> None:
        give_up = time.monotonic() + _START_S
        while not ready():
            self.require_running()
            if time.monotonic() > give_up:
                raise RailplanError(f"{self.name} did not start in {_START_S} s. Its log ends:\n{self._log_tail()}")
            time.sleep(_POLL_S)

    def _log_tail(self) -> str:
        return "\n".join(self.log.read_text(encoding="utf-8", errors="replace").splitlines()[-15:])


@contextmanager
def serving(name: str, command: Sequence[object], log: Path, **options: Any) -> Iterator[Server]:
    """Run a server in a process group of its own, so that on Ctrl-C this process stops the servers in order."""
    with log.open("wb") as file:
        words = [str(word) for word in command]
        process = subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=file, stderr=file, start_new_session=True, **options
        )
    try:
        yield Server(name, process, log)
    finally:
        _stop(process)


def stop_on_signals() -> None:
    """Make SIGINT, SIGTERM and SIGHUP raise KeyboardInterrupt, even if a shell's ``&`` set SIGINT to be ignored."""

    stopping = threading.Event()

    def interrupt(number: int, frame: object) -> None:
        # A second signal must not interrupt the shutdown of the servers.
        if not stopping.is_set():
            stopping.set()
            raise KeyboardInterrupt

    def send_again(lost: Any) -> None:
        """Python drops an exception that is raised in a destructor or a fork hook, and the run would go on."""
        if lost.exc_type.__name__ not in ("KeyboardInterrupt", "DagsterExecutionInterruptedError"):
            sys.__unraisablehook__(lost)
            return
        stopping.clear()
        threading.Timer(_POLL_S, os.kill, (os.getpid(), signal.SIGINT)).start()

    sys.unraisablehook = send_again
    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # `nohup` ignores it.
        numbers.append(signal.SIGHUP)
    for number in numbers:
        signal.signal(number, interrupt)


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port: int) -> bool:
    with suppress(OSError), socket.create_connection((LOOPBACK, port), timeout=1):
        return True
    return False


def _stop(process: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32":
        process.terminate()
    else:
        process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(_STOP_S)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
