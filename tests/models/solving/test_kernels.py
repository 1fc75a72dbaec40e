import subprocess
import sys

COMPILES_TWO_KERNELS = """
import logging
from railplan.models.solving.kernels import kernel

logging.basicConfig(level=logging.INFO, format="%(message)s")

@kernel
def one():
    return 1

@kernel
def two():
    return 2

print(one() + two())
"""


def test_the_user_is_told_once_that_kernels_are_being_compiled_and_not_when_they_are_kept(tmp_path):
    (script := tmp_path / "script.py").write_text(COMPILES_TWO_KERNELS)
    first, second = (subprocess.run([sys.executable, script], capture_output=True, text=True) for _ in range(2))
    assert (first.stdout, second.stdout) == ("3\n", "3\n")
    assert (first.stderr.count("compiling the solvers"), second.stderr) == (1, "")
