"""The examples and the manual's Python do what they say."""

import os
import re
import subprocess
import sys
from pathlib import Path

import berth
import numpy as np
import pytest
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]


def run(*arguments, folder=None):
    package = Path(berth.__file__).parents[1]
    environment = {**os.environ, "PYTHONPATH": str(package), "MUJOCO_GL": "disable"}
    command = [sys.executable, "-W", "error::UserWarning", *arguments]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def numbers(text):
    return [float(number) for number in re.findall(r"-?\d+\.\d+", text)]


def test_the_mujoco_arm_dodges_and_is_touched_without_avoidance():
    said = run(ROOT / "examples/mujoco_dodge.py")
    assert said.startswith("touched: False")
    gave_way, left = numbers(said)
    assert gave_way > 0.05
    assert left < 0.005
    assert run(ROOT / "examples/mujoco_dodge.py", "none").startswith("touched: True")


def test_the_own_program_stops_at_the_safe_distance():
    said = run(ROOT / "examples/own_qp.py")
    assert said.startswith("ok: tool")
    assert 0.045 < numbers(said)[0] < 0.06


def test_the_slice_is_drawn(tmp_path):
    least, most = numbers(run(ROOT / "examples/field_slice.py", tmp_path / "slice.png"))
    assert least < 0 < most == 0.07
    with Image.open(tmp_path / "slice.png") as picture:
        assert (np.array(picture)[..., :3] == [255, 140, 0]).all(axis=2).sum() > 300


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_runs_on_the_real_arm(page, data, tmp_path):
    """The names in its blocks are those of the recording's files."""
    for entry in (data / "arm-xarm7").iterdir():
        (tmp_path / entry.name).symlink_to(entry)
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    assert 0.1 < numbers(run("-c", "\n".join(blocks), folder=tmp_path))[0] < 0.2
