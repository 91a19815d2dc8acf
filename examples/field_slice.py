"""Plots a level slice of the smooth field of a ball before a wall.

pip install matplotlib; python field_slice.py slice.png
"""

import sys

import berth
import numpy as np
from matplotlib.figure import Figure


def main() -> None:
    v, u = np.mgrid[-120:120, -160:160]
    bulge = 40**2 - u**2 - v**2
    depth = np.where(bulge > 0, 1.2 - 0.004 * np.sqrt(np.abs(bulge)), 1.8)
    scene = berth.Scene(berth.Camera(berth.Intrinsics(320, 240, fx=300, fy=300, cx=160, cy=120)))
    scene.update(depth)
    field = berth.FieldBuilder().build(scene)

    x, z = np.meshgrid(np.linspace(-0.6, 0.6, 200), np.linspace(0.7, 2.1, 200))
    values = field(np.dstack([x, np.zeros_like(x), z]))

    figure = Figure(figsize=(7, 6))
    axes = figure.subplots(subplot_kw={"xlabel": "x (m)", "ylabel": "z (m)", "aspect": "equal"})
    figure.colorbar(axes.contourf(x, z, values, 20, cmap="Blues_r"), label="field (m)")
    axes.contour(x, z, values, [0], colors="darkorange")
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "slice.png")
    print(f"{field.info.centres} centres; from {values.min():.3f} to {values.max():.3f}")


if __name__ == "__main__":
    main()
