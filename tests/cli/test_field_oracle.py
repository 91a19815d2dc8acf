"""berth field on real data, against NumPy and SciPy on the centres that it writes."""

import numpy as np
import pytest
from PIL import Image
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import cKDTree

VOXEL, SUPPORT, OFFSET = 0.03, 0.17, 0.07
TUM_INTRINSICS = "517.3,516.5,318.6,255.3"
SOURCES = [
    ["kitchen", "--frame", 68],
    ["tum-fr1-rpy", "--frame", 20, "--intrinsics", TUM_INTRINSICS],
    ["arm-xarm7/cell.yaml", "--frame", 3],
    ["clouds/bunny_v05_ascii.pcd"],
    ["clouds/colored_cloud_binary.pcd"],
    ["clouds/kinect_organised_nan_compressed.pcd"],
    ["clouds/lamppost_ascii.pcd"],
    ["clouds/milk_color_compressed.pcd"],
    ["clouds/object_template_padding_ascii.pcd"],
    ["clouds/open3d_fragment_binary_le.ply"],
    ["clouds/stanford_bunny_mesh_ascii.ply"],
    ["clouds/table_mug_stereo_organised.pcd"],
]


def read_table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def kernel(points, centres):
    """The sparse matrix of Wendland's kernel, with a row for each point."""
    pairs = cKDTree(points).sparse_distance_matrix(cKDTree(centres), SUPPORT, output_type="ndarray")
    share = pairs["v"] / SUPPORT
    entries = (1 - share) ** 4 * (4 * share + 1)
    return sparse.coo_array((entries, (pairs["i"], pairs["j"])), (len(points), len(centres)))


class Field:
    """One run of the command, with its centres and weights."""

    def __init__(self, berth, folder, *arguments):
        self.berth, self.folder, self.arguments = berth, folder, arguments
        (self.record,) = berth.json("field", *arguments, "--centres", folder / "centres.csv")
        table = read_table(folder / "centres.csv")
        self.centres, self.weights = table[:, :3], table[:, 3]
        assert self.record["centres"] == len(table) > 0

    def points_nearby(self):
        random = np.random.default_rng(1)
        return random.choice(self.centres, 2000) + random.normal(0, SUPPORT / 3, (2000, 3))

    def values(self, points):
        asked, answered = self.folder / "points.npy", self.folder / "values.csv"
        np.save(asked, points)
        self.berth("field", *self.arguments, "--points", asked, "-o", answered)
        return read_table(answered)[:, 3]


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source[0])
def test_positive_is_under_the_offset_and_covers_its_centres(berth, data, tmp_path, source):
    field = Field(berth, tmp_path, data / source[0], *source[1:])
    assert field.weights.min() > 0
    matrix = kernel(field.centres, field.centres)
    assert field.record["nonzeros"] == pytest.approx(matrix.nnz, rel=1e-4)
    sums = matrix @ field.weights
    assert 1 <= sums.min() <= sums.max() < 2

    points = field.points_nearby()
    values = field.values(points)
    assert values.max() <= OFFSET
    expected = OFFSET * (1 - kernel(points, field.centres) @ field.weights)
    np.testing.assert_allclose(values, expected, atol=2e-6)


@pytest.mark.parametrize("source", SOURCES[:3], ids=lambda source: source[0])
def test_interpolate_reaches_its_residual_on_real_frames(berth, data, tmp_path, source):
    field = Field(berth, tmp_path, data / source[0], *source[1:], "--mode", "interpolate")
    residuals = kernel(field.centres, field.centres) @ field.weights - 1
    assert field.record["converged"]
    assert np.sqrt(np.mean(residuals**2)) <= 1e-4


@pytest.mark.parametrize("cloud", ["lamppost_ascii.pcd", "stanford_bunny_mesh_ascii.ply"])
def test_interpolate_matches_a_direct_solve(berth, data, tmp_path, cloud):
    field = Field(berth, tmp_path, data / "clouds" / cloud, "--mode", "interpolate")
    matrix = kernel(field.centres, field.centres).tocsc()
    weights = spsolve(matrix, np.ones(len(field.centres)))
    points = field.points_nearby()
    errors = field.values(points) - OFFSET * (1 - kernel(points, field.centres) @ weights)
    assert np.sqrt(np.mean(errors**2)) < 5e-5
    assert np.abs(errors).max() < 5e-4


def test_a_kitchen_frames_centres_are_its_voxels_centroids(berth, data, tmp_path):
    field = Field(berth, tmp_path, data / "kitchen", "--frame", 68)
    millimetres = np.array(Image.open(data / "kitchen/frame-000680.depth.png"))
    pose = np.loadtxt(data / "kitchen/frame-000680.pose.txt")
    left, _, right = np.linalg.svd(pose[:3, :3])
    v, u = np.nonzero((millimetres > 0) & (millimetres < 65535))
    rays = np.c_[(u - 320) / 585, (v - 240) / 585, np.ones(len(u))] @ (left @ right).T
    points = rays * millimetres[v, u, None] / 1000 + pose[:3, 3]
    _, voxels = np.unique(np.floor(points / VOXEL) @ [1, 1e3, 1e6], return_inverse=True)
    sums = np.transpose([np.bincount(voxels, axis) for axis in points.T])
    fronts = sums / np.bincount(voxels)[:, None]
    views = fronts - pose[:3, 3]
    backs = fronts + OFFSET * views / np.linalg.norm(views, axis=1, keepdims=True)

    # Rounding moves a few points across a voxel's border.
    tree = cKDTree(field.centres)
    assert len(field.centres) == pytest.approx(2 * len(fronts), rel=0.002)
    assert np.percentile(tree.query(np.r_[fronts, backs])[0], 97) < 5e-5
    assert tree.query(points[::7])[0].max() < np.sqrt(3) * VOXEL
