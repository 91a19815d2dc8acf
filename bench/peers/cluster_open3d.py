"""Clusters a file of floats with Open3D on one thread. Writes the least seconds, and the count."""

import os
import sys
import timeit
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
import open3d as o3d

points = np.fromfile(sys.argv[1], np.float32).reshape(-1, 3).astype(np.float64)
cloud = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(points))
counts = []
# With min_points=1, DBSCAN is Euclidean clustering.
times = timeit.repeat(
    lambda: counts.append(max(cloud.cluster_dbscan(0.3, 1)) + 1), number=1, repeat=3
)
Path(sys.argv[2]).write_text(f"{min(times)} {counts[0]}\n", encoding="utf-8")
