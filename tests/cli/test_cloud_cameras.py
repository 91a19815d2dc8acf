"""Point clouds as cameras, against the distance to the nearest point."""

import bags
import numpy as np
import pytest
from bags import EPOCH, Bag
from rig import FOCAL, HEIGHT, INTRINSICS, WIDTH, render
from scipy.spatial import KDTree


def grid(depth):
    v, u = np.mgrid[:HEIGHT, :WIDTH]
    return (
        np.stack([(u - 79.5) / FOCAL, (v - 59.5) / FOCAL, np.ones(u.shape)], -1) * depth[..., None]
    )


def losses(berth, source, points, folder, *flags, viewpoint=0):
    """By how much berth's distances are below those to the points, from in front of them."""
    random = np.random.default_rng(1)
    points = points[np.isfinite(points).all(axis=1)]
    chosen = random.choice(points, 200) - viewpoint
    queries = (
        viewpoint + chosen * random.uniform(0.3, 1, (200, 1)) + random.normal(0, 0.02, (200, 3))
    )
    np.save(folder / "queries.npy", queries)
    berth("distance", source, "--points", folder / "queries.npy", "-o", folder / "d.npy", *flags)
    return KDTree(points).query(queries)[0] - np.load(folder / "d.npy")[:, 3]


@pytest.mark.parametrize(("container", "layout"), [("mcap zstd", "<f4"), ("ros1 lz4", ">f8")])
def test_an_organised_cloud_is_its_depth_image(berth, tmp_path, container, layout):
    depth = render(0)
    depth[10:20, 30:90] = np.nan
    bag = Bag(container)
    bag.cloud("/front/points", EPOCH, grid(depth), layout=layout)
    path = bag.write(tmp_path)
    (camera,) = berth.json("info", path)[0]["cameras"]
    assert {key: camera[key] for key in INTRINSICS} == pytest.approx(INTRINSICS)
    assert np.allclose(bags.frames(berth, path, tmp_path)[0], depth, equal_nan=True)


@pytest.mark.parametrize("axes", [np.eye(3), [[0, -1, 0], [0, 0, -1], [1, 0, 0]]])
def test_an_unorganised_cloud_is_never_too_far(berth, tmp_path, axes):
    points = np.random.default_rng(0).permutation(grid(render(0)).reshape(-1, 3)) @ axes
    bag = Bag()
    bag.tf(EPOCH, "map", "optical", [1, 2, 3])
    bag.cloud("/points", EPOCH, points[None, :0])
    bag.cloud("/points", EPOCH + 1, points[None])
    path, moved = bag.write(tmp_path), np.array([1, 2, 3])
    loss = losses(berth, path, points + moved, tmp_path, "--frame", 1, viewpoint=moved)
    assert loss.min() >= -1e-4
    assert np.median(loss) < 0.01
    assert [record["status"] for record in berth.json("run", path)] == ["blind", "ok"]


def test_the_view_holds_the_points_of_every_cloud(berth, tmp_path):
    points = grid(render(0)).reshape(1, -1, 3)
    bag = Bag()
    bag.cloud("/points", EPOCH, points)
    bag.cloud("/points", EPOCH + 1, np.array([[[3.0, 0, 1], [0, -2, 1]]]))
    seen = np.array([[3.0, 0, 1], [0, -2, 1]])
    assert losses(berth, bag.write(tmp_path), seen, tmp_path, "--frame", 1).min() >= -1e-4
    bag.cloud("/points", EPOCH + 2, np.array([[[0.0, 0, -1]]]))
    assert "outside the view" in berth.error("run", bag.write(tmp_path))


@pytest.mark.parametrize(
    "name",
    [
        "kinect_organised_nan_compressed.pcd",
        "table_mug_stereo_organised.pcd",
        "milk_color_compressed.pcd",
        "lamppost_ascii.pcd",
        "open3d_fragment_binary_le.ply",
    ],
)
def test_real_clouds_are_never_too_far(berth, convert, data, tmp_path, name):
    path = data / "clouds" / name
    loss = losses(berth, path, convert.read("points", path), tmp_path)
    assert loss.min() >= -1e-4
    assert np.median(loss) < 0.02


def test_a_files_viewpoint_is_the_camera(berth, tmp_path):
    """The points are at the origin's level, and the sensor looks down at them."""
    points = grid(render(0)).reshape(-1, 3)[::3] * [1, -1, -1] + [0, 0, 2]
    header = (
        f"VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH {len(points)}\nHEIGHT 1\n"
        f"VIEWPOINT 0 0 2 0 1 0 0\nPOINTS {len(points)}\nDATA binary\n"
    )
    (tmp_path / "a.pcd").write_bytes(header.encode() + points.astype("<f4").tobytes())
    loss = losses(berth, tmp_path / "a.pcd", points, tmp_path, viewpoint=np.array([0, 0, 2]))
    assert loss.min() >= -1e-4
    assert np.median(loss) < 0.02


def test_a_cloud_all_round_its_viewpoint_is_an_error(berth, tmp_path):
    np.savetxt(tmp_path / "a.xyz", np.random.default_rng(0).normal(size=(100, 3)))
    assert "no one camera sees" in berth.error("run", tmp_path / "a.xyz")


def test_a_real_cloud_that_is_older_than_its_tf_stays_in_its_own_frame(berth, data, tmp_path):
    path = data / "bags/ros1_watercan_cloud_tf.bag"
    topic = "/euclidean_cluster_indices_decomposer/output00"
    points = bags.read(path, topic)[topic][0].data.view("<f4").reshape(-1, 8)[:, :3]
    assert losses(berth, path, points, tmp_path).min() >= -1e-4
    assert "tf has no pose of 'ground'" in berth("run", path).stderr


@pytest.mark.parametrize("row", ["0 0 2", "-0 -0 2", "-2 0 0", "0 -2 0", "0 0 -2"])
def test_a_cloud_of_one_point_on_an_axis_is_an_obstacle(berth, tmp_path, row):
    (tmp_path / "one.xyz").write_text(f"{row}\n")
    (tmp_path / "points.csv").write_text(f"{row.replace('2', '1')}\n")
    (found,) = berth.json("distance", tmp_path / "one.xyz", "--points", tmp_path / "points.csv")
    assert found["distance"] == pytest.approx(1, abs=0.01)
