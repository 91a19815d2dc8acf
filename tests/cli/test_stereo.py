"""berth stereo and the `stereo` camera, on real pairs and on a rig that OpenCV's lenses draw."""

import shutil

import cv2
import numpy as np
import pytest
import yaml
from test_formats_images import png
from test_track import texture

SIZE = (320, 240)
MATRICES = [
    np.array([[300.0, 0, 158], [0, 301, 122], [0, 0, 1]]),
    np.array([[304.0, 0, 163], [0, 303, 117], [0, 0, 1]]),
]
LENSES = [np.array([-0.2, 0.05, 0.001, -0.002, 0]), np.array([-0.15, 0.02, -0.001, 0.001, 0])]
TURN = cv2.Rodrigues(np.array([0.01, 0.03, -0.02]))[0]
SHIFT = np.array([[-0.2], [0.004], [0.006]])
NORMAL, OFFSET = np.array([0.3, 0.1, 1.0]), 3.0  # of a wall, in the left camera


def stereo(berth, left, right, calibration, folder, *flags):
    output = folder / "depth.npy"
    (record,) = berth.json(
        "stereo", left, right, "--calibration", calibration, "-o", output, *flags
    )
    return np.load(output), record


def score(depth, truth):
    """The share of the truth that has depth, and the median relative error there."""
    ratios = (depth / truth)[np.isfinite(truth)]
    return np.isfinite(ratios).mean(), np.nanmedian(np.abs(ratios - 1))


def test_motorcycle(berth, data, tmp_path):
    folder = data / "stereo/motorcycle"
    depth, _ = stereo(berth, folder / "im0.png", folder / "im1.png", folder / "calib.txt", tmp_path)
    stored = (folder / "disp0GT.pfm").read_bytes()[-depth.size * 4 :]
    disparity = np.frombuffer(stored, "<f4").reshape(depth.shape)[::-1]
    truth = np.where(np.isfinite(disparity), 0.193001 * 999.421 / (disparity + 32.778), np.nan)
    covered, miss = score(depth, truth)
    assert covered >= 0.8
    assert miss < 0.01


def test_kitti_and_its_far_pixels(berth, data, tmp_path):
    folder = data / "stereo/kitti-000046"
    files = folder / "left.png", folder / "right.png"
    calibration = folder / "calib_cam_to_cam.txt"
    depth, _ = stereo(berth, *files, calibration, tmp_path)
    disparity = cv2.imread(str(folder / "disp_occ.png"), cv2.IMREAD_UNCHANGED) / 256
    covered, miss = score(depth, 384.3815 / np.where(disparity > 0, disparity, np.nan))
    assert covered >= 0.8
    assert miss < 0.03
    result = berth("stereo", *files, "--calibration", calibration, "-o", tmp_path / "depth.png")
    assert "beyond 65 m" in result.stderr
    assert (depth > 66).sum() > 100
    assert not cv2.imread(str(tmp_path / "depth.png"), cv2.IMREAD_UNCHANGED)[depth > 66].any()


@pytest.mark.parametrize(
    "names",
    [
        ("motorcycle", "im1.png", "im0.png", "calib.txt"),
        ("kitti-000046", "right.png", "left.png", "calib_cam_to_cam.txt"),
    ],
)
def test_swapped_real_pairs_are_refused(berth, data, tmp_path, names):
    left, right, calibration = (data / "stereo" / names[0] / name for name in names[1:])
    output = tmp_path / "depth.npy"
    assert "swapped" in berth.error(
        "stereo", left, right, "--calibration", calibration, "-o", output
    )
    assert not output.exists()


def write_opencv(path, **matrices):
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    for key, matrix in matrices.items():
        storage.write(key, np.atleast_2d(matrix))
    storage.release()


@pytest.fixture(scope="module")
def raw(tmp_path_factory):
    """Distorted pictures of the wall, and their calibration in each format."""
    folder = tmp_path_factory.mktemp("raw")
    pixels = np.mgrid[: SIZE[1], : SIZE[0]][::-1].reshape(2, -1).T.astype(float)
    for eye, name in enumerate(["left", "right"]):
        ideal = cv2.undistortPoints(pixels[:, None], MATRICES[eye], LENSES[eye])[:, 0]
        rays = np.c_[ideal, np.ones(len(ideal))] @ (TURN if eye else np.eye(3))
        origin = -TURN.T @ SHIFT[:, 0] * eye
        points = origin + rays * ((OFFSET - origin @ NORMAL) / (rays @ NORMAL))[:, None]
        where = (points[:, :2] * 100 + 400).reshape(SIZE[1], SIZE[0], 2).astype(np.float32)
        picture = cv2.remap(texture(5, 800, 800, 1.5), where, None, cv2.INTER_CUBIC)
        cv2.imwrite(str(folder / f"{name}.png"), picture)
    lenses = {"M1": MATRICES[0], "D1": LENSES[0], "M2": MATRICES[1], "D2": LENSES[1]}
    r1, r2, p1, p2, *_ = cv2.stereoRectify(*lenses.values(), SIZE, TURN, SHIFT, alpha=0)
    write_opencv(folder / "one.yml", **lenses, R=TURN, T=SHIFT)
    write_opencv(folder / "millimetres.yml", **lenses, R=TURN, T=SHIFT * 1000)
    write_opencv(folder / "intrinsics.yml", **lenses)
    write_opencv(folder / "extrinsics.yml", R=TURN, T=SHIFT, R1=r1, R2=r2, P1=p1, P2=p2)
    kitti = ""
    for eye, (name, turn, projection) in enumerate([("left", r1, p1), ("right", r2, p2)]):
        ros = {
            "camera_matrix": MATRICES[eye],
            "distortion_coefficients": LENSES[eye],
            "rectification_matrix": turn,
            "projection_matrix": projection,
        }
        content = {key: {"data": matrix.ravel().tolist()} for key, matrix in ros.items()}
        content |= {"image_width": 320, "image_height": 240, "distortion_model": "plumb_bob"}
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(content))
        values = [SIZE, (300, 200), *ros.values()]
        for key, value in zip(["S", "S_rect", "K", "D", "R_rect", "P_rect"], values, strict=True):
            kitti += f"{key}_0{eye}: {' '.join(f'{x:e}' for x in np.ravel(value))}\n"
    (folder / "kitti.txt").write_text(kitti)
    return folder


@pytest.mark.parametrize(
    "call",
    [
        ["one.yml"],
        ["intrinsics.yml"],
        ["left.yaml"],
        ["right.yaml"],
        ["kitti.txt"],
        ["millimetres.yml", "--baseline", np.linalg.norm(SHIFT)],
    ],
)
def test_each_format_rectifies_the_wall(berth, raw, tmp_path, call):
    depth, k = stereo(
        berth, raw / "left.png", raw / "right.png", raw / call[0], tmp_path, *call[1:]
    )
    v, u = np.mgrid[: SIZE[1], : SIZE[0]]
    rays = np.stack([(u - k["cx"]) / k["fx"], (v - k["cy"]) / k["fy"], np.ones(u.shape)], -1)
    truth = OFFSET / (rays @ np.reshape(k["left_from_depth"], (3, 3)).T @ NORMAL)
    covered, miss = score(depth, truth)
    assert covered > 0.8
    assert miss < 0.008
    assert np.mean(depth > 1.05 * truth) < 0.001


def test_a_cell_never_puts_the_wall_too_far(berth, raw, tmp_path):
    for name in ["left", "right"]:
        (tmp_path / name).mkdir()
        for frame in range(2):
            shutil.copy(raw / f"{name}.png", tmp_path / name / f"{frame}.png")
    cell = tmp_path / "cell.yaml"
    camera = f"stereo: {{left: left, right: right, calibration: {raw / 'one.yml'}}}"
    cell.write_text(f"cameras:\n  - {camera}\n    pose: {{xyz: [0, 0, 1]}}\n")
    points = np.random.default_rng(0).uniform([-0.8, -0.5, 2.6], [0.2, 0.5, 2.7], (200, 3))
    np.save(tmp_path / "points.npy", points + np.array([0, 0, 1]))
    rows = berth.json("distance", cell, "--points", tmp_path / "points.npy", "--frame", 1)
    loss = (OFFSET - points @ NORMAL) / np.linalg.norm(NORMAL) - [row["distance"] for row in rows]
    assert loss.min() > 0
    assert loss.max() < 0.2

    (tmp_path / "right/1.png").unlink()
    assert "each needs its partner" in berth.error("info", cell)
    cell.write_text(f"cameras:\n  - {camera}\n    depth: left\n")
    assert "cell.yaml:3: depth" in berth.error("info", cell)


def shifted_pair(folder, far, near):
    """A rectified pair at fx B = 30, of a wall and a square before it, by their disparities."""
    wall, square = texture(1, 120, 400, 1), texture(2, 60, 60, 1)
    for eye, name in enumerate(["left", "right"]):
        picture = wall[:, eye * far :][:, :320].copy()
        picture[30:90, 200 - eye * near :][:, :60] = square
        cv2.imwrite(str(folder / f"{name}.png"), picture)
    projection = "300 0 160 {} 0 300 60 0 0 0 1 0"
    (folder / "calib.txt").write_text(f"P0: {projection.format(0)}\nP1: {projection.format(-30)}\n")
    return folder / "left.png", folder / "right.png", folder / "calib.txt"


def test_a_near_thing_widens_the_search(berth, tmp_path):
    depth, _ = stereo(berth, *shifted_pair(tmp_path, 5, 100), tmp_path)
    assert np.allclose(depth[38:82, 208:252], 0.3, rtol=0.01)
    assert np.nanmedian(depth[:25]) == pytest.approx(6)


def test_every_png_filter_gives_the_picture_that_opencv_reads(berth, tmp_path):
    left, right, calibration = shifted_pair(tmp_path, 10, 20)
    rows = np.random.default_rng(0).integers(0, 256, (120, 1 + 320), dtype=np.uint8)
    rows[:, 0] = (4 + np.arange(120)) % 5
    left.write_bytes(png(320, 120, rows.tobytes(), bits=8))
    picture = cv2.imread(str(left), cv2.IMREAD_UNCHANGED)
    cv2.imwrite(str(right), np.roll(picture, -10, axis=1))
    cv2.imwrite(str(tmp_path / "left.pgm"), picture)
    depth, record = stereo(berth, left, right, calibration, tmp_path)
    assert record["fill"] > 0.8
    plain, _ = stereo(berth, tmp_path / "left.pgm", right, calibration, tmp_path)
    np.testing.assert_array_equal(depth, plain)


def test_the_margin_grows_with_depth_squared(berth, tmp_path):
    depth, _ = stereo(berth, *shifted_pair(tmp_path, 10, 20), tmp_path, "--margin", 0.5)
    assert np.nanmedian(depth[:25]) == pytest.approx(30 / 10.5)
    assert np.nanmedian(depth[38:82, 208:252]) == pytest.approx(30 / 20.5)


def test_bad_input_is_named(berth, raw, tmp_path):
    def error(left, right, calibration, **options):
        flags = "--calibration", raw / calibration, "-o", tmp_path / "depth.npy"
        return berth.error("stereo", raw / left, raw / right, *flags, **options)

    small, cut, lone = tmp_path / "small.png", tmp_path / "cut.jpg", tmp_path / "camera.yaml"
    cv2.imwrite(str(small), texture(0, 120, 160, 1))
    cut.write_bytes(cv2.imencode(".jpg", texture(0, 240, 320, 1))[1][:3000].tobytes())
    shutil.copy(raw / "left.yaml", lone)
    assert "differ in size" in error("left.png", small, "one.yml")
    assert "size" in error(small, small, "left.yaml")
    assert "identical" in error(*shifted_pair(tmp_path, 0, 0))
    left, right, calibration = shifted_pair(tmp_path, 5, 20)
    assert "swapped" in error(right, left, calibration)
    assert "cut.jpg: damaged JPEG" in error("left.png", cut, "one.yml")
    assert "one camera only" in error("left.png", "right.png", lone)
    assert "baseline is 200" in error("left.png", "right.png", "millimetres.yml")
    missing = {"BERTH_VISION": str(tmp_path / "none.so")}
    assert "libopencv-contrib-dev" in error("left.png", "right.png", "one.yml", env=missing)
    assert not (tmp_path / "depth.npy").exists()
