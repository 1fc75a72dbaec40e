import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
SOURCE = ("railplan", "assets", "pipelines")
USED_WITHOUT_IMPORT = {"dagster-webserver", "plotly", "tzdata"}
"""A program that we start, a script that the report inlines, and the data of zoneinfo."""


def canonical(requirement):
    return re.sub(r"[_.]", "-", re.match(r"[\w.-]+", requirement)[0]).lower()


def imported_distributions():
    modules = set()
    for path in (path for folder in SOURCE for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module.partition(".")[0])
    installed = packages_distributions()
    return {canonical(installed.get(name, [name])[0]) for name in modules - sys.stdlib_module_names - set(SOURCE)}


def test_what_is_imported_is_declared_and_nothing_else():
    required, cluster = (
        set(map(canonical, one)) for one in (PROJECT["dependencies"], PROJECT["optional-dependencies"]["cluster"])
    )
    assert imported_distributions() - cluster == required - USED_WITHOUT_IMPORT
