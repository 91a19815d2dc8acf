"""What was released keeps working: the public surface, and one sample of each stored format.

Nothing in api.txt or stored/ is ever changed or removed. A new version of a format gets a sample
beside the old one.
"""

import json
import os
import subprocess
from pathlib import Path

import api_record
import berth
import numpy as np
import pytest

HERE = Path(__file__).resolve().parent
COMMAND = str(Path(os.environ.get("BERTH", HERE.parents[1] / "build/berth")).resolve())
RECORD = set((HERE / "api.txt").read_text().splitlines())
RESULTS = json.loads((HERE / "results.json").read_text())


@pytest.fixture(scope="module")
def promises():
    return api_record.promises(COMMAND)


def test_every_promise_still_holds(promises):
    assert RECORD - promises == set()


def test_all_that_is_public_is_recorded(promises):
    assert promises - RECORD == set(), "run tools/api_record.py, if these are meant to stay"


def assert_holds(now, then, place):
    """Keys may have been added. Numbers may differ as they do between processors."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{place} {key}")
    elif isinstance(then, list):
        for own, value in zip(now, then, strict=True):
            assert_holds(own, value, place)
    elif then == "any number":
        assert isinstance(now, int | float), place
    else:
        assert now == (pytest.approx(then, abs=0.005) if isinstance(then, float) else then), place


@pytest.mark.parametrize("call", RESULTS)
def test_stored_files_give_their_results(call):
    output = subprocess.check_output([COMMAND, *call.split(), "--json"], cwd=HERE / "stored")
    assert_holds(json.loads(output.splitlines()[-1]), RESULTS[call], call)


def test_the_stored_maps_open_whole():
    mesh = berth.Map(HERE / "stored/mesh.berthmap").mesh()
    assert len(mesh.triangles) == 188
    assert np.median(mesh.vertices[:, 2]) == pytest.approx(2, abs=0.005)
    heights = berth.HeightMap(HERE / "stored/heights.berthmap").grids()[0]
    assert np.count_nonzero(heights > 0.2) == 29
    assert np.median(heights[heights > 0.2]) == pytest.approx(0.5, abs=0.005)
