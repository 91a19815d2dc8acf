"""The benchmarks still run. Their figures are not judged here."""

import os
import subprocess

import pytest


@pytest.mark.heavy
def test_chosen_sections_run_and_judge_their_targets(berth, data):
    """These use each kind of recording."""
    names = ["arm", "pixels", "tick", "bag"]
    command = [berth.path.parent / "bench" / "berth_bench", "--no-peers", "--brief", *names]
    environment = {**os.environ, "BERTH_SHARED": str(data.parent)}
    text = subprocess.check_output(command, env=environment, text=True)
    sections = text.split("\n\n")[1:]
    assert [section.split(":")[0] for section in sections] == names
    assert all(" p99, " in section and "; target " in section for section in sections)
    assert "nan " not in text


@pytest.mark.heavy
def test_the_scenarios_are_compared_and_judged(berth):
    """A brief run ends before anything touches, so that target must read as missed."""
    command = [berth.path.parent / "bench" / "berth_bench", "--no-peers", "--brief"]
    text = subprocess.check_output([*command, "--seeds", "2", "scenarios"], text=True)
    assert text.count(" repulsion ") == 6
    assert text.count("target at least 2: MISSED") == 6
    assert "nan " not in text
