"""A sample of the campaign of faults: a kill, Ctrl-C and a full disk."""

import json
import subprocess
import sys

import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="the faults need Linux")
def test_faults_at_random_points_do_no_harm(tmp_path, pytestconfig):
    command = [sys.executable, "-m", "benchmarks.faults", tmp_path, "--count", "3"]
    done = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True, timeout=900, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    results = [json.loads(line) for line in (tmp_path / "results.jsonl").read_text().splitlines()]
    assert len(results) == 3 and results[0]["status"] != 0
