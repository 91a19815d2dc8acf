"""berth calibrate markers and board: on photographs, and on pictures that OpenCV draws."""

import re
import xml.etree.ElementTree as ET

import cv2
import numpy as np
import pypdfium2
import pytest
import yaml
from PIL import Image
from scipy.spatial.transform import Rotation

LENS = np.array([[700, 0, 399.5], [0, 700, 299.5], [0, 0, 1]])
INTRINSICS = "--intrinsics", "700,700,399.5,299.5"
DICTIONARY = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_6X6_250)
BOARD = "--charuco", "5x6", "--square-size", 0.06, "--marker-size", 0.045
PER_METRE = 2000


def pose(xyz, rpy):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_euler("xyz", rpy).as_matrix(), xyz
    return matrix


def looking_at(point, distance, slant, bearing, roll=0.3):
    """A camera over the plane z = 0."""
    return pose(point, [slant, 0, bearing]) @ pose([0, 0, distance], [np.pi, 0, roll])


def photograph(path, sheet, top_left, marker_from_camera):
    """`top_left` is the sheet's corner in the marker's frame."""
    step = 1 / PER_METRE
    plane_from_sheet = [
        [step, 0, top_left[0] + step / 2],
        [0, -step, top_left[1] - step / 2],
        [0, 0, 1],
    ]
    seen = LENS @ np.linalg.inv(marker_from_camera)[:3, [0, 1, 3]] @ plane_from_sheet
    fine = cv2.warpPerspective(
        sheet, [[3, 0, 1], [0, 3, 1], [0, 0, 1]] @ seen, (2400, 1800), borderValue=255
    )
    image = cv2.GaussianBlur(
        cv2.resize(fine, (800, 600), interpolation=cv2.INTER_AREA), (0, 0), 0.7
    )
    noisy = 30 + 0.7 * image + np.random.default_rng(0).normal(0, 3, image.shape)
    path.parent.mkdir(exist_ok=True)
    Image.fromarray(noisy.astype(np.uint8)).save(path, compress_level=0)
    return path


def board_photo(path, board_from_camera, legacy=False):
    board = cv2.aruco.CharucoBoard((5, 6), 0.06, 0.045, DICTIONARY)
    board.setLegacyPattern(legacy)
    return photograph(
        path, board.generateImage((640, 760), marginSize=20), (-0.01, 0.37), board_from_camera
    )


def marker_photo(path, marker_from_camera):
    sheet = np.pad(cv2.aruco.generateImageMarker(DICTIONARY, 9, 400), 20, constant_values=255)
    return photograph(path, sheet, (-0.11, 0.11), marker_from_camera)


def assert_pose(camera, truth, distance):
    """To 0.1 degrees, and 2 mm at what it sees."""
    change = np.linalg.inv(truth) @ np.reshape(camera["pose"], (4, 4))
    assert np.degrees(Rotation.from_matrix(change[:3, :3]).magnitude()) < 0.1
    assert np.linalg.norm(change @ [0, 0, distance, 1] - [0, 0, distance, 1]) < 0.002


def test_the_photographs_markers_are_all_found(berth, data):
    notes = (data / "markers/SOURCE.md").read_text("utf-8")
    listed = re.findall(r"## (\S+)\n(?:-.*\n)*?.*finds \d+ markers: (\[.*\])", notes)
    assert len(listed) == 8
    for name, ids in listed:
        folder = data / "markers" / name.split("/")[0]
        lens, dictionary = "tutorial_camera_params.yml", "6x6_250"
        if "ubiquity" in name:
            lens, dictionary = "camera.yaml", "DICT_5X5_1000"
        elif "gboriginal" in name:
            dictionary = folder / "tutorial_dict.yml"
        elif "single" not in name:
            lens = "tutorial_camera_charuco.yml"
        flags = "--intrinsics", folder / lens, "--dictionary", dictionary, "--marker-size", 0.02
        (camera,) = berth.json("calibrate", "markers", data / "markers" / name, *flags)[0][
            "cameras"
        ]
        assert camera["markers"] == yaml.safe_load(ids)
        assert camera["rms"] < 0.5


def test_the_photographed_board_reprojects_onto_opencvs_corners(berth, data):
    folder = data / "markers/opencv"
    photos = [*sorted(folder.glob("img_0?.jpg")), folder / "chocclusion_original.jpg"]
    lens = folder / "tutorial_camera_charuco.yml"
    board = "--charuco", "5x7", "--square-size", 0.04, "--marker-size", 0.02
    (result,) = berth.json("calibrate", "markers", *photos, "--intrinsics", lens, *board)
    stored = cv2.FileStorage(str(lens), cv2.FILE_STORAGE_READ)
    k, d = (stored.getNode(name).mat() for name in ("camera_matrix", "distortion_coefficients"))
    theirs = cv2.aruco.CharucoBoard((5, 7), 0.04, 0.02, DICTIONARY)
    for photo, camera in zip(photos, result["cameras"], strict=True):
        pixels, ids, *_ = cv2.aruco.CharucoDetector(theirs).detectBoard(cv2.imread(str(photo)))
        points = theirs.getChessboardCorners()[ids.ravel()] * [1, -1, 1] + [0, 0.28, 0]
        seen = np.linalg.inv(np.reshape(camera["pose"], (4, 4)))
        fitted = cv2.projectPoints(points, cv2.Rodrigues(seen[:3, :3])[0], seen[:3, 3], k, d)[0]
        assert np.linalg.norm(fitted.reshape(-1, 2) - pixels.reshape(-1, 2), axis=1).mean() < 1
        assert camera["rms"] < 0.3


def test_two_cameras_are_placed_by_a_board_and_written(berth, rig):
    truths = {
        "a": looking_at([0.15, 0.18, 0], 1, 0.6, 1),
        "b": looking_at([0.1, 0.2, 0], 0.9, 0.5, 4),
    }
    photos = [
        board_photo(rig.folder / f"{name}.png", at, name == "b") for name, at in truths.items()
    ]
    base = {"xyz": [1, 2, 0], "rpy": [0, 0, 0.5]}
    cell = rig.cell(rig.camera("b"), rig.camera("a"), robot=rig.robot(pose=base))
    flags = (
        "--origin-pose",
        "0.4,0,0.1,0,0,1",
        "--depth-pose",
        "0.015,0,0",
        "--cell",
        cell,
        "--write",
    )
    (result,) = berth.json("calibrate", "markers", *photos, *INTRINSICS, *BOARD, *flags)
    world_from_board = pose(**base) @ pose([0.4, 0, 0.1], [0, 0, 1])
    written = {
        entry["name"]: entry["pose"] for entry in yaml.safe_load(cell.read_text())["cameras"]
    }
    for camera, truth in zip(result["cameras"], truths.values(), strict=True):
        assert_pose(camera, world_from_board @ truth @ pose([0.015, 0, 0], [0, 0, 0]), 1)
        assert written[camera["name"]]["xyz"] == pytest.approx(camera["pose"][3:12:4], abs=1e-5)


@pytest.mark.parametrize("flag", ["--on-link", "--held-by"])
def test_hand_eye_from_pose_files(berth, tmp_path, flag):
    mount_from_camera, mount_from_marker = (
        pose([0.05, 0, 0.1], [0.1, 0.2, 1]),
        pose([0.5, 0.1, 0], [0, 0.3, 2]),
    )
    for i in range(6):
        seen = looking_at([0.03, 0, 0], 0.6, 0.4 + 0.08 * i, 2.4 * i, i)
        marker_photo(tmp_path / f"wrist/{i}.color.png", seen)
        link = mount_from_marker @ seen @ np.linalg.inv(mount_from_camera)
        np.savetxt(
            tmp_path / f"wrist/{i}.pose.txt", link if flag == "--on-link" else np.linalg.inv(link)
        )
    call = "calibrate", "markers", tmp_path / "wrist", *INTRINSICS, "--marker-size", 0.2
    (camera,) = berth.json(*call, flag, "tool0", "--overlay", tmp_path / "check")[0]["cameras"]
    assert_pose(camera, mount_from_camera, 0.6)
    assert camera.get("link") == ("tool0" if flag == "--on-link" else None)
    assert len(list((tmp_path / "check").glob("wrist-*.png"))) == 6
    for path in (tmp_path / "wrist").glob("*.pose.txt"):
        link = np.loadtxt(path)
        link[:3, 3] *= 1000
        np.savetxt(path, link)
    assert "in metres" in berth(*call, flag, "tool0", code=1).stderr


def test_a_lens_that_is_left_out_gets_a_warning(berth, tmp_path):
    photo = board_photo(tmp_path / "bent.png", looking_at([0.4, 0.3, 0], 0.9, 0.5, 1))
    pixels = np.dstack(np.mgrid[:600, :800][::-1]).astype(np.float32).reshape(-1, 1, 2)
    lens = np.array([-0.3, 0.1, 0, 0, 0])
    sources = cv2.undistortPoints(pixels, LENS, lens, P=LENS).reshape(600, 800, 2)
    call = "calibrate", "markers", photo, *INTRINSICS, *BOARD
    assert "distortion" not in berth(*call).stderr
    cv2.imwrite(str(photo), cv2.remap(cv2.imread(str(photo), 0), sources, None, cv2.INTER_CUBIC))
    assert "distortion" in berth(*call).stderr


def test_the_cells_joints_place_a_held_marker(berth, rig):
    truth = looking_at([0, 0, 1.1], 0.8, 0.6, 1)
    for i, reach in enumerate([0, 0.1, 0.2]):
        marker_photo(rig.folder / f"ir/{i}.png", pose([0, 0, -1 - reach], [0, 0, 0]) @ truth)
    cell = rig.cell(rig.camera(stamps=[0, 1, 2]), robot=rig.robot("reach\n0\n0.1\n0.2\n"))
    flags = "--cell", cell, "--held-by", "ball", "--origin-pose", "0,0,0", "--marker-size", 0.2
    (result,) = berth.json("calibrate", "markers", rig.folder / "ir", *INTRINSICS, *flags)
    assert result["cameras"][0]["name"] == "front"
    assert_pose(result["cameras"][0], truth, 0.8)


def test_depth_settles_the_flip_of_a_far_marker(berth, tmp_path):
    truth = looking_at([0, 0, 0], 5, 0.5, 1)
    call = "calibrate", "markers", marker_photo(tmp_path / "far.png", truth), *INTRINSICS
    assert "flipped" in berth.error(*call, "--marker-size", 0.2)
    v, u = np.mgrid[:600, :800]
    depth = -truth[2, 3] / (
        np.dstack([u, v, np.ones_like(u)]) @ np.linalg.inv(LENS).T @ truth[2, :3]
    )
    Image.fromarray((1000 * depth).astype(np.uint16)).save(tmp_path / "far.depth.png")
    (camera,) = berth.json(*call, "--marker-size", 0.2)[0]["cameras"]
    assert np.reshape(camera["pose"], (4, 4))[:3, :3] == pytest.approx(truth[:3, :3], abs=0.03)
    assert "2.0" in berth.error(*call, "--marker-size", 0.099)


def test_what_gives_no_pose_is_named(berth, tmp_path):
    photo = board_photo(tmp_path / "board.png", looking_at([0.15, 0.18, 0], 1, 0.5, 1))
    Image.new("L", (64, 48), 128).save(tmp_path / "blank.png")
    (tmp_path / "codes.yml").write_text("%YAML:1.0\nnmarkers: 1\nmarkersize: 4\nmarker_0: '01'\n")
    sized = photo, "--marker-size", 0.045
    for arguments, words in (
        ((tmp_path / "blank.png", "--marker-size", 0.1), "no marker of any dictionary"),
        ((*sized, "--dictionary", "4x4_1000"), "15 of 6x6_50, 6x6_100, 6x6_250 or"),
        ((*sized, "--dictionary", "6x6_25"), "did you mean"),
        ((*sized, "--dictionary", tmp_path / "codes.yml"), "16 zeros and ones"),
        ((*sized, "--origin", 77), "marker 77"),
        ((*sized, "--charuco", "6x5", "--square-size", 0.06), "5x6, not 6x5"),
        ((*sized, "--charuco", "5x6", "--square-size", 0.09), "both sizes"),
        ((*sized, "--on-link", "tool0"), "NAME.pose.txt"),
        ((photo, "--marker-size", 45), "in metres"),
    ):
        call = "calibrate", "markers", *arguments, *INTRINSICS, "-o", tmp_path / "pose.txt"
        assert words in berth.error(*call)
        assert not (tmp_path / "pose.txt").exists()
    assert "--marker-size" in berth.error("calibrate", "markers", photo, *INTRINSICS, code=2)
    for flag, text, words in (
        ("--origin-pose", "0.4,0,0,0,0,90", "degrees"),
        ("--origin-pose", "400,-100,0", "millimetres"),
        ("--depth-pose", "15,0,0", "millimetres"),
    ):
        assert words in berth.error("calibrate", "markers", *sized, *INTRINSICS, flag, text, code=2)


def test_the_printed_board_is_opencvs_at_true_size(berth, tmp_path):
    (sheet,) = berth.json("calibrate", "board", "-o", tmp_path / "board.pdf", "--paper", "letter")
    with pypdfium2.PdfDocument(tmp_path / "board.pdf") as document:
        assert document[0].get_size() == pytest.approx((612, 792))
        assert "--charuco 5x7 --square-size 0.034" in document[0].get_textpage().get_text_bounded()
        image = document[0].render(scale=5 * 25.4 / 72).to_numpy()  # 5 pixels a millimetre
    board = cv2.aruco.CharucoBoard((5, 7), sheet["square_size"], sheet["marker_size"], DICTIONARY)
    pixels, ids, *_ = cv2.aruco.CharucoDetector(board).detectBoard(image)
    assert list(ids.ravel()) == list(range(24))
    offsets = pixels.reshape(-1, 2) / 5000 - board.getChessboardCorners()[:, :2]
    assert np.ptp(offsets, axis=0).max() < 0.0003


def test_a_marker_is_printed_as_svg(berth, tmp_path):
    berth("calibrate", "board", "--marker", 9, "--marker-size", 0.08, "-o", tmp_path / "nine.svg")
    page = ET.parse(tmp_path / "nine.svg").getroot()
    assert (page.get("width"), page.get("viewBox")) == ("210mm", "0 0 210 297")
    cells = re.findall(r"M(\S+) (\S+)h10v10h-10z", page.find("{*}path").get("d"))
    black = np.zeros((8, 8), bool)
    columns, rows = (
        np.round((np.array(cells, float) - np.array(cells[0], float)) / 10).astype(int).T
    )
    black[rows, columns] = True
    assert (black == (cv2.aruco.generateImageMarker(DICTIONARY, 9, 8) == 0)).all()
    too_large = "calibrate", "board", "--square-size", 0.1, "-o", tmp_path / "large.pdf"
    assert "needs paper of" in berth.error(*too_large)
    assert not (tmp_path / "large.pdf").exists()
