"""The benchmarks as a plain clone runs them: with no folder of reference data."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def benchmarks(*words, reference=""):
    command = [sys.executable, "-m", "benchmarks", *words, "--size", "tiny"]
    environment = os.environ | {"RAILPLAN_REFERENCE": str(reference)}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=600, check=False)


def test_a_clone_runs_generated_cases_and_names_the_data_that_it_lacks():
    done = benchmarks("single_track.sintef", "robust.highs")
    assert done.returncode == 0, done.stderr
    assert re.search(r"Skipped: the data set single-track .*docs/benchmarks.md#public-data-sets", done.stdout)
    assert re.search(r"\| 6 x 12 x 20 \| [\d.]+ \| 0\.00\d+% \|", done.stdout)
    assert done.stdout.endswith("Judged by railplan's checker alone.\n")


def test_a_plan_that_an_outside_referee_rejects_stops_the_benchmark(tmp_path):
    (tmp_path / "referee.py").write_text("raise SystemExit('two trains in one block')")
    done = benchmarks("robust.highs", reference=tmp_path)
    assert done.returncode == 1 and "two trains in one block" in done.stderr


def test_the_manual_gives_the_source_of_every_data_set():
    code = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "benchmarks").glob("*.py"))
    manual = (ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8")
    listed = re.findall(r"(?m)^\| `([\w-]+)` \|", manual.partition("## Public data sets")[2].partition("\n## ")[0])
    assert set(re.findall(r'data_set\(\s*"([\w-]+)"', code)) == set(listed) != set()
