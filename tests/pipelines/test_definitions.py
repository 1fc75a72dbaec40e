import subprocess
import sys

import dagster as dg
import yaml

from pipelines import definitions
from railplan.warehouse.registry import tables_of


def test_the_workspace_loads_before_there_is_a_demo(tmp_path, monkeypatch, pytestconfig):
    [location] = yaml.safe_load((pytestconfig.rootpath / "workspace.yaml").read_text())["load_from"]
    assert location["python_module"]["module_name"] == definitions.__name__
    monkeypatch.chdir(tmp_path)
    loaded = getattr(definitions, location["python_module"]["attribute"])()
    dg.Definitions.validate_loadable(loaded)
    specs = {spec.key.to_user_string(): spec for spec in loaded.resolve_all_asset_specs()}
    for table in tables_of("working", "published"):
        if not table.shared and table.name != "versions":
            spec = specs[table.name]
            assert spec.description and spec.code_version
            assert [column.name for column in spec.metadata["dagster/column_schema"].columns] == table.column_names
    assert list(tmp_path.iterdir()) == []


def test_listing_the_steps_loads_no_solver():
    """Every run lists them before it can start, whichever models have data."""
    program = "import sys, assets.steps; assets.steps.all_steps(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "assets.robust" in loaded and {"numba", "scipy", "pyomo", "highspy", "dagster"}.isdisjoint(loaded)
