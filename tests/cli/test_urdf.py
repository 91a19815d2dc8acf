"""URDF files as users have them: kinematics against Pinocchio, meshes against trimesh."""

import json
import shutil
import subprocess

import numpy as np
import pinocchio as pin
import pytest
import trimesh

POINT = np.array([0.1, 0.2, 0.3])  # where the probe takes each link's Jacobian
BALL = '<geometry><sphere radius="0.1"/></geometry>'
LIMIT = '<limit lower="-3" upper="3" effort="1" velocity="1"/>'
NO_ROS = dict.fromkeys(
    ["ROS_PACKAGE_PATH", "AMENT_PREFIX_PATH", "COLCON_PREFIX_PATH", "CMAKE_PREFIX_PATH"], ""
)


@pytest.fixture(scope="session")
def probe(berth):
    return type(berth)(berth.path.parent / "tests" / "urdf_probe")


def load(probe, path, *values, **options):
    return json.loads(probe(path, *values, **options).stdout)


def write_urdf(folder, *lines):
    """The first of `lines` is line 2 of the file."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "robot.urdf"
    path.write_text("\n".join(['<robot name="r">', *lines, "</robot>"]))
    return path


def joint(name, kind, parent, child, inside=""):
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    return f'<joint name="{name}" type="{kind}">{ends}{inside}</joint>'


def mesh_link(address, extra="", part="collision"):
    geometry = f'<geometry><mesh filename="{address}" {extra}/></geometry>'
    return f'<link name="a"><{part}>{geometry}</{part}></link>'


def corners(probe, path, **options):
    return np.array(load(probe, path, **options)["links"]["a"]["shapes"][0]["corners"])


def save_box(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    trimesh.creation.box([0.1, 0.2, 0.3]).export(path)


def pinocchio_configuration(model, values, mimics):
    values = {**values, **{name: k * values[of] + b for name, (of, k, b) in mimics.items()}}
    q = []
    for name, part in list(zip(model.names, model.joints, strict=True))[1:]:
        if part.nq == 7:
            turn = pin.rpy.rpyToMatrix(*(values[f"{name}/{a}"] for a in ("roll", "pitch", "yaw")))
            q += [*(values[f"{name}/{a}"] for a in "xyz"), *pin.Quaternion(turn).coeffs()]
        elif part.nq == 4:
            angle = values[f"{name}/theta"]
            q += [values[f"{name}/x"], values[f"{name}/y"], np.cos(angle), np.sin(angle)]
        else:
            q += [np.cos(values[name]), np.sin(values[name])] if part.nq == 2 else [values[name]]
    return np.array(q)


def pinocchio_rates(model, values, mimics):
    """Pinocchio's velocity for a unit rate of each of berth's variables."""
    step = 1e-6
    columns = []
    for name, value in values.items():
        ends = (
            pinocchio_configuration(model, {**values, name: value + change}, mimics)
            for change in (-step, step)
        )
        columns.append(pin.difference(model, *ends) / (2 * step))
    return np.array(columns).T


def assert_agrees_with_pinocchio(probe, path, mimics):
    model = pin.buildModelFromUrdf(str(path))
    state = model.createData()
    quick = {"env": {"NO_CORNERS": "1"}}
    names = load(probe, path, **quick)["variables"]
    for vector in np.random.default_rng(1).uniform(-3, 3, (3, len(names))):
        values = dict(zip(names, vector, strict=True))
        q = pinocchio_configuration(model, values, mimics)
        rates = pinocchio_rates(model, values, mimics)
        links = load(probe, path, *vector, **quick)["links"]
        assert set(links) == {frame.name for frame in model.frames if frame.type == pin.BODY}
        for name, link in links.items():
            frame = model.getFrameId(name, pin.BODY)
            pin.framesForwardKinematics(model, state, q)
            pose = state.oMf[frame].copy()
            np.testing.assert_allclose(link["pose"], pose.homogeneous[:3], atol=1e-9)
            expected = pin.computeFrameJacobian(model, state, q, frame, pin.LOCAL_WORLD_ALIGNED)
            expected[:3] -= pin.skew(pose.rotation @ POINT) @ expected[3:]
            jacobian = np.reshape(link["jacobian"], (6, -1))
            np.testing.assert_allclose(jacobian, expected @ rates, atol=1e-7)


@pytest.mark.parametrize(
    ("name", "mimics"),
    [
        (
            "example-robot-data/robots/panda_description/urdf/panda.urdf",
            {"panda_finger_joint2": ("panda_finger_joint1", 1, 0)},
        ),
        ("example-robot-data/robots/ur_description/urdf/ur5_robot.urdf", {}),
        ("kuka_iiwa/model.urdf", {}),
    ],
)
def test_real_arms_move_as_in_pinocchio(probe, data, name, mimics):
    assert_agrees_with_pinocchio(probe, data / "urdf" / name, mimics)


def test_every_joint_type_moves_as_in_pinocchio(probe, tmp_path):
    origin = '<origin xyz="0.1 -0.2 0.3" rpy="0.4 -0.5 0.6"/>'
    slanted = f'{origin}<axis xyz="0.6 0 -0.8"/>{LIMIT}'
    mimic = '<mimic joint="{}" multiplier="-2" offset="0.3"/>'
    path = write_urdf(
        tmp_path,
        joint("follow_on", "prismatic", "h", "i", slanted + mimic.format("follow")),
        joint("fly", "floating", "a", "b", origin),
        joint("glide", "planar", "b", "c", origin + '<axis xyz="0 0 1"/>'),
        joint("turn", "revolute", "c", "d", slanted),
        joint("hold", "fixed", "d", "e", origin),
        joint("spin", "continuous", "e", "f", origin),
        joint("slide", "prismatic", "f", "g", slanted),
        joint("follow", "revolute", "e", "h", slanted + mimic.format("turn")),
        *(f'<link name="{name}"/>' for name in "ihgfedcba"),
    )
    mimics = {"follow": ("turn", -2, 0.3), "follow_on": ("turn", 4, -0.3)}
    assert_agrees_with_pinocchio(probe, path, mimics)


def test_a_link_keeps_all_its_shapes_and_other_blocks_are_ignored(probe, tmp_path):
    path = write_urdf(
        tmp_path,
        "<!-- ---- ${not_xacro} ---- -->",
        '<link name="a"><visual><geometry><mesh filename="absent.dae"/></geometry></visual>',
        f'<collision><origin xyz="1 2 3" rpy="0 0 1.5707963267949"/>{BALL}</collision>',
        '<collision><geometry><box size=" 1  2\t3 "/></geometry></collision>',
        '<collision><geometry><cylinder radius="2e-1" length=".5"/></geometry></collision></link>',
        '<gazebo><link name="b"/><plugin file="$(find x)/y"/></gazebo>',
        '<transmission><joint name="j"/></transmission>',
    )
    path.write_text('\n<?xml version="1.0"?>\n' + path.read_text(), encoding="utf-16")
    result = probe(path)
    (link,) = json.loads(result.stdout)["links"].values()
    assert result.stderr == ""
    assert [(shape["type"], shape["sizes"]) for shape in link["shapes"]] == [
        ("sphere", [0.1, 0, 0, 0, 0]),
        ("box", [0, 0, 1, 2, 3]),
        ("cylinder", [0.2, 0.5, 0, 0, 0]),
    ]
    expected = [[0, -1, 0, 1], [1, 0, 0, 2], [0, 0, 1, 3]]
    np.testing.assert_allclose(link["shapes"][0]["pose"], expected, atol=1e-9)


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj"])
def test_meshes_are_scaled(probe, tmp_path, kind):
    mesh = trimesh.creation.icosphere(1).apply_translation([1, 2, 3])
    name = "ball." + kind[:3].upper()
    mesh.export(tmp_path / name, file_type=kind)
    found = corners(probe, write_urdf(tmp_path, mesh_link(name, 'scale="0.1 -0.2 0.3"')))
    np.testing.assert_allclose(found, mesh.triangles.reshape(-1, 3) * [0.1, -0.2, 0.3], atol=1e-6)


@pytest.mark.parametrize("up", ["X_UP", "Y_UP", "Z_UP"])
def test_dae_has_its_unit_and_nodes_but_is_not_turned(probe, tmp_path, up):
    (tmp_path / "part.dae").write_text(f"""<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit meter="0.01"/><up_axis>{up}</up_axis></asset>
<library_geometries><geometry id="g"><mesh>
<source id="p"><float_array id="f" count="9">1 0 0 0 2 0 0 0 3</float_array><technique_common>
<accessor source="#f" count="3" stride="3"><param name="X" type="float"/>
<param name="Y" type="float"/><param name="Z" type="float"/></accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<triangles count="1"><input semantic="VERTEX" source="#v" offset="0"/><p>0 1 2</p></triangles>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="s"><node><instance_geometry url="#g"/></node>
<node><translate>0 0 10</translate><rotate>0 0 1 90</rotate><instance_geometry url="#g"/></node>
</visual_scene></library_visual_scenes><scene><instance_visual_scene url="#s"/></scene>
</COLLADA>""")
    found = corners(probe, write_urdf(tmp_path, mesh_link("part.dae", 'scale="2 2 2"')))
    expected = [[1, 0, 0], [0, 2, 0], [0, 0, 3], [0, 1, 10], [-2, 0, 10], [0, 0, 13]]
    np.testing.assert_allclose(found, 0.02 * np.array(expected), atol=1e-6)


@pytest.mark.parametrize(
    ("address", "place", "variable"),
    [
        ("package://arm/m/a.stl", "src/mine/urdf/arm/m/a.stl", None),
        ("package://arm/m/a.stl", "src/arm/m/a.stl", None),
        ("package://mine/m/a.stl", "src/mine/m/a.stl", None),
        ("package://declared/m/a.stl", "src/mine/m/a.stl", None),
        ("package://arm/m/a.stl", "ros/repository/arm/m/a.stl", "ROS_PACKAGE_PATH"),
        ("package://arm/m/a.stl", "ros/share/arm/m/a.stl", "AMENT_PREFIX_PATH"),
        ("file://{}/my%20part.stl", "my part.stl", None),
        ("{}/100%25.stl", "100%25.stl", None),
        ("../a.stl", "src/mine/a.stl", None),
    ],
)
def test_meshes_are_found(probe, tmp_path, address, place, variable):
    save_box(tmp_path / place)
    path = write_urdf(tmp_path / "src/mine/urdf", mesh_link(address.format(tmp_path)))
    (tmp_path / "src/mine/package.xml").write_text("<package><name>declared</name></package>")
    env = {**NO_ROS, variable: f"/absent:{tmp_path}/ros"} if variable else NO_ROS
    assert len(corners(probe, path.name, cwd=path.parent, env=env)) == 36


def test_a_mesh_of_another_package_is_not_taken(probe, tmp_path):
    save_box(tmp_path / "base.stl")
    error = probe.error(write_urdf(tmp_path, mesh_link("package://hand/base.stl")), env=NO_ROS)
    assert "robot.urdf:2: link 'a'" in error
    assert "packages: {hand: FOLDER}" in error


def test_a_link_with_only_visuals_is_never_silently_unguarded(probe, tmp_path):
    path = write_urdf(
        tmp_path,
        mesh_link("absent.stl", part="visual"),
        f'<link name="b"><visual>{BALL}</visual></link>',
        joint("j", "fixed", "a", "b"),
    )
    result = probe(path)
    assert [len(link["shapes"]) for link in json.loads(result.stdout)["links"].values()] == [0, 1]
    assert "robot.urdf:2: link 'a' has no <collision> and is not guarded" in result.stderr
    assert "guarded by their <visual> instead: 'b'" in result.stderr


def test_a_mesh_in_millimetres_gets_a_warning(probe, tmp_path):
    trimesh.creation.box([100, 200, 300]).export(tmp_path / "a.stl")
    assert "300 m long" in probe(write_urdf(tmp_path, mesh_link("a.stl"))).stderr


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.stl", trimesh.creation.box().export(file_type="stl")[:-60], "cut short"),
        ("a.stl", trimesh.creation.box().export(file_type="stl_ascii")[:900].encode(), "cut short"),
        ("a.stl", b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("a.stl", b"", "empty"),
        ("a.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nl 1 2 3\n", "no triangles"),
        ("a.dae", b"<COLLADA><asset>", "cannot be read as a mesh"),
    ],
    ids=["binary", "text", "lfs", "empty", "lines", "dae"],
)
def test_a_broken_mesh_is_named(probe, tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    error = probe.error(write_urdf(tmp_path, mesh_link(name)))
    assert f"robot.urdf:2: link 'a': {tmp_path / name}: " in error
    assert words in error


def test_without_assimp_only_meshes_fail_and_the_package_is_named(probe, tmp_path):
    for major in range(4, 10):
        shutil.copy(__file__, tmp_path / f"libassimp.so.{major}")
    env = {"LD_LIBRARY_PATH": str(tmp_path)}
    probe(write_urdf(tmp_path, f'<link name="a"><collision>{BALL}</collision></link>'), env=env)
    save_box(tmp_path / "a.stl")
    error = probe.error(write_urdf(tmp_path, mesh_link("a.stl")), env=env)
    assert "install the package libassimp" in error


def test_a_host_with_a_comma_locale_reads_the_same(probe, tmp_path):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de"], check=True)
    save_box(tmp_path / "a.obj")
    path = write_urdf(tmp_path, mesh_link("a.obj", 'scale="0.5 0.5 0.5"'))
    found = corners(probe, path, env={"LOCPATH": str(tmp_path), "LC_ALL": "de"})
    np.testing.assert_allclose(found.max(axis=0), [0.025, 0.05, 0.075], atol=1e-6)


TWO_LINKS = '<link name="a"/><link name="b"/>'
COLLISION = '<link name="a"><collision><geometry>{}</geometry></collision></link>'


@pytest.mark.parametrize(
    ("lines", "line", "words"),
    [
        ([mesh_link("absent.stl")], 2, "absent.stl is missing"),
        (['<link name="a"/>', '<xacro:arm prefix="l"/>'], 3, "expand the file first with: xacro"),
        ([COLLISION.format('<sphere radius="${r}"/>')], 2, "is xacro"),
        ([COLLISION.format('<sphere radius="0,5"/>')], 2, "write decimals with a point"),
        ([COLLISION.format('<sphere radius="-1"/>')], 2, "negative"),
        ([COLLISION.format('<cylinder radius="1"/>')], 2, "needs length"),
        ([COLLISION.format('<box size="1 nan 1"/>')], 2, "not a finite"),
        ([COLLISION.format("<cone/>")], 2, "<cone> is no shape"),
        ([COLLISION.format('<sphere radius="1"/><sphere radius="2"/>')], 2, "one shape"),
        (['<link name="a">'], 3, "within <link> from line 2"),
        (['<link name="a"/>', '<link name="a"/>'], 3, "defined twice"),
        (['<link name="a"/>', '<link name="b"/>'], 3, "not joined"),
        ([TWO_LINKS, joint("j", "fixed", "a", "b"), joint("k", "fixed", "b", "a")], 4, "cycle"),
        ([TWO_LINKS, joint("j", "fixed", "a", "b"), joint("k", "fixed", "b", "b")], 4, "cycle"),
        ([TWO_LINKS, joint("j", "fixed", "a", "c")], 3, "'c', which is not defined"),
        ([TWO_LINKS, joint("j", "hinge", "a", "b")], 3, "unknown type 'hinge'"),
        ([TWO_LINKS, joint("j", "revolute", "a", "b", '<axis xyz="0 0 0"/>')], 3, "axis"),
        ([TWO_LINKS, joint("j", "revolute", "a", "b", '<mimic joint="j"/>')], 3, "cycle of mimic"),
        ([TWO_LINKS, joint("j", "fixed", "a", "b", '<origin xyz="1 2"/>')], 3, "3 numbers"),
        ([], 1, "no links"),
        (["<a>" * 50000 + "</a>" * 50000], 1, "no links"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named_with_its_line(probe, tmp_path, lines, line, words):
    error = probe.error(write_urdf(tmp_path, *lines))
    assert f"robot.urdf:{line}: " in error
    assert words in error


def test_more_than_64_movable_joints_are_refused(probe, tmp_path):
    chain = [f'<link name="{i + 1}"/>' + joint(i, "continuous", i, i + 1) for i in range(65)]
    assert "limit of 64" in probe.error(write_urdf(tmp_path, '<link name="0"/>', *chain))
