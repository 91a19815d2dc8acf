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
    listed = subprocess.check_output([bench, "--help"], text=True).split("\n\n")[-1].splitlines()
    assert [section.split(":")[0] for section in sections] == [line.split()[0] for line in listed]
    figures = (" mean, ", "; target ", " % |")
    assert all(any(mark in section for mark in figures) for section in sections)
    assert "nan " not in text
