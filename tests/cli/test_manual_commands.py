"""Every command in the manual runs, in order, in a folder that has the files that it names."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
import yaml
from running import assert_confined

ROOT = Path(__file__).resolve().parents[2]
COMMAND = re.compile(r"^(?: {4}|build/)?(berth [a-z]+\b(?:.*\\\n)*.*)", re.M)
# Simulations are cut short, and with no camera to find, a live source must name what is missing.
WRAPPER = """berth() {
    case "$*" in
    *--print* | sim) "$BERTH" "$@" ;;
    *ros2:* | *realsense:*) "$BERTH" "$@" --wait 0.1 || [ $? = 1 ] ;;
    *--view*) "$BERTH" "$@" --help ;;
    "sim "*) "$BERTH" "$@" --duration 0.2 ;;
    demo* | bench*) "$BERTH" "$@" --frames 3 ;;
    *) "$BERTH" "$@" ;;
    esac
}
"""


def commands(page):
    parts = re.split(r"^```(\w*)\n(.*?)^```", page.read_text(), flags=re.M | re.S)
    kept = [
        code if kind == "sh" else "" for kind, code in zip(parts[1::3], parts[2::3], strict=True)
    ]
    indented = ["".join(re.findall(r"^ {4}.*\n", prose, re.M)) for prose in parts[::3]]
    return COMMAND.findall("".join(map(str.__add__, indented, [*kept, ""])))


PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if commands(page)]


def link_some(folder, paths):
    folder.mkdir()
    for path in paths:
        (folder / path.name).symlink_to(path)


def stock_calibration(folder, data, berth, rig):
    bin_ = data / "bin-2cam"
    cameras = [
        {"name": name, "depth": f"{bin_}/input-{i}.depth.png", "depth_unit": 1e-4}
        | {"intrinsics": f"{bin_}/camera-{i}.intrinsics.txt", "pose": f"{bin_}/camera-{i}.pose.txt"}
        for i, name in enumerate(["front", "side"])
    ]
    for name in ("pair.yaml", "rough.yaml"):
        (folder / name).write_text(yaml.safe_dump({"cameras": cameras}))
    berth("calibrate", "board", "-o", folder / "sheet.pdf")
    with pypdfium2.PdfDocument(folder / "sheet.pdf") as document:
        picture = document[0].render().to_pil().convert("L")
    for name in ("front.png", "side.png"):
        picture.save(folder / name)
    (folder / "ir.yaml").write_text("k: [500, 0, 297, 0, 500, 420, 0, 0, 1]")
    rig.camera("wall", [np.full((120, 160), 1.5)] * 2)
    rig.write("wall/camera-intrinsics.txt", "120 0 79.5\n0 120 59.5\n0 0 1")


def stock(folder, data):
    arm, kitchen, pair = data / "arm-xarm7", data / "kitchen", data / "stereo/motorcycle"
    written = "cell.yaml", "masks"  # a link would let the manual's commands change the data
    links = {entry.name: entry for entry in arm.iterdir() if entry.name not in written}
    links |= {"left.png": pair / "im0.png", "right.png": pair / "im1.png"}
    links |= {"calib.txt": pair / "calib.txt", "camera.txt": arm / "camera-to-base.txt"}
    links |= {
        "depth.png": kitchen / "frame-000000.depth.png",
        "arm.urdf": ROOT / "examples/arm.urdf",
    }
    links |= {"scan.pcd": data / "clouds/lamppost_ascii.pcd"}
    for name, target in links.items():
        (folder / name).symlink_to(target)
    for name, first in (("frames", 0), ("more", 1)):
        link_some(
            folder / name, [kitchen / "camera-intrinsics.txt", *kitchen.glob(f"*00{first}[01]0.*")]
        )
    for name in ("clip", "tomorrow"):
        link_some(folder / name, sorted((data / "tracking").rglob("*.jpg"))[:3])
    for name in ("cell.yaml", "empty-cell.yaml"):
        shutil.copyfile(arm / "cell.yaml", folder / name)
    for name in ("points.csv", "path.csv"):
        (folder / name).write_text("0,0,1\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_commands_of_a_page_run(page, berth, data, rig, domain):
    folder, script = rig.folder, "\n".join(commands(page))
    stock(folder, data)
    if "recording.mcap" in script:
        berth("run", folder / "cell.yaml", "--frames", 1, "--record", folder / "recording.mcap")
    if page.stem == "calibration":
        stock_calibration(folder, data, berth, rig)
    if page.stem == "own-cell":
        (folder / "cell.yaml").write_text(
            re.search(r"```yaml\n(.*?)```", page.read_text(), re.S)[1]
        )
    environment = {**os.environ, "BERTH": str(berth.path), "ROS_DOMAIN_ID": str(domain)}
    assert_confined(environment)
    run = ["bash", "-exc", WRAPPER + script]
    result = subprocess.run(
        run, cwd=folder, env=environment, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stderr[-1500:]
