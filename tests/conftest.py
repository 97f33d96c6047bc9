import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def cache_dir(tmp_path, monkeypatch):
    """Every test starts cold and leaves the user's cache alone."""
    folder = tmp_path / "sweep-cache"
    monkeypatch.setenv("DDTASEP_CACHE_DIR", str(folder))
    return folder


@pytest.fixture(scope="session")
def reference_dir():
    """The folder that holds `reference/` and `yardstick/`."""
    folder = os.environ.get("DDTASEP_REFERENCE_DIR")
    if not folder:
        pytest.skip("DDTASEP_REFERENCE_DIR does not name the folder of outside reference data")
    return Path(folder)
