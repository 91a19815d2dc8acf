"""A small cell on disk, whose true clearances are plain to see.

The camera is at the origin and looks along z at a wall. The robot is a ball on a slide along that
axis, so its clearance tells which joint value was used.
"""

import numpy as np
import yaml
from PIL import Image

WIDTH, HEIGHT, FOCAL = 160, 120, 120
INTRINSICS = {"fx": FOCAL, "fy": FOCAL, "cx": 79.5, "cy": 59.5}
WALL, START, RADIUS = 2.0, 1.0, 0.1
URDF = f"""<robot name="slide">
  <link name="base"/>
  <link name="ball">
    <collision><geometry><sphere radius="{RADIUS}"/></geometry></collision>
  </link>
  <joint name="reach" type="prismatic">
    <parent link="base"/><child link="ball"/><origin xyz="0 0 {START}"/><axis xyz="0 0 1"/>
    <limit lower="-0.5" upper="0.9"/>
  </joint>
</robot>"""


def render(reach=0.0, wall=WALL):
    """Depth in metres. A reach of None leaves the robot out."""
    depth = np.full((HEIGHT, WIDTH), float(wall))
    if reach is None:
        return depth
    v, u = np.mgrid[:HEIGHT, :WIDTH]
    length_squared = ((u - 79.5) ** 2 + (v - 59.5) ** 2) / FOCAL**2 + 1
    centre = START + reach
    reaches = centre**2 - length_squared * (centre**2 - RADIUS**2)
    return np.where(reaches > 0, (centre - np.sqrt(np.abs(reaches))) / length_squared, depth)


def assert_clearance(value, truth):
    """berth's promise, with a millimetre for the noise."""
    assert truth - 0.021 <= value <= truth + 0.001, value


def assert_reach(record, reach):
    """The ball hides the wall's nearest point, so the answer may reach to its shadow's edge."""
    centre = START + reach
    shadow = WALL * (np.tan(np.arcsin((RADIUS + 0.01) / centre)) + 1 / FOCAL)
    least, most = WALL - centre - RADIUS, np.hypot(WALL - centre, shadow) - RADIUS
    assert least - 0.021 <= record["clearance"] <= most + 0.001, record


def read_image(path):
    with Image.open(path) as image:
        return np.array(image)


class Rig:
    def __init__(self, folder):
        self.folder = folder
        self.noise = np.random.default_rng(0)
        self.write("robot.urdf", URDF)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return name

    def image(self, name, depth, unit=0.001):
        """Readings get up to a count of noise, or the stream would count as frozen."""
        counts = np.round(depth / unit) + self.noise.integers(0, 2, depth.shape) * (depth > 0)
        (self.folder / name).parent.mkdir(exist_ok=True)
        Image.fromarray(counts.astype(np.uint16)).save(self.folder / name, compress_level=1)
        return name

    def camera(self, name="front", depths=None, stamps=None, unit=0.001, **keys):
        """Writes a folder of frames, as TUM does if they have stamps, and returns its entry."""
        if depths is None:
            depths = [render()] * len(stamps or [0])
        for i, depth in enumerate(depths):
            self.image(f"{name}/{i}.png", depth, unit)
        if stamps:
            self.write(f"{name}/depth.txt", "".join(f"{t} {i}.png\n" for i, t in enumerate(stamps)))
        return {"name": name, "depth": name, "depth_unit": unit, "intrinsics": INTRINSICS, **keys}

    def robot(self, joints=None, **keys):
        """`joints` is a map, or the text of a CSV file."""
        if isinstance(joints, str):
            joints = self.write("joints.csv", joints)
        return {"urdf": "robot.urdf", "joints": {"reach": 0} if joints is None else joints, **keys}

    def cell(self, *cameras, **sections):
        cell = {"cameras": list(cameras or [self.camera()]), **sections}
        return self.folder / self.write("cell.yaml", yaml.safe_dump(cell, sort_keys=False))
