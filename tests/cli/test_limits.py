"""Input beyond a stated limit is refused for that reason, in little memory."""

import resource
import struct
import zlib

import numpy as np
import pytest
from rig import INTRINSICS

pytestmark = pytest.mark.heavy  # sanitizers need more address space than the cap leaves
LENS = "--intrinsics", "100,100,50,50"
TOO_MANY = 50_000_001


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (200 << 20, 200 << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (5, 5))


def png(side):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    head = b"IHDR" + struct.pack(">IIBBBBB", side, side, 16, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        map(chunk, [head, b"IDAT" + zlib.compress(b"\0"), b"IEND"])
    )


def npy(shape):
    head = f"{{'descr': '<f4', 'fortran_order': False, 'shape': {shape}}}\n".encode()
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(head)) + head


def sparse(path, head, size):
    """As long as its header says, but with nothing on the disk."""
    with path.open("wb") as file:
        file.write(head)
        file.truncate(len(head) + size)
    return path


@pytest.mark.parametrize(
    ("name", "head", "size"),
    [
        ("a.png", png(60000), 0),
        ("a.pgm", b"P5 8193 8193 65535\n", 2 * 8193**2),
        ("a.pfm", b"Pf\n8193 8193\n-1\n", 4 * 8193**2),
        ("a.npy", npy((8193, 8193)), 4 * 8193**2),
    ],
    ids=["png", "pgm", "pfm", "npy"],
)
def test_large_images(berth, tmp_path, name, head, size):
    line = berth.error("info", sparse(tmp_path / name, head, size), *LENS, preexec_fn=capped)
    assert "8192" in line.replace(",", "")


@pytest.mark.parametrize(
    ("name", "head"),
    [
        ("a.npy", npy((TOO_MANY, 3))),
        (
            "a.pcd",
            f"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH {TOO_MANY}\n".encode()
            + b"HEIGHT 1\nDATA binary\n",
        ),
        (
            "a.ply",
            f"ply\nformat binary_little_endian 1.0\nelement vertex {TOO_MANY}\n".encode()
            + b"property float x\nproperty float y\nproperty float z\nend_header\n",
        ),
    ],
    ids=["npy", "pcd", "ply"],
)
def test_many_points(berth, rig, name, head):
    points = sparse(rig.folder / name, head, 12 * TOO_MANY)
    assert "limit" in berth.error("distance", rig.cell(), "--points", points, preexec_fn=capped)


def test_many_cameras_and_joints(berth, rig):
    image = rig.image("a.png", np.ones((120, 160)))
    cameras = [{"depth": image, "intrinsics": dict(INTRINSICS)} for _ in range(17)]
    assert "16" in berth.error("run", rig.cell(*cameras), preexec_fn=capped)
    joint = '<link name="l{1}"/><joint name="j{1}" type="continuous">'
    joint += '<parent link="l{0}"/><child link="l{1}"/></joint>'
    chain = "".join(joint.format(i, i + 1) for i in range(65))
    rig.write("long.urdf", f'<robot name="a"><link name="l0"/>{chain}</robot>')
    assert "64" in berth.error("info", rig.folder / "long.urdf", preexec_fn=capped)


def test_large_and_deep_cell_files(berth, tmp_path):
    assert "1 MB" in berth.error(
        "run", sparse(tmp_path / "a.yaml", b"cameras:", 1 << 32), preexec_fn=capped
    )
    (tmp_path / "b.yaml").write_text("cameras: " + "[" * 100000)
    assert "32" in berth.error("run", tmp_path / "b.yaml", preexec_fn=capped)
