"""A checker is a second opinion only while it shares no code with the solvers. This holds for any model added."""

import grimp
import pytest

from railplan.models.registry import MODELS

VALUES = {"railplan.models.solving.values", "railplan.models.network.matrix"}
ENTRY_POINTS = {"railplan.models.recovery.warm_start"}
"""They check a plan that the user gave, and hand it to a solver."""


@pytest.fixture(scope="module")
def imports():
    return grimp.build_graph("railplan", cache_dir=None)


def is_checker(module):
    return module.rpartition(".")[2].startswith("checker")


@pytest.mark.parametrize("package", sorted({model.definition for model in MODELS.values()}))
def test_a_checker_imports_nothing_of_the_models_but_problems(imports, package):
    used = imports.find_upstream_modules(f"railplan.models.{package}.checker")
    shared = {module for module in used if module.startswith("railplan.models") and not is_checker(module)}
    assert {module for module in shared if not module.endswith(".problem")} <= VALUES


def test_no_solver_imports_a_checker(imports):
    models = imports.find_descendants("railplan.models")
    users = {
        user for module in filter(is_checker, models) for user in imports.find_modules_that_directly_import(module)
    }
    assert {user for user in users & models if not is_checker(user)} == ENTRY_POINTS
