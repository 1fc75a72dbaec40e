"""Run a command, and print its exit status, wall and CPU seconds, and peak megabytes.

A child's peak memory starts at its parent's, so the parent has to be this small script and not the benchmark.
"""

import json
import resource
import subprocess
import sys
import time

started = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
wall_s, usage = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(json.dumps([status, wall_s, usage.ru_utime + usage.ru_stime, peak_mb]))
