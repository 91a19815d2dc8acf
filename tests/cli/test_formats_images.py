"""Depth images, against Pillow, OpenCV and NumPy."""

import struct
import zlib

import cv2
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

COUNTS = np.random.default_rng(1).integers(1, 65535, (11, 13), dtype=np.uint16)
COUNTS[2, 3:5] = 0, 65535
METRES = np.random.default_rng(2).uniform(0.3, 9, (11, 13)).astype(np.float32)
METRES[1, 2:5] = np.nan, np.inf, -np.inf


def in_metres(counts):
    return np.where((counts <= 0) | (counts == 65535), np.nan, counts * 0.001).astype(np.float32)


def png(width, height, rows, interlaced=False, bits=16):
    header = struct.pack(">IIBBBBB", width, height, bits, 0, 0, 0, interlaced)
    chunks = [b"IHDR" + header, b"gAMA\0\0\xb1\x8f", b"IDAT" + zlib.compress(rows), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


@pytest.mark.parametrize("name", ["a.png", "a.pgm"])
def test_16_bit_images_in_and_out(convert, tmp_path, name):
    path = tmp_path / name
    Image.fromarray(COUNTS).save(path)
    assert_array_equal(convert.read("image", path), in_metres(COUNTS))
    cv2.imwrite(path, COUNTS, [cv2.IMWRITE_PXM_BINARY, 0] if name == "a.pgm" else [])
    assert_array_equal(convert.read("image", path), in_metres(COUNTS))
    convert("image", path, path)
    assert_array_equal(Image.open(path), COUNTS % 65535)


@pytest.mark.parametrize("largest", [3, 255], ids=["many ties", "any bytes"])
def test_every_png_filter(convert, tmp_path, largest):
    random = np.random.default_rng(largest)
    rows = random.integers(0, largest + 1, (300, 1 + 2 * 257), dtype=np.uint8)
    rows[:, 0] = random.integers(0, 5, 300)
    rows[0, 0] = 4
    path = tmp_path / "a.png"
    path.write_bytes(png(257, 300, rows.tobytes()))
    assert_array_equal(convert.read("image", path), in_metres(np.array(Image.open(path))))


def test_interlaced_png_whose_gamma_is_ignored(convert, tmp_path):
    passes = zip([0, 0, 4, 0, 2, 0, 1], [0, 4, 0, 2, 0, 1, 0], [8, 8, 8, 4, 4, 2, 2], strict=True)
    rows = [
        b"\0" + row.astype(">u2").tobytes()
        for (v, u, down), across in zip(passes, [8, 8, 4, 4, 2, 2, 1], strict=True)
        for row in COUNTS[v::down, u::across]
    ]
    path = tmp_path / "a.png"
    path.write_bytes(png(13, 11, b"".join(rows), interlaced=True))
    assert_array_equal(Image.open(path), COUNTS)
    assert_array_equal(convert.read("image", path), in_metres(COUNTS))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("dtype", ["u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"])
def test_npy_of_every_type_and_layout(convert, tmp_path, order, dtype):
    array = (METRES if dtype[0] == "f" else COUNTS).astype(order + dtype)
    expected = array.astype(np.float32) if dtype[0] == "f" else in_metres(array.astype(int))
    forms = [array, np.asfortranarray(array[..., None]), np.asfortranarray(array[None])]
    for version, form in enumerate(forms, 1):
        with open(tmp_path / "a.npy", "wb") as file:
            np.lib.format.write_array(file, form, (version, 0))
        assert_array_equal(convert.read("image", tmp_path / "a.npy"), expected)


def test_pfm_in_and_out(convert, tmp_path):
    path = tmp_path / "a.pfm"
    cv2.imwrite(path, METRES)
    assert_array_equal(convert.read("image", path), METRES)
    path.write_bytes(b"Pf\r\n13 11\r\n1.0\r\n" + METRES[::-1].astype(">f4").tobytes())
    assert_array_equal(convert.read("image", path), METRES)
    convert("image", path, path)
    assert_array_equal(Image.open(path), METRES)


def test_a_pgm_may_start_with_a_pixel_that_looks_blank(convert, tmp_path):
    (tmp_path / "a.pgm").write_bytes(b"P5 # remark\n2 1\n65535\n\n # ")
    assert_array_equal(
        convert.read("image", tmp_path / "a.pgm"), in_metres(np.array([[0x0A20, 0x2320]]))
    )


def test_too_near_stays_an_obstacle_in_16_bits(convert, tmp_path):
    np.save(tmp_path / "a.npy", [[-np.inf, 1e-5, 1.2344, 70, np.inf, np.nan, -1]])
    convert("image", tmp_path / "a.npy", tmp_path / "a.png")
    assert_array_equal(Image.open(tmp_path / "a.png"), [[1, 1, 1234, 0, 0, 0, 0]])


def test_mask(convert, tmp_path):
    np.save(tmp_path / "a.npy", COUNTS)
    convert("mask", tmp_path / "a.npy", tmp_path / "mask.png")
    assert Image.open(tmp_path / "mask.png").mode == "L"
    assert_array_equal(Image.open(tmp_path / "mask.png"), COUNTS % 2 * 255)


@pytest.mark.parametrize("folder", ["kitchen", "arm-xarm7/depth", "tum-fr1-rpy/depth"])
def test_real_frames(convert, data, folder):
    path = min((data / folder).glob("*.png"))
    assert_array_equal(convert.read("image", path), in_metres(np.array(Image.open(path))))


@pytest.mark.parametrize(
    ("name", "shape", "dtype", "cause"),
    [
        ("a.png", (4, 5), "u1", "8-bit grey"),
        ("a.png", (4, 5, 3), "u1", "8-bit colour"),
        ("a.png", (4, 5, 3), "u2", "16-bit colour"),
        ("a.png", (1, 8193), "u2", "limit is 8192"),
        ("a.jpg", (4, 5), "u1", "JPEG"),
        ("a.pgm", (4, 5), "u1", "8-bit"),
        ("a.ppm", (4, 5, 3), "u2", "colour"),
        ("a.pfm", (4, 5, 3), "f4", "colour"),
        ("a.pfm", (8193, 1), "f4", "limit is 8192"),
        ("a.npy", (4, 5), "u1", "8-bit"),
        ("a.npy", (4, 5, 3), "f4", "colour"),
        ("a.npy", (2, 4, 5, 1), "f4", "too many axes"),
        ("a.npy", (20,), "f4", "(20,)"),
        ("a.npy", (0, 5), "f4", "no pixels"),
        ("a.npy", (4, 5), "c8", "<c8"),
        ("a.npy", (4, 5), "O", "|O"),
        ("a.npy", (4, 5), "f4,f4", "structured"),
    ],
)
def test_other_images_are_refused(convert, tmp_path, name, shape, dtype, cause):
    (np.save if name == "a.npy" else cv2.imwrite)(tmp_path / name, np.ones(shape, dtype))
    assert cause in convert.refusal("image", tmp_path / name)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (png(2, 2, bytes(10))[:-20], "truncated"),
        (png(2, 2, bytes(5)), "damaged PNG"),
        (png(1, 1, b"\5ab"), "damaged PNG"),
        (png(2, 2, bytes(10)).replace(b"IDATx", b"IDATy"), "damaged PNG"),
        (png(2**31 - 1, 2**31 - 1, b""), "limit is 8192"),
        (b"P5 8192 8192 65535\nab", "truncated"),
        (b"P5 1 1 65535\nabcd", "one image a file"),
        (b"P2 2 1 1000 5 1001", "row 0, column 1"),
        (b"", "empty"),
    ],
    ids=range(9),
)
def test_damaged_images_are_refused(convert, tmp_path, content, cause):
    (tmp_path / "image").write_bytes(content)
    assert cause in convert.refusal("image", tmp_path / "image")
