"""Intrinsics and poses, against PyYAML, OpenCV, NumPy and SciPy."""

import json

import cv2
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import yaml
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

PINHOLE, RATIONAL, EQUIDISTANT = range(3)
K = np.array([[500.5, 0, 321.25], [0, 510.5, 239.75], [0, 0, 1]])
D = [0.1, -0.2, 0.003, 0.004, 0.05]
POSE = np.eye(4)
POSE[:3] = np.c_[Rotation.from_rotvec([0.3, -1.1, 2]).as_matrix(), [0.5, -2, 3]]


def assert_intrinsics(read, k, lens=PINHOLE, d=()):
    k = np.ravel(k)
    assert_allclose(read.ravel(), [*k[[0, 4, 2, 5]], lens, *d, *[0] * (8 - len(d))], rtol=1e-12)


def camera_info(folder, **changes):
    message = {"width": 640, "height": 480, "k": K.ravel().tolist(), "d": D, **changes}
    path = folder / "info.yaml"
    path.write_text(yaml.dump(message) + "---\nk: the next message\n")
    return path


@pytest.mark.parametrize(
    ("name", "lens"),
    [
        ("alphasense_equidistant", EQUIDISTANT),
        ("azure_kinect_depth_rational", RATIONAL),
        ("euroc_right_plumb_bob", RATIONAL),
        ("usb_cam_plumb_bob", RATIONAL),
    ],
)
def test_ros_calibrations(convert, data, name, lens):
    path = data / "camera-info" / f"{name}.yaml"
    file = yaml.safe_load(path.read_text())
    read = convert.read("intrinsics", path, file["image_width"], file["image_height"])
    k, d = (file[key]["data"] for key in ("camera_matrix", "distortion_coefficients"))
    assert_intrinsics(read, k, lens, d)
    assert "but these are 1280 x 720" in convert.refusal("intrinsics", path, 1280, 720)


def test_dumped_message_fits_the_whole_image_and_its_region(convert, data):
    path = data / "camera-info" / "kinect_v2_rostopic_echo.yaml"
    file = yaml.safe_load(path.read_text())
    assert_intrinsics(convert.read("intrinsics", path, 1920, 1080), file["K"], RATIONAL, file["D"])
    cropped = np.subtract(file["K"], [0, 0, 875, 0, 0, 680, 0, 0, 0])
    assert_intrinsics(convert.read("intrinsics", path, 197, 179), cropped, RATIONAL, file["D"])
    assert "197 x 179" in convert.refusal("intrinsics", path, 640, 480)


def test_opencv_and_open3d_files(convert, data):
    path = data / "camera-info" / "opencv_charuco.yml"
    file = cv2.FileStorage(path, cv2.FILE_STORAGE_READ)
    k, d = (file.getNode(key).mat() for key in ("camera_matrix", "distortion_coefficients"))
    assert_intrinsics(convert.read("intrinsics", path, 640, 480), k, RATIONAL, d.ravel())
    path = data / "camera-info" / "open3d_primesense.json"
    k = np.reshape(json.loads(path.read_text())["intrinsic_matrix"], (3, 3), order="F")
    assert_intrinsics(convert.read("intrinsics", path, 640, 480), k)


@pytest.mark.parametrize("name", ["a.yml", "a.json"])
def test_what_opencv_writes_under_a_program_s_own_names(convert, tmp_path, name):
    file = cv2.FileStorage(tmp_path / name, cv2.FILE_STORAGE_WRITE)
    file.write("cameraMatrix", K)
    file.write("distCoeffs", np.array([[*D, *[0] * 9]]).T)
    file.release()
    assert_intrinsics(convert.read("intrinsics", tmp_path / name, 640, 480), K, RATIONAL, D)


def test_region_comes_before_binning(convert, tmp_path):
    roi = {"x_offset": 100, "y_offset": 40, "width": 400, "height": 320}
    path = camera_info(tmp_path, roi=roi, binning_x=2, binning_y=4)
    expected = np.array([[1 / 2, 0, -50], [0, 1 / 4, -10], [0, 0, 1]]) @ K
    assert_intrinsics(convert.read("intrinsics", path, 200, 80), expected, RATIONAL, D)


@pytest.mark.parametrize(("model", "lens"), [("equidistant", EQUIDISTANT), ("other", PINHOLE)])
def test_only_a_fisheye_bends_without_coefficients(convert, tmp_path, model, lens):
    path = camera_info(tmp_path, distortion_model=model, d=[0] * 5)
    assert_intrinsics(convert.read("intrinsics", path, 640, 480), K, lens)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"k": [0] * 9}, "uncalibrated"),
        ({"k": [1] * 8}, "found 8"),
        ({"k": [500, 9, 320, 0, 500, 240, 0, 0, 1]}, "skew"),
        ({"k": [-500, 0, 320, 0, 500, 240, 0, 0, 1]}, "above 0"),
        ({"d": [np.nan] * 5}, "expected a number"),
        ({"d": [0.1] * 12}, "12 distortion coefficients"),
        ({"distortion_model": "equidistant"}, "takes 4"),
        ({"distortion_model": "fov"}, '"fov" is unknown'),
    ],
)
def test_faulty_calibrations(convert, tmp_path, changes, cause):
    assert cause in convert.refusal("intrinsics", camera_info(tmp_path, **changes), 640, 480)


def test_matrices_as_text(convert, tmp_path):
    path = tmp_path / "k.txt"
    padded = np.eye(4)
    padded[:3, :3] = K
    for form in K, K.T, padded, K.reshape(1, 9):
        np.savetxt(path, form, header="camera: left")
        assert_intrinsics(convert.read("intrinsics", path, 640, 480), K)
    for text in str(K), json.dumps(K.tolist()):
        path.write_text(text)
        assert_intrinsics(convert.read("intrinsics", path, 640, 480), K)
    for size in (320, 240), (1280, 720), (1280, 960):
        assert "another size" in convert.refusal("intrinsics", path, *size)
    np.savetxt(path, POSE)
    assert "no camera matrix" in convert.refusal("intrinsics", path, 640, 480)


@pytest.mark.parametrize("pose", [POSE, np.eye(4)], ids=["general", "symmetric"])
def test_every_form_of_pose(convert, tmp_path, pose):
    np.savetxt(tmp_path / "a.txt", pose)
    np.savetxt(tmp_path / "a.csv", pose, delimiter=",", newline="\r\n", encoding="utf-16")
    np.save(tmp_path / "a.npy", pose)
    np.save(tmp_path / "b.npy", np.asfortranarray(pose, ">f4"))
    scipy.io.mmwrite(tmp_path / "a.mtx", pose, comment="a pose")
    scipy.io.mmwrite(tmp_path / "b.mtx", scipy.sparse.coo_matrix(pose))
    for path in tmp_path.iterdir():
        assert_allclose(convert.read("pose", path).reshape(3, 4), pose[:3], atol=1e-7)


def test_a_rounded_rotation_becomes_the_nearest_true_one(convert, tmp_path):
    np.savetxt(tmp_path / "a.txt", POSE, "%.3f")
    u, _, v = np.linalg.svd(POSE[:3, :3].round(3))
    assert_allclose(convert.read("pose", tmp_path / "a.txt").reshape(3, 4)[:, :3], u @ v)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (POSE * [-1, 1, 1, 1], "mirrored"),
        (POSE * [1, 1, np.nan, 1], "row 1, column 3 is NaN"),
        (POSE * [2, 2, 2, 1], "scaled"),
        (POSE.T, "transposed"),
        (POSE[:3], "3 x 4"),
        (K, "3 x 3"),
    ],
)
def test_faulty_poses(convert, tmp_path, matrix, cause):
    np.savetxt(tmp_path / "a.txt", matrix)
    assert cause in convert.refusal("pose", tmp_path / "a.txt")
