"""Keeps every test, and all that it starts, off the network and away from real robots."""

import os
from pathlib import Path

for name in list(os.environ):
    if name.startswith(("ROS_", "RMW_")):
        del os.environ[name]
os.environ["CYCLONEDDS_URI"] = f"file://{Path(__file__).resolve().parent}/support/loopback.xml"
os.environ["ROS_DOMAIN_ID"] = "101"
