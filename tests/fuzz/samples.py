"""Small sound files of every format, by family, as readers.h takes them."""

import io
import subprocess

import numpy as np
from bags import EPOCH, Bag
from mcap.reader import make_reader
from mcap.writer import Writer
from PIL import Image
from rig import URDF

DEPTH = (2000 + np.arange(12 * 16).reshape(12, 16) % 7).astype(np.uint16)
DEPTH[4:7, 2:5] = [[1500], [0], [1200]]
K = [12, 0, 7.5, 0, 12, 5.5, 0, 0, 1]
CLOUD = np.dstack([*((np.mgrid[:12, :16][::-1].T - [7.5, 5.5]).T / 12 * 2), np.full((12, 16), 2)])
IDENTITY = "1 0 0 0.5\n0 1 0 0\n0 0 1 0\n0 0 0 1\n"
CAMERA = "cameras: [{name: front, depth: depth}]\n"
ROBOT = "robot: {urdf: robot.urdf, joints: {reach: 0}}\n"
STAMPS = "# time file\n1.0 ../depth/0.png\n1.1 ../depth/1.png\n"

ARM = """<?xml version="1.0"?><robot name="a">
<link name="a"><collision><origin xyz="0 0 1" rpy="0 1 0"/><geometry><box size="1 1 1"/></geometry>
</collision></link>
<link name="b"><visual><geometry><cylinder radius=".1" length="1"/></geometry></visual></link>
<link name="c"><collision><geometry><mesh filename="package://p/c.stl" scale="1 1 1"/></geometry>
</collision></link><link name="d"/><link name="e"/>
<joint name="j" type="revolute"><parent link="a"/><child link="b"/><axis xyz="0 0 1"/>
<limit lower="-1" upper="1" velocity="2"/></joint>
<joint name="k" type="prismatic"><parent link="b"/><child link="c"/><limit lower="0" upper="1"/>
<mimic joint="j" multiplier="2" offset="1"/></joint>
<joint name="l" type="floating"><parent link="c"/><child link="d"/></joint>
<joint name="m" type="planar"><parent link="d"/><child link="e"/></joint></robot>"""

CELL = """version: 1
cameras:
  - name: front  # a remark
    depth: depth
    depth_unit: 0.001
    intrinsics: &lens {fx: 12, fy: 12, cx: 7.5, cy: 5.5}
    pose: {xyz: [0, 0, 0], rpy: [0, 0.1, 0]}
    max_range: 6
    background: depth/0.png
    filters: {decimate: 1, flying_pixels: true, outliers: true, temporal: true}
  - {name: b, depth: depth/1.png, intrinsics: *lens, link: ball, pose: {quat_xyzw: [0, 0, 0, 1]}}
robot:
  urdf: robot.urdf
  joints: {reach: 0.1}
  padding: {default: 0.03, ball: 0.05}
  attached: [{link: ball, xyz: [0, 0, 0.05], cylinder: {radius: 0.02, length: 0.05}}]
obstacles: {unknown: free, thickness: 0.5, workspace: {min: [-2, -2, 0], max: [2, 2, 2.5]}}
separation: {human_speed: 1.6, margin: 0.27}
field: {mode: positive, voxel: 0.1, support: 0.3}
map: {resolution: 0.2}
"""

CRANE = CAMERA + "load: {box: [0.2, 0.2, 0.2], pose: %s}\nheight_map: {resolution: 0.5}\n"

SCENARIO = """version: 1
duration: 1
control: {safe_distance: 0.05}
robot: {urdf: robot.urdf}
task: {speed: 0.25, path: [[0, 0, 1.75], [0, 0, 1.9]]}
objects: [{sphere: 0.08, xyz: [0, 0.8, 1], moves: [{to: [0, 0.3, 1], from: 0, until: 1}]}]
cameras: [{name: front, at: [1.8, 0.15, 2.3], looks_at: [0, 0, 1], size: [16, 12]}]
"""

PLY = (
    "ply\nformat %s 1.0\nelement vertex 2\nproperty short x\nproperty short y\nproperty uchar z\n"
    "element face 1\nproperty list char uchar vertex_indices\nend_header\n"
)
PCD = (
    "VERSION .7\nFIELDS x _ y z\nSIZE 4 1 2 1\nTYPE F U I U\nCOUNT 1 2 1 1\nWIDTH 2\nHEIGHT 1\n"
    "VIEWPOINT 0 0 0 1 0 0 0\nPOINTS 2\nDATA "
)


def picture(pixels, form, **options):
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, form, **options)
    return stream.getvalue()


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def images(_berth, _folder):
    colours = np.dstack([DEPTH] * 3).astype(np.uint8)
    yield "image.png", picture(DEPTH, "png", compress_level=0)
    yield "image.pgm", picture(DEPTH, "ppm")
    yield "image.pgm", "P2\n# remark\n2 2\n65535\n1 2\n3 4\n"
    yield "image.pfm", picture(DEPTH[:3, :3].astype(np.float32), "ppm")
    yield "image.npy", npy(DEPTH[:3, :3])
    yield "image.npy", npy(np.asfortranarray(DEPTH[:3, :3].astype(">f8")))
    yield "picture.png", picture(colours, "png", compress_level=0)
    yield "picture.ppm", picture(colours[:3, :3], "ppm")
    yield "picture.jpg", picture(colours, "jpeg")


def points(_berth, _folder):
    yield "points.csv", 'id;"x";y;z\na;0,5;2;3\nb;4;5;6 # far\n'
    yield "points.xyz", "1 2 3\r\n4e0 5 nan\r\n".encode("utf-16")
    yield "points.npy", npy(CLOUD[0, :2])
    yield "points.ply", PLY % "ascii" + "1 2 3\n4 5 6\n2 0 1\n"
    yield "points.ply", PLY % "binary_big_endian" + "\0\1\0\2\3\0\4\0\5\6\2\0\1"
    yield "points.pcd", PCD + "ascii\n1 0 0 2 3\n4 0 0 5 6\n"
    yield "points.pcd", PCD + "binary\n123456789123456789"
    packed = b"\x08\0\0\0\x0e\0\0\0\1ab\x20\1\xe0\0\0"
    yield "points.pcd", f"{PCD}binary_compressed\n".encode() + packed
    header = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 16\nHEIGHT 12\nPOINTS 192\nDATA binary\n"
    yield "cloud.pcd", header.encode() + CLOUD.astype("<f4").tobytes()
    far_on_an_axis = "-1.4568159901474629e+144 -1.9983971555381084e+18 1.03754987514924e-309\n"
    yield (
        "cloud.pcd",
        f"FIELDS x y z\nSIZE 8 8 8\nTYPE F F F\nWIDTH 1\nDATA ascii\n{far_on_an_axis}",
    )


def cameras(_berth, _folder):
    yield "pose.txt", IDENTITY
    yield "pose.npy", npy(np.eye(4))
    market = "%%MatrixMarket matrix "
    yield "pose.mtx", market + "array real symmetric\n4 4\n" + "\n".join("1000100101")
    yield "pose.mtx", market + "coordinate real general\n4 4 4\n1 1 1\n2 2 1\n3 3 1\n4 4 1"
    yield "lens.txt", "[[12, 0, 7.5],\n [0, 12, 5.5],\n [0, 0, 1]]"
    yield "lens.json", '{"width": 16, "height": 12, "intrinsic_matrix": [9,0,0,0,9,0,8,6,1]}'
    yield (
        "lens.yaml",
        f"width: 16\nheight: 12\nk: {K}\ndistortion_model: plumb_bob\nd: [.1,0,0,0,0]",
    )
    matrix = f"!!opencv-matrix {{rows: 3, cols: 3, data: {K}}}"
    yield "lens.yaml", f"%YAML:1.0\n---\nK: {matrix}\ndistortion_model: equidistant\nD: [.1,0,0,0]"
    eye = "[12 0 7.5; 0 12 5.5; 0 0 1]"
    yield "rig.txt", f"cam0={eye}\ncam1={eye}\ndoffs=0\nbaseline=100\nwidth=16\nheight=12\nndisp=8"
    yield "rig.txt", "".join(f"P{i}: 12 0 7.5 {-i} 0 12 5.5 0 0 0 1 0\n" for i in range(4))
    eyes = "".join(f"M{i}: {matrix}\nD{i}: [0.1, 0, 0, 0, 0]\n" for i in (1, 2))
    yield "rig.yaml", eyes + "R: [1, 0, 0, 0, 1, 0, 0, 0, 1]\nT: [-0.1, 0, 0]\n"
    yield "dictionary.yml", '%YAML:1.0\nnmarkers: 1\nmarkersize: 3\nmarker_0: "010110001"\n'
    view = f"[{{width: 9, height: 9, grey: {list(range(16))}}}]"
    yield "appearance.yaml", f"berth_appearance: 1\ncolumns: 4\nrows: 4\ntarget: {view}\ndecoys: []"


def urdf(_berth, _folder):
    yield "arm.urdf", ARM
    yield "arm.urdf", URDF.encode("utf-16")


def cells(_berth, _folder):
    yield "cell.yaml", CELL
    yield "cell.yaml", CRANE % "{xyz: [0, 0, 1]}"
    yield "edited.yaml", CELL
    yield "edited.yaml", CAMERA.encode("utf-16")
    yield "scenario.yaml", SCENARIO


def tables(_berth, _folder):
    yield "joints.csv", "time,reach\n0,0.1\n0.05,0.2\n"
    yield "joints.csv", 'Run 1\r\n\r\n"Reach";time\r\n0,1;0\r\n0,2;2\r\n'
    yield "load.csv", "time,x,y,z\n0,0,0,1\n1,0.1,0,1\n"
    yield "tum/depth.txt", STAMPS
    yield "posed/groundtruth.txt", "# poses\n1.0 0 0 0 0 0 0 1\n1.1 0.1 0 0 0 0 0 1\n"
    yield (
        "rosbag2/metadata.yaml",
        "rosbag2_bagfile_information:\n  storage_identifier: mcap\n"
        "  relative_file_paths: [a.mcap]\n",
    )


def small_bag(container, encoding="16UC1"):
    bag = Bag(container)
    bag.robot()
    bag.tf(EPOCH, "base", "optical", [0, 0, 0])
    bag.joints(EPOCH, {"reach": 0})
    if encoding == "cloud":
        bag.cloud("/front/points", EPOCH, CLOUD)
    else:
        bag.info("/front/depth/camera_info", EPOCH, (16, 12), K)
        bag.image("/front/depth/image_raw", EPOCH, DEPTH, encoding)
    return bag


def laid_bare(path):
    """An MCAP file again without chunks, checksums and definitions."""
    stream = io.BytesIO()
    writer = Writer(stream, use_chunking=False, enable_crcs=False, repeat_schemas=False)
    writer.start("ros2")
    channels = {}
    with path.open("rb") as file:
        reader = make_reader(file)
        for schema, channel, message in reader.iter_messages():
            if channel.id not in channels:
                kind = writer.register_schema(schema.name, schema.encoding, b"")
                channels[channel.id] = writer.register_channel(channel.topic, "cdr", kind)
            writer.add_message(
                channels[channel.id], message.log_time, message.data, message.log_time
            )
    writer.finish()
    return stream.getvalue()


def messages(berth, folder):
    for encoding in ("16UC1", "32FC1 big padded", "16UC1 rvl", "32FC1 png", "cloud"):
        yield "recording.mcap", laid_bare(small_bag("mcap none", encoding).write(folder, "made"))
    (folder / "made.yaml").write_text(CAMERA + ROBOT)
    berth("run", "made.yaml", "--record", "recorded.mcap")
    yield "recording.mcap", laid_bare(folder / "recorded.mcap")


def containers(_berth, folder):
    for option in ("none", "zstd", "lz4"):
        made = small_bag(f"mcap {option}").write(folder, "made", has_crcs=False)
        yield "recording.mcap", made.read_bytes()
    for option in ("none", "bz2", "lz4"):
        yield "recording.bag", small_bag(f"ros1 {option}").write(folder, option).read_bytes()
    yield "recording.db3", (small_bag("sqlite3").write(folder, "db") / "db.db3").read_bytes()


def maps(berth, folder):
    berth("map", "depth", "--resolution", "0.5", "-o", "made.berthmap")
    yield "map.berthmap", (folder / "made.berthmap").read_bytes()
    berth("map", "depth", "--kind", "height", "--resolution", "0.5", "-o", "made-heights.berthmap")
    yield "heights.berthmap", (folder / "made-heights.berthmap").read_bytes()


def uses(_berth, _folder):
    yield "whole.yaml", CELL


FUZZED = [images, points, cameras, urdf, cells, tables, messages, containers, maps]


def write_surroundings(folder):
    """The files that samples name, and those that name samples."""
    files = {
        "depth/0.png": picture(DEPTH, "png"),
        "depth/1.png": picture(DEPTH + (DEPTH > 0), "png"),
        "camera-intrinsics.txt": "12 0 7.5\n0 12 5.5\n0 0 1\n",
        "robot.urdf": URDF,
        "with-joints.yaml": CAMERA + "robot: {urdf: robot.urdf, joints: joints.csv}\n",
        "with-load.yaml": CRANE % "load.csv",
        "tum/depth.txt": STAMPS,
        "posed/depth.txt": STAMPS,
        "rosbag2/a.mcap": laid_bare(small_bag("mcap none").write(folder, "made")),
    }
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(as_bytes(content))


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def write(family, command, folder):
    """Makes `folder` a place to read the family's samples in, and returns their folder."""

    def berth(*arguments):
        subprocess.run([command, *arguments], cwd=folder, check=True, stdout=subprocess.DEVNULL)

    write_surroundings(folder)
    samples = folder / "samples"
    samples.mkdir()
    for number, (name, content) in enumerate(family(berth, folder)):
        (samples / str(number)).write_bytes(f"{name}\n".encode() + as_bytes(content))
    return samples
