"""Draws docs/field.png from a made-up scene:  field_picture.py build/berth docs/field.png"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

Array = NDArray[np.float64]

SIDE = 1200  # of a panel, which is shown at half this size
LEFT, NEAR, SPAN = -0.75, 0.75, 1.5  # of the slice, in metres
OFFSET, LEVEL = 0.07, 0.01
BALLS = [((-0.22, 0.0, 1.15), 0.16), ((0.25, 0.0, 1.45), 0.11)]
INK, BLUE, ORANGE = (40, 44, 52), (70, 130, 200), (240, 150, 70)


def render_depth() -> Array:
    """Two balls before a slanted wall, with a focal length of 320 pixels."""
    v, u = np.mgrid[-120:120, -110:110] + 0.5
    rays = np.dstack([u / 320, v / 320, np.ones_like(u)])
    lengths = (rays**2).sum(axis=2)
    depth: Array = 1.9 / (1 - 0.15 * rays[..., 0])
    for middle, radius in BALLS:
        along = rays @ middle
        inside = along**2 - lengths * (np.dot(middle, middle) - radius**2)
        depth = np.where(inside > 0, (along - np.sqrt(np.abs(inside))) / lengths, depth)
    return depth


def slice_points() -> Array:
    z, x = (np.mgrid[SIDE:0:-2, 0:SIDE:2]) * SPAN / SIDE
    return np.dstack([LEFT + x, np.zeros_like(x), NEAR + z]).reshape(-1, 3)


def draw_slice(samples: Array, centres: Array) -> Image.Image:
    f = samples[:, 3].reshape(SIDE // 2, SIDE // 2, 1)
    bands = np.ceil(7 * np.clip(1 - f / OFFSET - 1e-4, 0, 1)) / 8
    colours = np.where(f <= 0, ORANGE, 255 + bands * (np.array(BLUE) - 255))
    image = Image.fromarray(colours.astype(np.uint8)).resize((SIDE, SIDE))
    pen = ImageDraw.Draw(image)
    for x, _, z, _ in centres[(centres[:, 1] > 0) & (centres[:, 1] < 0.03)]:
        pen.circle(((x - LEFT) * SIDE / SPAN, SIDE - (z - NEAR) * SIDE / SPAN), 4, fill=INK)
    return image


def read_triangles(stl: Path) -> Array:
    record = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    return np.fromfile(stl, record, offset=84)["corners"].astype(np.float64)


def draw_mesh(triangles: Array) -> Image.Image:
    """From above and to the right of the camera, far triangles first."""
    right = np.array([0.8, 0, 0.6])
    forward = np.array([-0.576, 0.28, 0.768])
    seen = triangles @ np.array([right, np.cross(forward, right), forward]).T
    low, high = seen.min(axis=(0, 1)), seen.max(axis=(0, 1))
    seen = (seen - (low + high) / 2) * 0.85 * SIDE / (high - low)[:2].max() + SIDE / 2
    image = Image.new("RGB", (SIDE, SIDE), "white")
    pen = ImageDraw.Draw(image)
    for a, b, c in seen[np.argsort(-seen[..., 2].sum(axis=1))]:
        normal = np.cross(b - a, c - a)
        if normal[2] < 0:
            light = 0.7 + 0.3 * normal @ [-0.48, -0.6, -0.64] / np.linalg.norm(normal)
            fill, outline = (tuple(int(k * light * part) for part in ORANGE) for k in (1, 0.85))
            pen.polygon([*a[:2], *b[:2], *c[:2]], fill=fill, outline=outline)
    return image


def draw_picture(berth: Path, folder: Path) -> Image.Image:
    np.save(folder / "depth.npy", render_depth())
    np.save(folder / "slice.npy", slice_points())
    arguments = (
        "field depth.npy --intrinsics 320,320,109.5,119.5 --points slice.npy -o samples.npy "
        f"--centres centres.npy --mesh shell.stl --level {LEVEL}"
    )
    subprocess.run([berth, *arguments.split()], cwd=folder, check=True)
    picture = Image.new("RGB", (2 * SIDE, SIDE))
    picture.paste(draw_slice(np.load(folder / "samples.npy"), np.load(folder / "centres.npy")))
    picture.paste(draw_mesh(read_triangles(folder / "shell.stl")), (SIDE, 0))
    pen, font = ImageDraw.Draw(picture), ImageFont.load_default(38)
    captions = ["A slice, 1.5 m wide; the camera is below", f"The mesh at f = {LEVEL}"]
    for panel, caption in enumerate(captions):
        pen.text(((panel + 0.5) * SIDE, SIDE - 30), caption, INK, font, "mm")
    return picture.reduce(2).quantize(128)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        draw_picture(Path(sys.argv[1]).resolve(), Path(scratch)).save(sys.argv[2], optimize=True)
