"""berth field: its flags, keys, files and refusals."""

import io
import json
import resource
import struct

import numpy as np
import pytest
import trimesh
from rig import START, WALL, render

COLUMNS = "x,y,z,f,gx,gy,gz,hxx,hxy,hxz,hyy,hyz,hzz"
FORMATS = ["ply", "obj", "stl", "glb"]
OFFSET = 0.07


def write_cloud(path, points, viewpoint=(0, 0, 0)):
    count = len(points)
    header = (
        f"VERSION .7\nFIELDS x y z\nSIZE 8 8 8\nTYPE F F F\nWIDTH {count}\nHEIGHT 1\n"
        f"VIEWPOINT {' '.join(map(str, viewpoint))} 0 1 0 0\nPOINTS {count}\nDATA binary\n"
    )
    path.write_bytes(header.encode() + np.asarray(points, "<f8").tobytes())
    return path


def read_rows(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def ball(middle=(0, 0, 0)):
    return trimesh.creation.icosphere(4, 0.3).vertices + middle


@pytest.fixture
def cloud(tmp_path):
    return write_cloud(tmp_path / "ball.pcd", ball())


@pytest.fixture
def centres_of(berth, tmp_path):
    def run(*arguments):
        berth("field", *arguments, "--centres", tmp_path / "centres.csv")
        return read_rows(tmp_path / "centres.csv")

    return run


def test_each_frame_has_a_record_and_larger_frames_are_not_coarsened(berth, rig):
    cell = rig.cell(rig.camera(depths=[render(None, wall) for wall in (0.5, 2, 1)]))
    records = berth.json("field", cell)
    assert [record["frame"] for record in records] == [0, 1, 2]
    assert records[1]["centres"] > 3 * records[2]["centres"] > 9 * records[0]["centres"]
    for record in records:
        assert record["nonzeros"] > record["centres"] and record["ms"] > 0
        assert (record["iterations"], record["converged"], record["coarsened"]) == (10, True, False)
    (alone,) = berth.json("field", cell, "--frame", 2, "--threads", 1000)
    assert {**alone, "ms": 0} == {**records[2], "ms": 0}
    assert berth("field", cell).stdout.split()[:3] == ["frame", "centres", "nonzeros"]


def test_flags_come_before_the_cell_file(berth, rig):
    cell = rig.cell(field={"mode": "interpolate", "voxel": 0.1, "support": 0.3, "offset": 0.2})
    far = rig.folder / rig.write("far.csv", "9,9,9\n")
    record, row = berth.json("field", cell, "--points", far)
    assert record["iterations"] != 10 and record["centres"] < 2000 and row["f"] == 0.2
    flags = ["--mode", "positive", "--voxel", 0.05, "--support", 0.1, "--offset", 0.5]
    changed, row = berth.json("field", cell, "--points", far, *flags)
    assert changed["iterations"] == 10 and changed["centres"] > 4000 and row["f"] == 0.5
    assert changed["nonzeros"] < 20 * changed["centres"]


def test_the_centres_give_the_values_at_the_points(berth, cloud, centres_of, tmp_path):
    points = np.random.default_rng(1).uniform(-0.4, 0.4, (200, 3))
    np.save(tmp_path / "points.npy", np.vstack([points, [np.nan, 0, 0]]))
    result = berth("field", cloud, "--points", tmp_path / "points.npy")
    assert result.stdout.startswith(COLUMNS + "\n") and "1 of 201" in result.stderr
    rows = read_rows(io.StringIO(result.stdout))
    assert np.isnan(rows[-1, 3:]).all()
    centres = centres_of(cloud)
    assert (tmp_path / "centres.csv").read_text().startswith("x,y,z,weight\n")
    r = np.minimum(np.linalg.norm(points[:, None] - centres[:, :3], axis=2) / 0.17, 1)
    expected = OFFSET * (1 - ((1 - r) ** 4 * (4 * r + 1)) @ centres[:, 3])
    np.testing.assert_allclose(rows[:-1, 3], expected, atol=2e-7)
    flags = ["--points", tmp_path / "points.npy", "-o", tmp_path / "out.npy"]
    assert len(berth.json("field", cloud, *flags)) == 1
    np.testing.assert_allclose(np.load(tmp_path / "out.npy"), rows, atol=1e-9)


def test_the_viewpoint_places_the_back_centre_and_moves_no_point(centres_of, tmp_path):
    def places(*arguments):
        return np.array(sorted(centres_of(*arguments)[:, :3].round(5).tolist()))

    np.savetxt(tmp_path / "one.xyz", [[0, 0, 1]])
    assert places(tmp_path / "one.xyz") == pytest.approx(np.array([[0, 0, 1], [0, 0, 1.07]]))
    seen = write_cloud(tmp_path / "one.pcd", [[0, 0, 1]], viewpoint=(-2, 0, 1))
    assert places(seen) == pytest.approx(np.array([[0, 0, 1], [0.07, 0, 1]]))
    np.savetxt(tmp_path / "pose.txt", trimesh.transformations.translation_matrix([0, -3, 1]))
    posed = places(seen, "--pose", tmp_path / "pose.txt")
    assert posed == pytest.approx(np.array([[0, 0, 1], [0, 0.07, 1]]))


def test_a_budget_keeps_the_detail_near_the_robot(berth, rig, centres_of):
    robot = rig.robot(pose={"xyz": [1.2, 0, WALL - START - 0.3]})
    cell = rig.cell(rig.camera(depths=[render(None)]), robot=robot)
    result = berth("field", cell, "--max-centres", 8000, "--json")
    record = json.loads(result.stdout)
    assert record["coarsened"] and 7000 < record["centres"] <= 8000
    assert "coarsened to stay within 8000 centres" in result.stderr
    x = centres_of(cell, "--max-centres", 8000)[:, 0]
    assert (x > 0.7).sum() > 3 * (x < -0.7).sum()
    assert (x > 1).sum() == (centres_of(cell)[:, 0] > 1).sum()
    assert not berth.json("field", cell, "--max-centres", 100_000_000)[0]["coarsened"]


def test_points_that_fill_a_volume_are_not_coarsened(berth, tmp_path):
    points = (np.indices((12, 12, 12)).reshape(3, -1).T + 20.5) * 0.03
    (record,) = berth.json("field", write_cloud(tmp_path / "solid.pcd", points))
    assert (record["centres"], record["coarsened"]) == (2 * len(points), False)


@pytest.mark.heavy  # a sanitizer cannot start under a cap on memory
def test_a_tiny_voxel_is_refused_only_where_it_needs_too_much(berth, tmp_path):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (300 << 20, 300 << 20))

    flags = ["--voxel", 0.0001, "--threads", 1]
    np.save(tmp_path / "many.npy", np.random.default_rng(2).uniform(1, 2, (100_000, 3)))
    message = berth.error("field", tmp_path / "many.npy", *flags, preexec_fn=cap)
    assert all(word in message for word in ("many.npy", "4 GiB", "larger voxel", "--max-centres"))
    few = write_cloud(tmp_path / "few.pcd", ball()[:100])
    assert berth.json("field", few, *flags, preexec_fn=cap)[0]["centres"] == 200


def test_a_stray_point_needs_a_budget(berth, tmp_path):
    stray = write_cloud(tmp_path / "stray.pcd", [[0, 0, 1], [0, 0, 1e6]])
    assert "drop strays" in berth.error("field", stray)
    assert berth.json("field", stray, "--max-centres", 100)[0]["coarsened"]


def test_holes_and_a_failed_solve_are_told(berth, cloud, tmp_path):
    assert berth("field", cloud).stderr == ""
    assert "holes" in berth("field", cloud, "--voxel", 0.1).stderr
    result = berth("field", cloud, "--mode", "interpolate", "--max-iterations", 2, "--json")
    assert not json.loads(result.stdout)["converged"] and "did not converge" in result.stderr


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("middle", [(0, 0, 0), (5e5, 4e6, 10)])
def test_trimesh_finds_a_closed_shape_closed(berth, tmp_path, extension, middle):
    source = write_cloud(tmp_path / "ball.pcd", ball(middle), viewpoint=middle)
    path = tmp_path / f"shell.{extension}"
    if extension == "stl" and any(middle):
        assert "use .ply" in berth.error("field", source, "--mesh", path)
        assert list(tmp_path.iterdir()) == [source]
        return
    (record,) = berth.json("field", source, "--mesh", path, "--level", 0.035)
    mesh = trimesh.load_mesh(path)
    assert len(mesh.faces) == record["triangles"]
    assert mesh.is_watertight and mesh.is_winding_consistent and mesh.euler_number == 4
    mesh.apply_translation(-np.array(middle))
    radii = np.linalg.norm(mesh.vertices, axis=1)
    inner, outer = radii[radii < 0.3], radii[radii > 0.3]
    assert np.ptp(inner) < 0.012 and np.ptp(outer) < 0.012 and outer.min() > 0.37
    shell = 4 / 3 * np.pi * (outer.mean() ** 3 - inner.mean() ** 3)
    assert mesh.volume == pytest.approx(shell, rel=0.02)


@pytest.mark.parametrize("extension", ["ply", "obj", "glb"])
def test_the_stored_normals_point_to_larger_f(berth, cloud, tmp_path, extension):
    path = tmp_path / f"shell.{extension}"
    berth("field", cloud, "--mesh", path, "--level", 0.02, "--resolution", 0.06)
    with path.open("rb") as file:
        stored = trimesh.exchange.load.mesh_loaders[extension](file)
    (stored,) = stored["geometry"].values() if "geometry" in stored else [stored]
    np.save(tmp_path / "vertices.npy", np.asarray(stored["vertices"], float))
    berth("field", cloud, "--points", tmp_path / "vertices.npy", "-o", tmp_path / "at.npy")
    at = np.load(tmp_path / "at.npy")
    np.testing.assert_allclose(at[:, 3], 0.02, atol=2e-4)
    slopes = at[:, 4:7] / np.linalg.norm(at[:, 4:7], axis=1, keepdims=True)
    np.testing.assert_allclose(stored["vertex_normals"], slopes, atol=0.05)


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("points", [[], [[np.nan, 0, 1]]])
def test_an_empty_cloud_gives_the_constant_field(berth, tmp_path, extension, points):
    np.save(tmp_path / "points.npy", np.zeros((1, 3)))
    path = tmp_path / f"empty.{extension}"
    flags = ["--points", tmp_path / "points.npy", "--mesh", path]
    record, row = berth.json("field", write_cloud(tmp_path / "none.pcd", points), *flags)
    assert record["centres"] == record["triangles"] == 0
    assert row == {**dict.fromkeys(COLUMNS.split(","), 0), "f": OFFSET}
    assert trimesh.load(path).is_empty
    if extension == "glb":
        assert struct.unpack_from("<I", path.read_bytes(), 8) == (path.stat().st_size,)


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        ("--mesh a.ply --level 0.07", 2, "below the offset"),
        ("--mesh a.ply --offset 0.02 --level 0.03", 2, "below the offset"),
        ("--mesh a.ply --level nan", 2, "takes a number"),
        ("--level 0.01", 2, "need --mesh"),
        ("-o a.csv", 2, "--points"),
        ("--voxel 0", 2, "above 0"),
        ("--max-centres 3", 2, "from 16"),
        ("--support 1e9", 1, "support is 1e+09"),
        ("--frame 1", 1, "only frame 0"),
        ("--mesh a.ply --resolution 0.0001", 1, "use a cell of"),
        ("--mesh a.dae --centres a.csv", 1, ".ply, .obj, .stl or .glb"),
        ("--mesh nowhere/a.ply", 1, "nowhere/a.ply"),
        ("--mesh a.ply --points missing.csv", 1, "missing.csv"),
    ],
)
def test_bad_calls_write_nothing(berth, cloud, flags, code, words):
    assert words in berth.error("field", cloud, *flags.split(), code=code, cwd=cloud.parent)
    assert list(cloud.parent.iterdir()) == [cloud]


@pytest.mark.parametrize("source", ["kitchen", "clouds/milk_color_compressed.pcd"])
def test_real_frames_give_closed_meshes(berth, data, tmp_path, source):
    (record,) = berth.json("field", data / source, "--mesh", tmp_path / "real.stl")
    mesh = trimesh.load_mesh(tmp_path / "real.stl")
    assert record["triangles"] > 50 and not record["coarsened"]
    assert mesh.is_watertight and mesh.is_winding_consistent and mesh.volume > 0
