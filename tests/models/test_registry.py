import grimp
import pytest

from railplan.models import registry


@pytest.fixture(scope="module")
def imports():
    return grimp.build_graph("railplan", cache_dir=None)


@pytest.mark.parametrize("name", registry.MODELS)
def test_a_models_code_version_covers_every_package_that_its_solvers_import(imports, monkeypatch, name):
    """Otherwise a cached plan would outlive a change to the code that made it."""
    model = registry.MODELS[name]
    solvers = f"railplan.models.{model.solvers}"
    used = {solvers, *imports.find_upstream_modules(solvers, as_package=True)}
    packages = {"/".join(module.split(".")[:3]) for module in used if module.startswith("railplan.models.")}
    monkeypatch.setattr(registry, "code_digest", lambda *folders: set(folders))
    assert "railplan/models/solving" in packages
    assert packages <= model.code_version
