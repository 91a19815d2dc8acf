"""Point files, against NumPy, trimesh and the figures published with the real clouds."""

import re
import struct
import subprocess

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal

POINTS = np.array([[0.5, -2, 3], [4, 5.25, 6]])
PLY = "ply\nformat {} 1.0\nelement vertex {}\n" + "".join(f"property float {a}\n" for a in "xyz")
PLY += "end_header\n"
PCD = "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH {1}\nHEIGHT 1\nDATA {0}\n"


def test_every_real_cloud(convert, data):
    figures = re.findall(
        r"## (\S+).*?(\d+) finite, min \((.*?)\), max \((.*?)\), mean \((.*?)\)",
        (data / "clouds" / "SOURCE.md").read_text(),
        re.DOTALL,
    )
    assert len(figures) == len(list((data / "clouds").glob("*.p??"))) > 0
    for name, count, *statistics in figures:
        points = convert.read("points", data / "clouds" / name)
        finite = points[np.isfinite(points).all(axis=1)]
        assert len(finite) == int(count)
        expected = [[float(value) for value in text.split(",")] for text in statistics]
        assert_allclose([finite.min(0), finite.max(0), finite.mean(0)], expected, rtol=1e-4)
        if name.endswith(".ply"):
            mesh = trimesh.load(data / "clouds" / name, process=False)
            assert_allclose(points, mesh.vertices, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "0.5,-2,3\n4,5.25,6"),
        ("a.csv", 'name,Z,x (m),y\n"a, b",3,0.5,-2\nc,6,4,5.25\n'),
        ("a.csv", ",x,y,z\n0,0.5,-2,3\n1,4,5.25,6\n"),
        ("a.csv", "px,py,pz\n0.5,-2,3\n4,5.25,6\n"),
        ("a.csv", "# y,x,z\n-2,0.5,3\n5.25,4,6\n"),
        ("a.csv", "x;y;z\n0,5;-2;3\n4;5,25;6\n"),
        ("a.xyz", "0.5 -2 3 255 0 0\n4\t5.25\t6 0 0 0\n"),
        ("a.ply", PLY.format("ascii", 2) + "0.5 -2 3\n4 5.25 6\n"),
        ("a.pcd", PCD.format("ascii", 2) + "0.5 -2 3\n\n4 5.25 6\n"),
    ],
    ids=range(9),
)
def test_text_in_every_encoding(convert, tmp_path, name, text):
    for encoding, newline in ("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r"):
        (tmp_path / name).write_text(text, encoding, newline=newline)
        assert_array_equal(convert.read("points", tmp_path / name), POINTS)


def test_npy(convert, tmp_path):
    grid = np.arange(-12, 12).reshape(2, 4, 3)
    for array in POINTS, POINTS.astype(">f4"), POINTS[0], POINTS[:0], grid, grid.astype("i1"):
        for form in array, np.asfortranarray(array):
            np.save(tmp_path / "a.npy", form)
            assert_array_equal(convert.read("points", tmp_path / "a.npy"), array.reshape(-1, 3))
    np.save(tmp_path / "a.npy", POINTS.T)
    assert "(3, 2)" in convert.refusal("points", tmp_path / "a.npy")


def test_ply_with_lists_before_and_among_the_vertices(convert, tmp_path):
    header = (
        "ply\r\nformat binary_big_endian 1.0\r\ncomment caf\xe9\r\nelement face 1\r\n"
        "property list uchar int vertex_index\r\nelement vertex 2\r\nproperty int8 z\r\n"
        "property list ushort uchar tags\r\nproperty double x\r\nproperty float y\r\nend_header\r\n"
    )
    body = struct.pack(">B2i bHBdf bHdf", 2, 0, 1, 3, 1, 9, 0.5, -2, 6, 0, 4, 5.25)
    (tmp_path / "a.ply").write_bytes(header.encode("latin-1") + body)
    assert_array_equal(convert.read("points", tmp_path / "a.ply"), POINTS)


def test_pcd_with_padding_and_doubles(convert, tmp_path):
    header = b"FIELDS n _ z y x\nSIZE 2 1 8 4 8\nTYPE U U F F F\nCOUNT 3 2 1 1 1\nPOINTS 2\nDATA "
    rows = np.zeros(2, [("n", "3<u2"), ("_", "2u1"), ("z", "<f8"), ("y", "<f4"), ("x", "<f8")])
    rows["x"], rows["y"], rows["z"] = POINTS.T
    (tmp_path / "a.pcd").write_bytes(header + b"binary\n" + rows.tobytes())
    assert_array_equal(convert.read("points", tmp_path / "a.pcd"), POINTS)
    for names in "nzyx", "n_zyx":
        columns = [rows[name].tobytes() for name in names]
        literals = b"".join(bytes([len(column) - 1]) + column for column in columns)
        sizes = struct.pack("<II", len(literals), len(literals) - len(columns))
        (tmp_path / "a.pcd").write_bytes(header + b"binary_compressed\n" + sizes + literals)
        assert_array_equal(convert.read("points", tmp_path / "a.pcd"), POINTS)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "1,2,3\n0,5,2,3\n", ":2: has 4 values"),
        ("a.csv", "0,5,1,5,2,5\n", ":1: has 6 values"),
        ("a.csv", "1,2\n", ":1: has 2 values"),
        ("a.csv", "x_mm,y_mm,z_mm\n1,2,3\n", "in metres"),
        ("a.csv", "x,y,z,x\n1,2,3,4\n", 'more than one column "x"'),
        ("a.xyz", "0,5 1,5 2,5\n", ':1: column 1: "0,5"'),
        ("a.ply", PLY.format("ascii", 1) + "0,5 1 2\n", ':8: "0,5"'),
        ("a.ply", PLY.format("ascii", 1) + "1 2 3\n4 5 6\n", ":9: is a record more"),
        ("a.ply", PLY.format("ascii", 50_000_001), "limit is 50 million"),
        ("a.ply", PLY.format("binary_little_endian", 50_000_000), "only 0 bytes"),
        ("a.ply", PLY.format("ascii", 0).replace(" z", " w"), '"z"'),
        ("a.ply", "1 2 3\n", "no PLY or PCD header"),
        ("a.pcd", PCD.format("ascii", 2) + "1 2 3\n", "ends after 1 of 2"),
        ("a.pcd", PCD.format("ascii\n1 2 3 4", 1), ":8: has more values"),
        ("a.pcd", PCD.format("ascii", "1\nPOINTS 2"), "POINTS is 2"),
        ("a.pcd", PCD.format("binary", 2**63), "limit is 50 million"),
        ("a.pcd", PCD.format("binary", 50_000_000), "only 0 bytes"),
        (
            "a.pcd",
            PCD.format("binary_compressed", 2**24) + "\1\0\0\0\0\0\0\x0c\0",
            "not of the size",
        ),
    ],
    ids=range(18),
)
def test_faulty_files(convert, tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    assert cause in convert.refusal("points", tmp_path / name)


def test_a_host_with_a_comma_locale(convert, tmp_path):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de"], check=True)
    german = {"LOCPATH": str(tmp_path), "LC_ALL": "de"}
    (tmp_path / "a.ply").write_text(PLY.format("ascii", 1) + "0.5 1 2\n")
    (tmp_path / "a.yaml").write_text("k: [0.5, 0, 1, 0, 1, 1, 0, 0, 1]\n")
    output = tmp_path / "out.csv"
    assert convert("points", tmp_path / "a.ply", output, env=german).stdout == "0,5\n"
    assert output.read_text() == "x,y,z\n0.500000000,1.000000000,2.000000000\n"
    convert("intrinsics", tmp_path / "a.yaml", output, 3, 3, env=german)
    assert output.read_text().startswith("value\n0.500000000\n")
    (tmp_path / "a.ply").write_text(PLY.format("ascii", 1) + "0,5 1 2\n")
    assert 'a.ply:8: "0,5"' in convert.error("points", tmp_path / "a.ply", output, env=german)
