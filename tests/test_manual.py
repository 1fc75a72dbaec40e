import re
import tomllib
from pathlib import Path

import pytest

from docs.generate import PAGES
from railplan.errors import BadInput
from railplan.project import Project
from railplan.project.scaffold import commented_settings, create_project
from railplan.settings import Settings
from railplan.settings.reference import headings

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize("name", PAGES)
def test_generated_pages_are_up_to_date(name):
    assert (ROOT / "docs" / name).read_text(encoding="utf-8") == PAGES[name](), "run python -m docs.generate"


def test_every_link_leads_to_a_file():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_every_setting_is_described_and_has_a_value_to_show():
    for heading in headings():
        for setting in heading.settings:
            assert setting.description and (setting.default or setting.example), f"{heading.title} {setting.name}"


def test_a_new_project_has_the_default_settings(tmp_path):
    create_project(tmp_path)
    assert Project.open(tmp_path).settings == Settings()
    with pytest.raises(BadInput, match="is a project already"):
        create_project(tmp_path)


def test_the_commented_settings_are_toml_once_uncommented():
    given = tomllib.loads(re.sub(r"(?m)^# ", "", commented_settings()))
    assert given["robust"]["punctual_within_s"] == 300


def test_an_unknown_setting_is_named_with_the_nearest_known_one(tmp_path):
    create_project(tmp_path, "[robust]\ndelay_penality = 2\n")
    with pytest.raises(BadInput, match=r"railplan.toml: robust: unknown setting 'delay_penality'.*'delay_penalty'"):
        Project.open(tmp_path)
