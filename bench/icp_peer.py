"""berth's point-to-plane ICP beside Open3D's:  icp_peer.py PROBE SHARED

Both get the same two kitchen clouds with their normals, build their own search structure, and take
the same number of steps. Open3D's tensor ICP is left out, as it is twenty times slower here.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import open3d as o3d

REACH, STEPS, REPEATS = 0.05, 20, 5
CORES = sorted(os.sched_getaffinity(0))


def write_cloud(depth_path: Path, output: Path) -> int:
    """Every second pixel each way, as rows of point, normal and noise."""
    lens = np.loadtxt(depth_path.parent / "camera-intrinsics.txt")
    depth = o3d.io.read_image(str(depth_path))
    cloud = o3d.geometry.PointCloud.create_from_depth_image(
        depth, o3d.camera.PinholeCameraIntrinsic(640, 480, lens), depth_trunc=6, stride=2
    )
    cloud.estimate_normals()
    cloud.orient_normals_towards_camera_location()
    rows = np.column_stack([cloud.points, cloud.normals, np.ones(len(cloud.points))])
    rows.astype(np.float32).tofile(output)
    return len(rows)


def read_cloud(path: str) -> Any:
    rows = np.fromfile(path, np.float32).reshape(-1, 7).astype(float)
    cloud = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(rows[:, :3].copy()))
    cloud.normals = o3d.utility.Vector3dVector(rows[:, 3:6].copy())
    return cloud


def run_peer(paths: list[str]) -> None:
    """Prints what the probe does."""
    clouds = [read_cloud(path) for path in paths]
    tools = o3d.pipelines.registration
    method = tools.TransformationEstimationPointToPlane(), tools.ICPConvergenceCriteria(0, 0, STEPS)
    start = time.perf_counter()
    found = tools.registration_icp(*clouds, REACH, np.eye(4), *method).transformation
    print(time.perf_counter() - start, *found[:3, 3])


def compare(probe: str, paths: list[str], threads: int) -> None:
    commands = {"berth": [probe, *paths, str(REACH), str(STEPS), str(threads)]}
    commands["Open3D"] = [sys.executable, __file__, "peer", *paths]
    os.sched_setaffinity(0, CORES[:threads])
    environment = {**os.environ, "OMP_NUM_THREADS": str(threads)}
    means = {}
    for name, command in commands.items():
        lines = [subprocess.check_output(command, env=environment) for _ in range(REPEATS)]
        runs = np.array([line.split() for line in lines], float)
        means[name] = runs[:, 0].mean()
        print(
            f"  {threads} thread(s), {name:7}{1000 * means[name]:7.0f} ms mean, "
            f"{1000 * runs[:, 0].max():.0f} worst; moved {np.round(1000 * runs[0, 1:], 1)} mm"
        )
    ratio = means["Open3D"] / means["berth"]
    print(f"  Open3D over berth: {ratio:.1f}; target 3: {'met' if ratio >= 3 else 'MISSED'}")


if __name__ == "__main__":
    if sys.argv[1] == "peer":
        run_peer(sys.argv[2:])
        sys.exit()
    frames = sorted(Path(sys.argv[2], "data/kitchen").glob("*.depth.png"))[:2]
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("source", "target")]
        counts = list(map(write_cloud, frames, files))
        print(f"\nicp: {STEPS} steps between kitchen clouds of {counts[0]} and {counts[1]} points")
        for count in (1, 2):
            compare(sys.argv[1], list(map(str, files)), count)
