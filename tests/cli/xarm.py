"""The recording of a real xArm 7, and its model as Pinocchio and trimesh place it."""

import numpy as np
import pinocchio
import trimesh
import yaml
from PIL import Image
from rig import read_image

OUTER_LINKS = [f"link{number}" for number in range(3, 8)]


class Recording:
    def __init__(self, folder):
        self.folder = folder
        self.pose = np.loadtxt(folder / "camera-to-base.txt")
        self.joints = np.loadtxt(folder / "joints.csv", delimiter=",", skiprows=1)
        self.urdf = folder / "xarm_description/urdf/xarm7.urdf"

    def depth(self, frame):
        return read_image(self.folder / f"depth/depth_{frame}.png")

    def cell(self, out, images=None, joints=None, pose=None, **robot):
        """Writes the recording's cell file with some of its parts replaced."""
        cell = yaml.safe_load((self.folder / "cell.yaml").read_text(encoding="utf-8"))
        cell["cameras"][0].update(
            depth=str(self.folder / "depth") if images is None else "depth",
            intrinsics=str(self.folder / "camera_info.yaml"),
            pose={"matrix": (self.pose if pose is None else pose).ravel().tolist()},
        )
        cell["robot"].update(urdf=str(self.urdf), **robot)
        (out / "depth").mkdir()
        for number, image in enumerate(images or []):
            Image.fromarray(image).save(out / f"depth/{number}.png", compress_level=1)
        rows = self.joints if joints is None else joints
        header = ",".join(f"joint{number}" for number in range(1, 8))
        np.savetxt(out / "joints.csv", rows, delimiter=",", header=header, comments="")
        (out / "cell.yaml").write_text(yaml.safe_dump(cell), encoding="utf-8")
        return out / "cell.yaml"

    def directions(self):
        """A unit vector for each pixel."""
        k = yaml.safe_load((self.folder / "camera_info.yaml").read_text(encoding="utf-8"))["k"]
        v, u = np.mgrid[:720, :1280]
        rays = np.stack([(u - k[2]) / k[0], (v - k[5]) / k[4], np.ones(u.shape)], axis=-1)
        return rays / np.linalg.norm(rays, axis=-1, keepdims=True)

    def surface(self, points_of, links=None):
        """For each frame, the points that `points_of` takes from the links, in the base."""
        model = pinocchio.buildModelFromUrdf(str(self.urdf))
        shapes = pinocchio.buildGeomFromUrdf(
            model, str(self.urdf), pinocchio.COLLISION, package_dirs=[str(self.folder)]
        )
        meshes = {
            index: points_of(trimesh.load(shape.meshPath)) * shape.meshScale
            for index, shape in enumerate(shapes.geometryObjects)
            if not links or model.frames[shape.parentFrame].name in links
        }
        placed = pinocchio.GeometryData(shapes)
        for joints in self.joints:
            pinocchio.updateGeometryPlacements(model, model.createData(), shapes, placed, joints)
            in_base = [
                trimesh.transform_points(vertices, placed.oMg[index].homogeneous)
                for index, vertices in meshes.items()
            ]
            yield np.vstack(in_base)

    def outer_vertices(self):
        """For each frame, those of links 3 to 7 in the camera's axes."""
        for points in self.surface(lambda mesh: mesh.vertices, OUTER_LINKS):
            yield trimesh.transform_points(points, np.linalg.inv(self.pose))
