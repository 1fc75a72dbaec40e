"""The pages of ``docs/models/``: their worked examples are run, and the code that they name exists."""

import pkgutil
import re

import pytest

from tests.projects import DOCS, build_and_publish, make_project, published

PROJECTS = {"network": ("timetable", "sections"), "scenarios": ("running_times", "scenario_states")}
"""For an example that is a project: the folder of its file, and a table of the last step that it needs."""
SOLVED = [
    "robust",
    "timetable",
    "sequence",
    "recovery",
    "freight",
    "dispatch",
    "reschedule",
    "demand",
    "prayer-windows",
]


def section(page, heading):
    text = (DOCS / "models" / f"{page}.md").read_text(encoding="utf-8")
    return re.search(rf"(?s)\n## {heading}\n(.*?)(\n## |$)", text)[1]


def example(page):
    return dict(re.findall(r"(?s)```(\w+)\n(.*?)```", section(page, "Worked example")))


@pytest.mark.parametrize("page", SOLVED)
def test_the_example_prints_what_the_page_says(page, tmp_path, monkeypatch, capsys):
    blocks = example(page)
    (tmp_path / "problem.json").write_text(blocks.get("json", ""))
    monkeypatch.chdir(tmp_path)
    exec(blocks["python"], {})
    assert capsys.readouterr().out == blocks["text"]


@pytest.mark.parametrize("page", PROJECTS)
def test_the_example_project_publishes_what_the_page_says(page, tmp_path):
    blocks, (folder, table) = example(page), PROJECTS[page]
    project = make_project(tmp_path, {f"{folder}/example.csv": blocks["csv"]})
    build_and_publish(project, table)
    assert [" ".join(map(str, row)) for row in published(project, blocks["sql"])] == blocks["text"].splitlines()


@pytest.mark.parametrize("page", sorted({path.stem for path in (DOCS / "models").glob("*.md")} - {"README"}))
def test_a_page_has_an_example_that_is_run_and_names_code_that_exists(page):
    assert page in [*SOLVED, *PROJECTS]
    cells = re.findall(r"(?m)\|([^|]*)\|$", section(page, r"From the \w+ to the code"))
    names = re.findall("`(.*?)`", " ".join(cells))
    assert names
    for name in names:
        assert (DOCS.parent / name).is_file() if "/" in name else pkgutil.resolve_name(f"railplan.{name}")
