"""The benchmarks still run. Their figures are not judged here."""

import os
import subprocess

import pytest


@pytest.mark.heavy
def test_every_section_runs_and_reports(berth, data):
    bench = berth.path.parent / "bench" / "berth_bench"
    environment = {**os.environ, "BERTH_SHARED": str(data.parent)}
    text = subprocess.check_output([bench, "--no-peers", "--brief"], env=environment, text=True)
    sections = text.split("\n\n")[1:]
    assert len(sections) == 12
    assert all(" mean, " in section or "; target " in section for section in sections)
    assert "nan " not in text
