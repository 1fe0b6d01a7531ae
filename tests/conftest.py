import os
import shutil
import sys

import pytest

from tests import lab

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ["DVC_NO_ANALYTICS"] = "1"
os.environ.pop("MLFLOW_TRACKING_URI", None)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def config_dir(tmp_path, monkeypatch):
    """A user's copy of the example folder."""
    monkeypatch.setattr(sys, "path", sys.path.copy())
    yield shutil.copytree(lab.EXAMPLE, tmp_path / "my configs")
    lab.forget_modules("two_assets", "linear_value")
