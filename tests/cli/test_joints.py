"""Joints are matched by name and by time."""

import json

import numpy as np
import pytest
from rig import URDF, assert_clearance, assert_reach, render

BALL = '<collision><origin xyz="{}"/><geometry><sphere radius="0.05"/></geometry></collision>'


def add_joints(rig, *joints):
    """Each is a name, a type, the joint's other elements, and its link's geometry."""
    parts = [
        f'<link name="{name}_link">{geometry}</link><joint name="{name}" type="{kind}">'
        f'<parent link="base"/><child link="{name}_link"/>{inside}</joint>'
        for name, kind, inside, geometry in joints
    ]
    rig.write("robot.urdf", URDF.replace("</robot>", "".join(parts) + "</robot>"))


def add_wheels_and_finger(rig):
    follows = '<axis xyz="0 0 1"/><mimic joint="reach" multiplier="2" offset="0.1"/>'
    add_joints(
        rig,
        ("left", "continuous", "", BALL.format("-1 0 0")),
        ("right", "continuous", "", BALL.format("1 0 0")),
        ("finger", "prismatic", follows, BALL.format("0.9 0 0")),
        ("unused", "revolute", '<limit lower="-1" upper="1"/>', ""),
    )


@pytest.mark.parametrize(
    "joints",
    [
        {"right": 50, "reach": 0.2, "left": -1},
        "right,reach,left\n50,0.2,-1\n",
        ',"left", finger ,right,reach\n0,-1,7,50,0.2\n',
        "\ufeffreach;left;right\r\n0,2;-1;50\r\n",
    ],
)
def test_names_match_in_any_order_and_a_mimic_is_derived(berth, rig, joints):
    add_wheels_and_finger(rig)
    cell = rig.cell(rig.camera(depths=[render(0.2)]), robot=rig.robot(joints))
    result = berth("run", cell, "--json")
    record = json.loads(result.stdout)
    assert result.stderr == ""
    assert_reach(record, 0.2)
    assert_clearance(record["links"]["finger_link"], 2 - 0.5 - 0.05)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("reach,left\n0,0\n", "joints.csv:1: no value for joint 'right'"),
        ("reach,left,rihgt\n0,0,0\n", "joints.csv:1: unknown joint 'rihgt'; did you mean 'right'?"),
        ("reach,left,right,left\n0,0,0,0\n", "joints.csv:1: joint 'left' is given twice"),
        ("reach,left,right\n0,0,0\n0,nan,0\n", "joints.csv:3: 'left' is nan"),
        ("time,reach,left,right\ninf,0,0,0\n", "joints.csv:2: 'time' is inf"),
        ("reach,left,right\n0,0,0\n0,5,0,0\n", "joints.csv:3: has 4 values"),
        ("reach,left\n#DIV/0!,0\n0,0\n", 'joints.csv:2: "#DIV/0!,0" is neither'),
        ("0,0,0\n", "joints.csv:1: the numbers have no header"),
        ("reach,left,right\n", "joints.csv: holds no rows"),
    ],
)
def test_a_fault_is_named(berth, rig, text, words):
    add_wheels_and_finger(rig)
    assert words in berth.error("run", rig.cell(robot=rig.robot(text)))


@pytest.mark.parametrize("joints", [{"reach": 0, "elbow": 90}, "reach,elbow\n0,90\n0,45\n"])
def test_degrees_get_one_warning(berth, rig, joints):
    add_joints(rig, ("elbow", "revolute", '<limit lower="-2" upper="2"/>', ""))
    warnings = berth("run", rig.cell(robot=rig.robot(joints))).stderr
    assert warnings.count("looks like degrees") == 1
    assert "joint 'elbow' is 90" in warnings


@pytest.mark.parametrize("epoch", [0, 1_700_000_000])
def test_joints_are_interpolated_to_each_stamp(berth, rig, epoch):
    times = [0.025, 0.1, 0.175]
    camera = rig.camera(depths=[render(3 * t) for t in times], stamps=[epoch + t for t in times])
    rows = "".join(f"{3 * t},{epoch + t}\n" for t in (0, 0.1, 0.2))
    records = berth.json("run", rig.cell(camera, robot=rig.robot("reach,time\n" + rows)))
    assert [record["status"] for record in records] == ["ok"] * 3
    for record, time in zip(records, times, strict=True):
        assert_reach(record, 3 * time)


def test_a_continuous_joint_takes_the_short_way_round(berth, rig):
    add_joints(rig, ("wheel", "continuous", "", BALL.format("0.9 0 0.5")))
    joints = f"time,reach,wheel\n0,0,{np.pi - 0.1}\n0.1,0,{0.1 - np.pi}\n"
    (record,) = berth.json("run", rig.cell(rig.camera(stamps=[0.05]), robot=rig.robot(joints)))
    assert_clearance(record["links"]["wheel_link"], 2 + 0.5 - 0.05)


def test_frames_that_the_joints_do_not_cover_are_stale(berth, rig):
    camera = rig.camera(stamps=[0.9, 1.05, 1.5, 2.0, 2.05, 2.2])
    robot = rig.robot("time,reach\n1,0\n1.1,0\n2,0\n2.1,0\n", remember=0)
    result = berth("run", rig.cell(camera, robot=robot), "--json")
    records = [json.loads(line) for line in result.stdout.splitlines()]
    assert [r["status"] for r in records] == ["stale", "ok", "stale", "ok", "ok", "stale"]
    assert [r["speed_scale"] > 0 for r in records] == [r["status"] == "ok" for r in records]
    assert all(0 <= r["clearance"] <= 0.93 for r in records)
    assert "joints" in records[0]["reason"]
    assert result.stderr.count("do not cover") == 1

    patient = berth.json("run", rig.cell(camera, robot=robot, obstacles={"max_age": 1}))
    assert patient[2]["status"] == "ok"


def test_row_n_belongs_to_frame_n_until_the_rows_run_out(berth, rig):
    camera = rig.camera(depths=[render(0), render(0.3), render(0.3)])
    cell = rig.cell(camera, robot=rig.robot("reach\n0\n0.3\n"))
    records = berth.json("run", cell)
    assert [record["status"] for record in records] == ["ok", "ok", "stale"]
    assert_reach(records[0], 0)
    assert_reach(records[1], 0.3)
    assert_reach(berth.json("run", cell, "--frame", 1)[0], 0.3)
    assert "2 rows for 3 frames" in berth("run", cell).stderr
