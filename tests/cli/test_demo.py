"""berth demo and berth bench."""

import os
import pty
import re

import pytest


@pytest.fixture(scope="module")
def approach(berth):
    """Until the hand has chased the tool for a second."""
    *frames, summary = berth.json("demo", "--fast", "--frames", 120)
    return frames, summary


@pytest.mark.heavy
def test_four_cameras_follow_the_person_and_never_overstate(approach):
    frames, _ = approach
    assert [frame["frame"] for frame in frames] == list(range(120))
    for frame in frames:
        assert frame["status"] == "ok", frame
        assert 0 < frame["clearance"] <= frame["true_clearance"], frame
        assert frame["foreground_clearance"] <= frame["true_foreground_clearance"], frame
    assert frames[0]["speed_scale"] > 0.7
    assert frames[-1]["speed_scale"] == 0


@pytest.mark.heavy
def test_the_arm_dodges_and_would_be_touched_without_avoidance(approach):
    frames, summary = approach
    assert frames[10]["action"] == "following"
    assert any(frame["action"] == "avoiding" and frame["task_error"] > 0.1 for frame in frames)
    assert (summary["controller"], summary["contacts"]) == ("filter", 0)
    assert 0.03 < summary["min_true_clearance"] <= min(f["true_clearance"] for f in frames) + 1e-3
    assert summary["without_avoidance"]["controller"] == "none"
    assert summary["without_avoidance"]["contacts"] > 0


def test_the_seed_decides_the_result_and_the_threads_do_not(berth):
    def run(*flags):
        return berth.json("demo", "--cameras", 2, "--frames", 3, *flags)[:-1]

    assert run("--threads", 1) == run("--threads", 2) != run("--seed", 2)


def test_a_pipe_gets_plain_lines(berth):
    text = berth("demo", "--cameras", 1, "--frames", 13, "--fast").stdout
    assert "\x1b" not in text
    assert len(re.findall(r"^ +0\.\d s +\d\.\d{3} m +\d\.\d{3} m ", text, re.M)) == 2
    assert re.search(r"^controller +filter +none$", text, re.M)


def test_a_terminal_gets_every_frame(berth):
    screen, terminal = pty.openpty()
    flags = {"stdout": terminal, "env": {"TERM": "xterm"}}
    berth("demo", "--cameras", 1, "--frames", 4, **flags)
    os.close(terminal)
    text = b""
    while b"tick, 99" not in text:
        text += os.read(screen, 4096)
    os.close(screen)
    assert text.count(b"\x1b[K") == 4


@pytest.mark.parametrize("command", ["demo", "bench"])
@pytest.mark.parametrize("flags", [("--cameras", 0), ("--cameras", 17), ("--frames", 0)])
def test_counts_out_of_range_are_wrong_calls(berth, command, flags):
    assert flags[0] in berth.error(command, *flags, code=2)


def test_bench_times_every_stage_with_one_and_four_cameras(berth):
    rows = berth.json("bench", "--frames", 2)
    stages = ["update", "clearance", "pairs", "assess", "coverage", "point", "capsule", "hybrid"]
    stages += ["field", "solve", "potential"]
    assert [(row["cameras"], row["stage"]) for row in rows] == [
        (n, s) for n in (1, 4) for s in stages
    ]
    assert all(0 < row["median_us"] <= row["p99_us"] for row in rows)
