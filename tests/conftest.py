"""What all tests share: `data` is the recordings, and `rig` a small cell."""

import os
from pathlib import Path

import pytest
from rig import Rig

ROOT = Path(__file__).resolve().parents[1]

# Every test, and all that it starts, stays off the network and away from real robots.
for name in list(os.environ):
    if name.startswith(("ROS_", "RMW_")):
        del os.environ[name]
os.environ["CYCLONEDDS_URI"] = f"file://{Path(__file__).resolve().parent}/support/loopback.xml"
os.environ["ROS_DOMAIN_ID"] = "101"


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path)


@pytest.fixture(scope="session")
def data():
    path = Path(os.environ.get("BERTH_SHARED", ROOT.parent / "shared")).resolve() / "data"
    if not path.is_dir():
        reason = f"the shared data is not in {path}: set BERTH_SHARED"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return path
