"""Every parser under libFuzzer, and with each allocation failing in turn. For the asan build."""

import os
import subprocess
from pathlib import Path

import pytest
import samples

pytestmark = pytest.mark.bad_input

COMMAND = Path(os.environ["BERTH"]).resolve()
PROGRAMS = COMMAND.parent / "tests" / "fuzz"
SECONDS = int(os.environ.get("BERTH_FUZZ_SECONDS", "0"))
LIMITS = ["-timeout=30", "-rss_limit_mb=6000", "-max_len=65536"]


def run(folder, *command):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    result = subprocess.run(command, cwd=folder, errors="replace", check=False, **pipes)
    assert result.returncode == 0, result.stdout[-6000:]
    return result.stdout


@pytest.mark.parametrize("family", samples.FUZZED)
def test_fuzzing_finds_nothing(family, tmp_path):
    """A short run is seeded. A long one goes on from the last, whose finds are in the build."""
    seeds = samples.write(family, COMMAND, tmp_path)
    if SECONDS:
        corpus = PROGRAMS / "corpus" / family.__name__
        corpus.mkdir(parents=True, exist_ok=True)
        plan = [f"-max_total_time={SECONDS}", f"-artifact_prefix={corpus}-", corpus]
    else:
        plan = ["-seed=1", "-max_total_time=2"]
    assert "DONE" in run(tmp_path, PROGRAMS / "fuzz", *LIMITS, *plan, seeds)


@pytest.mark.parametrize("family", [*samples.FUZZED, samples.uses])
def test_samples_are_sound_and_no_failed_allocation_crashes_or_leaks(family, tmp_path):
    seeds = samples.write(family, COMMAND, tmp_path)
    run(tmp_path, PROGRAMS / "starve", *sorted(seeds.iterdir()))
