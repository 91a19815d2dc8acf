"""berth's mesh map beside Open3D's TSDF fusion:  map_peer.py BERTH SHARED

Both map every second kitchen frame at 2 cm on one thread, each in a process of its own, and the
other frames judge them.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import open3d as o3d
from numpy.typing import NDArray

Array = NDArray[np.float64]

RESOLUTION = 0.02
TRUNCATION = 4.0  # voxels
RANGE = 6.0
NEAR = 0.03
WIDTH, HEIGHT = 640, 480


def read_frame(path: Path) -> tuple[NDArray[np.uint16], Array]:
    depth = np.asarray(o3d.io.read_image(str(path))).copy()
    depth[depth == 65535] = 0
    return depth, np.loadtxt(str(path).replace("depth.png", "pose.txt"))


def points_of(paths: list[Path], lens: Array, step: int) -> Array:
    v, u = np.mgrid[0:HEIGHT:step, 0:WIDTH:step]
    rays = np.dstack([u, v, np.ones_like(u)]) @ np.linalg.inv(lens).T
    clouds = []
    for depth, pose in map(read_frame, paths):
        z = depth[::step, ::step] / 1000
        clouds.append((rays * z[..., None])[z > 0] @ pose[:3, :3].T + pose[:3, 3])
    return np.concatenate(clouds)


class Scalable:
    """pipelines.integration.ScalableTSDFVolume, without colour."""

    def __init__(self, lens: Array) -> None:
        integration = o3d.pipelines.integration
        self.lens = o3d.camera.PinholeCameraIntrinsic(WIDTH, HEIGHT, lens)
        self.volume = integration.ScalableTSDFVolume(
            RESOLUTION, TRUNCATION * RESOLUTION, integration.TSDFVolumeColorType.NoColor
        )

    def prepare(self, depth: NDArray[np.uint16]) -> Any:
        black = o3d.geometry.Image(np.zeros((HEIGHT, WIDTH, 3), np.uint8))
        create = o3d.geometry.RGBDImage.create_from_color_and_depth
        return create(black, o3d.geometry.Image(depth), 1000.0, RANGE, False)

    def integrate(self, image: Any, pose: Array) -> None:
        self.volume.integrate(image, self.lens, np.linalg.inv(pose))

    def extract(self) -> Any:
        return self.volume.extract_triangle_mesh()


class Blocks:
    """t.geometry.VoxelBlockGrid, with blocks of 8 and every voxel that was seen once."""

    def __init__(self, lens: Array) -> None:
        self.lens = o3d.core.Tensor(lens)
        self.grid = o3d.t.geometry.VoxelBlockGrid(
            ("tsdf", "weight"), (o3d.core.float32,) * 2, (1, 1), RESOLUTION, 8, 5000
        )

    def prepare(self, depth: NDArray[np.uint16]) -> Any:
        return o3d.t.geometry.Image(o3d.core.Tensor(depth))

    def integrate(self, image: Any, pose: Array) -> None:
        frame = image, self.lens, o3d.core.Tensor(np.linalg.inv(pose)), 1000.0, RANGE, TRUNCATION
        self.grid.integrate(self.grid.compute_unique_block_coordinates(*frame), *frame)

    def extract(self) -> Any:
        return self.grid.extract_triangle_mesh(0.5)


def megabytes(process: int | str, field: str) -> float:
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6


def run_peer(name: str, folder: Path, output: str) -> None:
    """Prints the milliseconds of each frame, and the memory taken since Open3D was loaded."""
    before = megabytes("self", "VmRSS")
    lens = np.loadtxt(folder / "camera-intrinsics.txt")
    peer = Scalable(lens) if name == "Scalable" else Blocks(lens)
    integration, whole = [], []
    for depth, pose in map(read_frame, sorted(folder.glob("*.depth.png"))):
        image = peer.prepare(depth)
        start = time.perf_counter()
        peer.integrate(image, pose)
        integration.append(1000 * (time.perf_counter() - start))
        mesh = peer.extract()
        whole.append(1000 * (time.perf_counter() - start))
    memory = megabytes("self", "VmHWM") - before
    o3d.io.write_triangle_mesh(output, mesh if name == "Scalable" else mesh.to_legacy())
    print(json.dumps({"ms": whole, "integration": integration, "memory": memory}))


def run_berth(berth: str, folder: Path, output: Path) -> dict[str, Any]:
    """GNU time starts it, since a child of this process would inherit its peak of memory."""
    call = ["time", "-f", "%M", berth, "map", str(folder), "-o", str(output), "--json"]
    done = subprocess.run([*call, "--threads", "1"], capture_output=True, text=True, check=True)
    times = [json.loads(line)["ms"] for line in done.stdout.splitlines()]
    return {"ms": times, "memory": int(done.stderr.split()[-1]) * 1024 / 1e6}


def judge(path: Path, others: Array, everything: Any) -> dict[str, float]:
    mesh = o3d.io.read_triangle_mesh(str(path))
    if mesh.is_empty():
        sys.exit(f"{path.stem} made no mesh")
    scene = o3d.t.geometry.RaycastingScene()
    scene.add_triangles(o3d.t.geometry.TriangleMesh.from_legacy(mesh))
    to_mesh = scene.compute_distance(others.astype(np.float32)).numpy()
    vertices = o3d.geometry.PointCloud(mesh.vertices)
    to_points = np.asarray(vertices.compute_point_cloud_distance(everything))
    return {
        "completeness: other frames' points within 3 cm (%)": 100 * np.mean(to_mesh < NEAR),
        "accuracy: their median distance (mm)": 1000 * float(np.median(to_mesh)),
        "accuracy: vertices within 1 cm of a reading (%)": 100 * np.mean(to_points < 0.01),
        "triangles (thousands)": len(mesh.triangles) / 1000,
    }


def compare(berth: str, kitchen: Path, folder: Path) -> dict[str, dict[str, float]]:
    paths = sorted(kitchen.glob("*.depth.png"))
    shutil.copy(kitchen / "camera-intrinsics.txt", folder)
    for path in paths[::2]:
        for name in path.name, path.name.replace("depth.png", "pose.txt"):
            (folder / name).symlink_to(kitchen / name)
    runs = {"berth": run_berth(berth, folder, folder / "berth.ply")}
    for name in "Scalable", "VoxelBlock":
        call = [sys.executable, __file__, name, str(folder), str(folder / f"{name}.ply")]
        runs[name] = json.loads(subprocess.check_output(call).splitlines()[-1])
    lens = np.loadtxt(kitchen / "camera-intrinsics.txt")
    others = points_of(paths[1::2], lens, 8)
    everything = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(points_of(paths, lens, 3)))
    return {
        name: judge(folder / f"{name}.ply", others, everything)
        | {
            "a frame with its mesh, mean (ms)": float(np.mean(run["ms"])),
            "a frame with its mesh, p99 (ms)": float(np.percentile(run["ms"], 99)),
            "over berth's mean": float(np.mean(run["ms"]) / np.mean(runs["berth"]["ms"])),
            "integration alone, mean (ms)": float(np.mean(run.get("integration", np.nan))),
            "peak memory (MB)": run["memory"],
        }
        for name, run in runs.items()
    }


def main() -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    os.environ["OMP_NUM_THREADS"] = "1"
    if len(sys.argv) == 4:
        run_peer(sys.argv[1], Path(sys.argv[2]), sys.argv[3])
        return
    kitchen = Path(sys.argv[2]).resolve() / "data" / "kitchen"
    if not kitchen.is_dir():
        sys.exit(f"{kitchen} is missing; set BERTH_SHARED to the folder that holds data/")
    with tempfile.TemporaryDirectory() as folder:
        table = compare(sys.argv[1], kitchen, Path(folder))
    print(f"\ntsdf: every second kitchen frame at 2 cm, beside Open3D {o3d.__version__}")
    print(f"  {'':52}" + "".join(f"{name:>12}" for name in table))
    for row in table["berth"]:
        cells = "".join(f"{column[row]:12.1f}" for column in table.values())
        print(f"  {row:52}{cells.replace('nan', '  -')}")
    ratio = min(table[name]["over berth's mean"] for name in table if name != "berth")
    verdict = "met" if ratio >= 3 else "MISSED"
    print(f"  the faster peer over berth: {ratio:.1f} x; target at least 3: {verdict}")


if __name__ == "__main__":
    main()
