"""The benchmarks still run. Their figures are not judged here."""

import os
import subprocess
from pathlib import Path

BENCH = Path(os.environ.get("BERTH", "build/berth")).parent / "bench" / "berth_bench"


def test_every_section_runs_and_reports(data):
    environment = {**os.environ, "BERTH_SHARED": str(data.parent)}
    text = subprocess.check_output([BENCH, "--no-peers", "--brief"], env=environment, text=True)
    sections = text.split("\n\n")[1:]
    assert len(sections) == 12
    assert all(" mean, " in section or "; target " in section for section in sections)
    assert "nan " not in text
