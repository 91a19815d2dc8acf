"""berth sim: what the scenarios must show, on a few seeds. The benchmark runs them all."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
import yaml

TOUCHING = ["chase", "hidden-plane", "elbow", "pinch", "reach-in"]
SEEDS = {"reach-in": [1], "dropout": [1]}  # they have several cameras, and take longer
TIMINGS = ["tick_us_median", "tick_us_p99", "real_time_factor"]


def sim(berth, scenario, *flags):
    (result,) = berth.json("sim", scenario, "--threads", 1, *flags)
    return result


def variant(berth, folder, name, size=None, **changes):
    """A copy of a built-in scenario, as a user would make it."""
    scenario = {**yaml.safe_load(berth("sim", name, "--print").stdout), **changes}
    for camera in scenario["cameras"] if size else []:
        camera["size"] = size
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(scenario))
    return path


def read_columns(path):
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    words = ["action", "status"]
    return {
        key: np.array([r[key] for r in rows], str if key in words else float) for key in rows[0]
    }


@pytest.fixture(scope="module")
def filtered(berth, tmp_path_factory):
    """Gives each seed's result and trace under the default controller."""
    folder = tmp_path_factory.mktemp("traces")
    known = {}

    def runs(name):
        if name not in known:
            traces = {seed: folder / f"{name}-{seed}.csv" for seed in SEEDS.get(name, [1, 2])}
            known[name] = [
                (sim(berth, name, "--seed", seed, "--trace", trace), read_columns(trace))
                for seed, trace in traces.items()
            ]
        return known[name]

    return runs


def test_the_list_names_the_scenarios(berth):
    assert {*TOUCHING, "dropout"} <= {row["name"] for row in berth.json("sim")}


@pytest.mark.parametrize("name", TOUCHING)
def test_without_avoidance_there_are_contacts(berth, tmp_path, name):
    """The motion does not depend on the cameras then, so they can be small."""
    path = variant(berth, tmp_path, name, size=[32, 24], duration=7)
    for seed in (1, 2, 3):
        result = sim(berth, path, "--controller", "none", "--seed", seed)
        assert result["contacts"] > 0
        assert result["min_true_clearance"] == 0
        assert result["max_path_error"] < 0.001


@pytest.mark.parametrize("name", [*TOUCHING, "dropout"])
def test_the_filter_keeps_clear_and_the_task_goes_on(filtered, name):
    for result, _ in filtered(name):
        assert result["controller"] == "filter"
        assert result["contacts_while_approaching"] == 0
        assert result["max_overstatement"] <= 0.01
        assert result["laps_afterwards"] >= 1
        assert result["actions"]["following"] < 0.9


@pytest.mark.parametrize("name", [*TOUCHING, "dropout"])
def test_limits_hold_on_every_tick(filtered, name):
    """Also by the trace's joints, whose six decimals are too few for the jerk."""
    for result, trace in filtered(name):
        assert result["limit_violations"] == 0
        joints = np.column_stack([trace[f"joint{i}"] for i in range(1, 8)])
        assert (abs(joints) <= [2.9, 2.1, 2.9, 2.1, 2.9, 2.1, 2.9]).all()
        assert abs(np.diff(joints, axis=0)).max() <= 2 * 0.002 + 1e-6
        assert abs(np.diff(joints, 2, axis=0)).max() <= 15 * 0.002**2 + 2e-6


def test_the_result_follows_from_the_trace(filtered):
    result, trace = filtered("chase")[0]
    assert result["ticks"] == len(trace["time"])
    assert np.diff(trace["time"]) == pytest.approx(0.002)
    expected = {
        "min_true_clearance": trace["true_clearance"].min(),
        "task_error_rms": np.sqrt(np.mean(trace["task_error"] ** 2)),
        "max_path_error": trace["path_error"].max(),
        "laps": trace["laps"][-1],
    }
    assert {key: result[key] for key in expected} == pytest.approx(expected, abs=1e-6)
    shares = {action: np.mean(trace["action"] == action) for action in result["actions"]}
    assert result["actions"] == pytest.approx(shares)
    lap_time = 6 * 0.15 / 0.25
    lost = 0.002 * result["ticks"] - lap_time * result["laps"]
    assert result["time_lost"] == pytest.approx(lost, abs=0.02)
    assert result["stalls"] >= 1


def test_a_hand_at_half_a_metre_a_second_never_touches(berth, filtered):
    assert yaml.safe_load(berth("sim", "chase", "--print").stdout)["people"][0]["hand_speed"] == 0.5
    slower = sim(berth, "chase", "--hand-speed", 0.3, "--seed", 3, "--duration", 7)
    for result in [slower, *(result for result, _ in filtered("chase"))]:
        assert result["contacts"] == 0
        assert result["max_path_error"] > 0.1


def test_the_elbow_gives_way_while_the_tool_keeps_its_path(filtered):
    for result, trace in filtered("elbow"):
        assert result["contacts"] == 0
        assert result["max_path_error"] <= 0.005
        assert result["time_lost"] < 0.1
        undisturbed = trace["time"] > trace["time"][-1] - 3.6
        assert abs(trace["joint3"]).max() > abs(trace["joint3"][undisturbed]).max() + 0.2


@pytest.mark.parametrize("seed", [1, 2])
def test_in_a_pinch_min_oscillates_and_hybrid_does_not(berth, seed):
    flags = ["--controller", "repulsion", "--seed", seed, "--duration", 6, "--aggregation"]
    assert sim(berth, "pinch", *flags, "min")["oscillation"] >= 2
    assert sim(berth, "pinch", *flags, "hybrid")["oscillation"] <= 0.5


def assert_brakes_and_resumes(trace, status, start, end):
    speeds = np.linalg.norm(np.diff([trace[f"tool_{axis}"] for axis in "xyz"]), axis=0) / 0.002
    time = trace["time"][1:]
    during = (time > start + 0.5) & (time < end)
    assert speeds[time < start].max() > 0.2
    assert set(trace["status"][1:][during]) == {status}
    assert speeds[during].max() == 0
    assert speeds[(time > end) & (time < end + 1)].max() > 0.2


def test_a_silent_camera_stops_the_arm_until_it_is_back(filtered):
    assert_brakes_and_resumes(filtered("dropout")[0][1], "stale", 2.5, 5)


@pytest.mark.parametrize(("failure", "status"), [("blind", "blind"), ("silent", "stale")])
def test_so_does_the_only_camera(berth, tmp_path, failure, status):
    camera = {"at": [0.6, -1.7, 1.8], "looks_at": [0.45, 0, 1.25], "flying": 0}
    camera["fails"] = {"from": 0.5, "until": 1.5, "as": failure}
    path = variant(berth, tmp_path, "chase", [160, 120], cameras=[camera], people=[], duration=2.5)
    sim(berth, path, "--trace", tmp_path / "trace.csv")
    assert_brakes_and_resumes(read_columns(tmp_path / "trace.csv"), status, 0.5, 1.5)


def test_the_field_controller_steers_at_a_kilohertz(berth, tmp_path):
    path = variant(berth, tmp_path, "pinch", size=[160, 120], duration=4, control_rate=1000)
    result = sim(berth, path, "--controller", "field")
    assert result["ticks"] == pytest.approx(4000, abs=40)
    assert result["actions"]["avoiding"] > 0.1
    assert (result["contacts_while_approaching"], result["limit_violations"]) == (0, 0)


def test_an_overstatement_is_caught(berth, tmp_path):
    """A camera that loses most of its pixels misses a small ball that is in plain view."""
    camera = {"at": [0.6, -1.7, 1.8], "looks_at": [0.45, 0, 1.25], "holes": 0.8}
    changes = {"cameras": [camera], "objects": [{"sphere": 0.02, "xyz": [0.56, 0.15, 1.3]}]}
    path = variant(berth, tmp_path, "elbow", [160, 120], duration=0.5, **changes)
    assert sim(berth, path)["max_overstatement"] > 0.05


def test_the_seed_decides_the_run_and_varies_the_actors(berth, tmp_path):
    path = variant(berth, tmp_path, "reach-in", size=[64, 48], duration=3.5)

    def run(*flags):
        (result,) = berth.json("sim", path, *flags)
        return {key: value for key, value in result.items() if key not in TIMINGS}

    assert run("--threads", 1) == run("--threads", 2)
    blind = [
        run("--controller", "none", "--seed", seed, "--trace", tmp_path / f"{seed}.csv")
        for seed in (1, 2)
    ]
    assert blind[0]["laps"] == blind[1]["laps"]
    first, second = (read_columns(tmp_path / f"{seed}.csv")["true_clearance"] for seed in (1, 2))
    assert abs(first - second).max() > 0.01


def test_the_manuals_scenario_runs(berth, tmp_path):
    page = (Path(__file__).resolve().parents[2] / "docs" / "simulator.md").read_text()
    (tmp_path / "mine.yaml").write_text(re.search(r"```yaml\n(.*?)```", page, re.S)[1])
    result = sim(berth, tmp_path / "mine.yaml", "--duration", 4)
    assert result["actions"]["avoiding"] > 0
    assert result["contacts_while_approaching"] == 0


def replay(berth, folder):
    """`berth run` must measure what the simulator's own cell did."""
    rows = berth.json("run", folder / "cell.yaml")
    truth = read_columns(folder / "truth.csv")
    assert [row["frame"] for row in rows] == list(truth["frame"])
    assert [row["time"] for row in rows] == pytest.approx(truth["time"])
    measured = [np.inf if row["clearance"] is None else row["clearance"] for row in rows]
    assert measured == pytest.approx(truth["clearance"], abs=1e-4)
    return rows, truth


def test_an_export_replays_with_every_kind_of_camera(berth, tmp_path):
    aim = {"looks_at": [0.45, 0, 1.25], "filters": {"flying_pixels": True}}
    cameras = [
        {"name": 'a "b"/c: d', "at": [0.7, 1.7, 2], "background": True, **aim},
        {"at": [0.7, -1.7, 2], "fails": {"from": 0.3, "until": 0.8}, **aim},
        {"at": [2, 0, 2.4], "helix": {"turns": 0.1, "rise": 0.1}, **aim},
        {"link": "tool", "pose": {"xyz": [0, 0, 0.11]}},
    ]
    robot = {"ignore": ["base"], "padding": {"default": 0.04, "tool": 0.05}}
    robot["attached"] = [{"link": "hand", "xyz": [0.06, 0, 0], "rpy": [1, 2, 3], "sphere": 0.04}]
    path = variant(berth, tmp_path, "chase", [160, 120], cameras=cameras, robot=robot, duration=2)
    sim(berth, path, "--export", tmp_path / "new" / "folder")
    (tmp_path / "new" / "folder").rename(tmp_path / "moved")
    rows, truth = replay(berth, tmp_path / "moved")
    assert len(rows) == 60
    assert [rows[frame]["status"] for frame in (5, 20, 50)] == ["ok", "stale", "ok"]
    assert np.ptp(truth["tool_y"]) > 0.1

    # An export replaces an earlier one, whose poses must not linger.
    cameras[2].pop("helix")
    path = variant(berth, tmp_path, "chase", size=[80, 60], cameras=cameras, duration=0.2)
    sim(berth, path, "--export", tmp_path / "moved")
    assert len(replay(berth, tmp_path / "moved")[0]) == 6


def test_an_export_without_a_robot_holds_what_appears(berth, tmp_path):
    (tmp_path / "box.yaml").write_text(
        "duration: {frame: 4}\nroom: false\n"
        "cameras: [{at: [0, -2, 0], looks_at: [0, 0, 0], size: [40, 30], noise: 0, holes: 0}]\n"
        "objects: [{box: [1, 1, 1], appears: {frame: 1}, vanishes: {frame: 3}}]\n"
    )
    (tmp_path / "points.csv").write_text("0,-1,0\n")
    sim(berth, tmp_path / "box.yaml", "--export", tmp_path / "out")
    command = ["distance", tmp_path / "out" / "cell.yaml", "--points", tmp_path / "points.csv"]
    distances = [berth.json(*command, "--frame", frame)[0]["distance"] for frame in range(4)]
    assert distances == [None, pytest.approx(0.5), pytest.approx(0.5), None]


ARMS = {
    "panda": (
        "example-robot-data/robots/panda_description/urdf/panda.urdf",
        ["panda_link0", "panda_link1"],
        {"panda_joint4": -2.2, "panda_joint6": 2.2},
    ),
    "ur5": (
        "example-robot-data/robots/ur_description/urdf/ur5_robot.urdf",
        ["base_link", "shoulder_link"],
        {
            "shoulder_lift_joint": -1.6,
            "elbow_joint": 1.4,
            "wrist_1_joint": -1.4,
            "wrist_2_joint": -1.57,
        },
    ),
    "iiwa": (
        "kuka_iiwa/model.urdf",
        ["lbr_iiwa_link_0", "lbr_iiwa_link_1"],
        {"lbr_iiwa_joint_2": 0.3, "lbr_iiwa_joint_4": -1.5, "lbr_iiwa_joint_6": 1.3},
    ),
}


@pytest.mark.parametrize("arm", ARMS)
def test_real_arms_dodge_and_are_exported(berth, data, tmp_path, arm):
    urdf, ignored, joints = ARMS[arm]
    robot = {"urdf": str(data / "urdf" / urdf), "ignore": ignored, "joints": joints}
    ball = {"sphere": 0.06, "xyz": [0.9, 0, 1.25]}
    ball["moves"] = [{"to": [0.5, 0, 1.25], "until": 1.5}]
    changes = {"robot": robot, "objects": [ball], "people": [], "variation": {"delay": 0}}
    changes["task"] = {"path": [[0.45, 0.05, 1.25], [0.45, -0.05, 1.25]], "speed": 0.1}
    path = variant(
        berth, tmp_path, "chase", size=[160, 120], duration=2, control_rate=100, **changes
    )
    assert sim(berth, path, "--controller", "none")["contacts"] > 0
    result = sim(berth, path, "--export", tmp_path / "out")
    assert (result["contacts"], result["limit_violations"]) == (0, 0)
    assert result["max_overstatement"] <= 0.01
    replay(berth, tmp_path / "out")


CAMERA = "cameras: [{at: [2, 0, 2], looks_at: [0, 0, 1], size: [16, 12]}]\n"
GOOD = "duration: 0.1\nrobot: {ignore: [base]}\n" + CAMERA


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("[1, 2]", "list"),
        (CAMERA, "'duration'"),
        ("duration: 1\n", "'cameras'"),
        ("duration: 0\n" + CAMERA, "nothing would happen"),
        ("duration: .inf\n" + CAMERA, "from 0 to 3600"),
        (GOOD + "peeple: []", "'people'"),
        (GOOD + "control_rate: 5", "from 50 to 2000"),
        (GOOD + "task: {path: [[9, 0, 1]]}", "cannot reach"),
        (GOOD + "task: {path: [[0.5, 0, 1.2], [450, 1500, 1250]]}", "give metres"),
        (GOOD + "task: {path: [[0.5, 0]]}", "3 numbers"),
        (GOOD + "objects: [{sphere: 0.3, xyz: [0, 0, 1.2]}]", "starts in contact"),
        (GOOD + "objects: [{xyz: [1, 1, 1]}]", "one of box"),
        (GOOD + "objects: [{sphere: 0.1, moves: [{to: [1, 1, 1], from: 2, until: 1}]}]", "later"),
        (GOOD + "people: [{stands: [1, 0], reaches: elbo}]", "'elbow'"),
        ("duration: 1\nrobot: {urdf: none.urdf}\n" + CAMERA, "none.urdf"),
        ("duration: 1\nrobot: {joints: {joint2: 3}}\n" + CAMERA, "only goes from"),
        ("duration: 1\ntask: {path: []}\n" + CAMERA, "no robot"),
        ("duration: 1\ncameras: [{at: [1, 1, 1]}]", "'looks_at'"),
        ("duration: 1\ncameras: 17", "16"),
    ],
)
def test_a_bad_scenario_is_refused_at_its_line(berth, tmp_path, text, words):
    path = tmp_path / "bad.yaml"
    path.write_text(text)
    line = berth.error("sim", path)
    assert f"{path}:" in line
    assert words in line


def test_wrong_calls_say_what_to_try(berth, tmp_path):
    assert "'chase'" in berth.error("sim", "chace")
    assert "SCENARIO" in berth.error("sim", "--seed", 2, code=2)
    assert "filter" in berth.error("sim", "chase", "--controller", "best", code=2)
    assert "m/s" in berth.error("sim", "chase", "--hand-speed", 50)
    assert ".csv" in berth.error("sim", "chase", "--trace", tmp_path / "trace.png")


def test_an_export_spares_a_users_own_cell(berth, tmp_path):
    (tmp_path / "cell.yaml").write_text("mine")
    assert "another folder" in berth.error("sim", "chase", "--export", tmp_path)
    assert "cell.yaml" in berth.error("sim", "chase", "--export", tmp_path / "cell.yaml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("control", "words"),
    [
        ({"max_acceleration": 2, "max_velocity": 1.5}, "'joint1' needs 0.75 s"),
        ({"limits": {"joint3": {"velocity": 1, "jerk": 4}}}, "'joint3' needs 1.00 s"),
        ({"max_acceleration": 2, "max_velocity": 0.7}, None),
    ],
)
def test_joints_that_stop_too_slowly_get_a_warning(berth, tmp_path, control, words):
    path = variant(berth, tmp_path, "chase", [80, 60], control=control)
    warnings = berth("sim", path, "--duration", 0.01).stderr
    assert words in warnings if words else not warnings
