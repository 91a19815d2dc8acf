"""Lens distortion, against OpenCV's models and real calibrations."""

import cv2
import numpy as np
import pytest
import yaml
from scipy.spatial import KDTree

pytestmark = pytest.mark.heavy

CAMERAS = [
    "alphasense_equidistant",
    "azure_kinect_depth_rational",
    "euroc_right_plumb_bob",
    "usb_cam_plumb_bob",
]
LEVELS = ["scalar", "baseline", "avx2", "avx512"]
EXACT = 2e-5  # metres: a two-hundredth of a pixel
WIDEST_RAY = np.tan(np.radians(79))  # berth's view ends at 80 degrees


class Lens:
    def __init__(self, path):
        file = yaml.safe_load(path.read_text())
        self.path = path
        self.size = np.array([file["image_width"], file["image_height"]])
        self.k = np.reshape(file["camera_matrix"]["data"], (3, 3)).astype(float)
        self.d = np.array(file["distortion_coefficients"]["data"], float)
        self.fisheye = file["distortion_model"] == "equidistant"

    def project(self, points):
        project = cv2.fisheye.projectPoints if self.fisheye else cv2.projectPoints
        return project(points[:, None], np.zeros(3), np.zeros(3), self.k, self.d)[0][:, 0]

    def rays(self, positions):
        """The rays at z = 1 through those image positions that have one in view, and which."""
        positions = np.ascontiguousarray(positions, float)
        undistort = cv2.fisheye.undistortPoints if self.fisheye else cv2.undistortPoints
        steps = (cv2.TERM_CRITERIA_COUNT, 300, 0)
        ideal = undistort(positions[:, None], self.k, self.d, criteria=steps)[:, 0]
        rays = np.c_[ideal, np.ones(len(ideal))]
        valid = np.abs(self.project(rays) - positions).max(axis=1) < 1e-3
        valid &= np.hypot(*ideal.T) < WIDEST_RAY
        return rays[valid], valid


@pytest.fixture(params=CAMERAS)
def lens(request, data):
    return Lens(data / "camera-info" / f"{request.param}.yaml")


@pytest.fixture
def measure(berth, lens, tmp_path):
    """Gives each point's distance and `seen`, on which the vector levels must agree."""

    def run(depth, points, levels):
        image, table, output = (tmp_path / f"{name}.npy" for name in ("depth", "points", "out"))
        np.save(image, depth.astype(np.float32))
        np.save(table, points)
        call = ["distance", image, "--intrinsics", lens.path, "--points", table, "-o", output]
        results = []
        for level in levels:
            berth(*call, env={"BERTH_CPU": level})
            results.append(np.load(output)[:, [3, 7]])
            np.testing.assert_allclose(results[-1], results[0], rtol=0, atol=1e-4)
        return results[-1].T

    return run


def test_every_part_of_every_pixel_casts_its_shadow(lens, measure):
    rng = np.random.default_rng(1)
    depth = rng.uniform(1, 3, lens.size[::-1])
    depth[rng.random(depth.shape) < 0.5] = np.nan
    depth[[0, -1]] = depth[:, [0, -1]] = 1.5
    low, high = -0.499, lens.size - 0.501
    anywhere = rng.uniform(low, high, (4000, 2))
    on_border = np.clip(rng.uniform(-0.5 * lens.size, 1.5 * lens.size, (2000, 2)), low, high)
    positions = np.r_[anywhere, on_border]
    rays, valid = lens.rays(positions)
    assert valid.mean() > 0.75  # the Azure Kinect's corners lie beyond 80 degrees
    u, v = np.rint(positions[valid]).astype(int).T
    reading = depth[v, u]
    points = rays * np.nan_to_num(reading + 1e-5, nan=0.5)[:, None]
    distance, seen = measure(depth, points, LEVELS)
    assert distance[np.isfinite(reading)].max() < EXACT
    assert not seen.any()


def test_poles_one_pixel_wide_survive_and_grow_by_at_most_two_pixels(lens, measure):
    rng = np.random.default_rng(2)
    depth = np.full(lens.size[::-1], 5.0)
    depth[:, ::37] = depth[::41] = 1
    v, u = np.nonzero(depth == 1)
    on_poles, _ = lens.rays(np.c_[u, v][::19])
    positions = rng.uniform(0, lens.size - 1, (4000, 2))
    rays, valid = lens.rays(positions)
    distance, seen = measure(depth, np.r_[on_poles * 1.001, rays * 2], LEVELS[-1:])
    assert distance[: len(on_poles)].max() < EXACT

    # In the image's own pixels, along an axis, from the edge of the nearest pole.
    apart = KDTree(np.c_[u, v]).query(positions[valid], p=np.inf)[0] - 0.5
    shadowed = distance[len(on_poles) :] < EXACT
    assert shadowed[apart < 0].all()
    assert apart[shadowed].max() <= 2
    inner = (np.abs(positions[valid] - lens.size / 2) < lens.size / 2 - 3).all(axis=1)
    assert seen[len(on_poles) :][inner & (apart > 2)].all()
