"""The real ``railplan`` command, in a process of its own."""

import subprocess
import sys
from pathlib import Path

RAILPLAN = str(Path(sys.executable).with_name("railplan"))


def railplan(*words, **options):
    return subprocess.run([RAILPLAN, *map(str, words)], capture_output=True, text=True, timeout=600, **options)


def start(*words):
    """The command in the background, in a process group of its own, with both of its outputs on one pipe."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "start_new_session": True}
    return subprocess.Popen([RAILPLAN, *map(str, words)], **options)


def read_until(process, words):
    lines = []
    for line in process.stdout:
        if words in line:
            return
        lines.append(line)
    raise AssertionError(f"It ended without saying {words!r}:\n{''.join(lines)}")
