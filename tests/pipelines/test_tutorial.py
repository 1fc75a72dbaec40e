import re
import zipfile
from pathlib import Path

from assets.running.stages import open_stages
from assets.steps import all_steps
from pipelines.last_run import Ending
from pipelines.summary import summary_lines
from railplan.warehouse.catalog import read_catalog

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"
ID = r"\b(?:robust|joint)-[0-9a-f]+"
STEPS = re.compile(r"as\s`([^`]+)`:\n\n```\w+\n(.*?)```|^\$ railplan ([^\n]+)\n(.*?)(?=^\$|^```)", re.S | re.M)


def pattern(shown):
    """Any id may stand for an id, any space for a space, and anything for three dots."""
    words = (".*?" if word == "..." else re.escape(word) for word in re.sub(ID, "VERSION", shown).split())
    return r"\s*".join(words).replace("VERSION", f"({ID})")


def run_without_dagster(project, *_):
    """The same steps and summary. Recording a run and starting workers would take as long again."""
    before = read_catalog(project)
    with open_stages(project, list(all_steps().values()), "tutorial", spare_cores=0) as stages:
        stages.outcome("published")
    return Ending(summary=summary_lines(project, before.versions), newest_days={}, failure=None, exit_status=0)


def test_the_commands_print_what_the_page_shows(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pipelines.runs.run_project", run_without_dagster)
    ids = {}
    for path, content, typed, shown in STEPS.findall(PAGE.read_text(encoding="utf-8")):
        if path:
            Path(path).write_text(content, encoding="utf-8")
            continue
        words = [next((ids[one] for one in ids if one.startswith(word)), word) for word in typed.split()]
        status, printed = command(*words)
        found = re.match(pattern(shown), printed, re.S)
        assert status == 0 and found, f"railplan {typed}\n{printed}"
        ids |= zip(re.findall(ID, shown), found.groups(), strict=True)
    assert "Junction" in zipfile.ZipFile("to-summit.zip").read("stops.txt").decode()
    assert zipfile.is_zipfile("to-summit.xlsx")
