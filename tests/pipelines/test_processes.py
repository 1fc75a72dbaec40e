import subprocess
import sys

INTERRUPTED_IN_A_DESTRUCTOR = """
import signal, time
from pipelines.processes import stop_on_signals

class Doomed:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

stop_on_signals()
try:
    Doomed()
    time.sleep(30)
except KeyboardInterrupt:
    print("stopped")
"""


def test_a_signal_that_python_would_drop_still_stops_the_command():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED_IN_A_DESTRUCTOR], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("stopped\n", "")
