"""What a batch of distances costs from Python, over the bare C call:  python_batch.py SHARED"""

import sys
import time
from pathlib import Path

import berth
import numpy as np
from berth._native import ffi, lib

POINTS, REPEATS = 1000, 500


def main() -> None:
    with berth.Source(Path(sys.argv[1], "data/kitchen/frame-000000.depth.png")) as source:
        scene = berth.Scene(source.camera)
        scene.update(berth.Frame(source[0].depth))
    points = np.random.default_rng(0).uniform([-0.5, -0.4, 0.5], [0.5, 0.4, 1.5], (POINTS, 3))
    snapshot = lib.berth_scene_acquire(scene._handle.pointer)
    given, results = ffi.from_buffer("berth_vec3[]", points), ffi.new("berth_distance[]", POINTS)
    seconds = np.empty((REPEATS, 2))
    for pair in seconds:
        start = time.perf_counter()
        lib.berth_distance_to_points(snapshot, given, POINTS, ffi.NULL, results, ffi.NULL)
        middle = time.perf_counter()
        scene.distance(points)
        pair[:] = middle - start, time.perf_counter() - middle
    lib.berth_snapshot_release(snapshot)

    print(f"\npython: {POINTS} points in front of a kitchen frame")
    for name, column in zip(("the bare C call", "Scene.distance"), 1000 * seconds.T, strict=True):
        print(f"  {name:16}{column.mean():7.3f} ms mean, {np.percentile(column, 99):.3f} p99")
    excess = 100 * (seconds[:, 1].sum() / seconds[:, 0].sum() - 1)
    print(f"  Python adds {excess:.1f} %; target at most 10: {'met' if excess <= 10 else 'MISSED'}")


if __name__ == "__main__":
    main()
