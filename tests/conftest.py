import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"


@pytest.fixture(scope="session")
def reference_folder():
    """Operators' files, problem cases and the referee, none of which can be kept in this repository."""
    folder = os.environ.get("RAILPLAN_REFERENCE")
    if not folder or not Path(folder).is_dir():
        pytest.skip("RAILPLAN_REFERENCE does not name the folder of reference data")
    return Path(folder).resolve()
