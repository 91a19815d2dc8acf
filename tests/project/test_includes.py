"""The check of the layout accepts what follows it and names what does not."""

import subprocess
import sys
from pathlib import Path

import pytest

TOOL = Path(__file__).resolve().parents[2] / "tools" / "check_includes.py"
TREE = {
    "include/berth/berth.h": '#include "berth/scene.h"',
    "include/berth/scene.h": "#include <stddef.h>",
    "include/berth/cell.h": '#include "berth/scene.h"',
    "src/base/vec3.h": "",
    "src/base/arena.h": "",
    "src/scene/tree.h": '#include "base/arena.h"\n#include "berth/scene.h"',
    "src/io/text.h": '#include "scene/tree.h"\n#include "berth/cell.h"',
    "src/cli/main.c": '#include "base/vec3.h"\n#include "berth/cell.h"',
}


def check(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return subprocess.run([sys.executable, TOOL, root], capture_output=True, text=True, check=False)


def test_a_tree_that_follows_the_layout_passes(tmp_path):
    result = check(tmp_path, TREE)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize(
    ("file", "header"),
    [
        ("src/base/a.c", '"scene/tree.h"'),
        ("src/base/a.c", '"../scene/tree.h"'),
        ("src/base/a.c", "<scene/tree.h>"),
        ("src/scene/a.c", '"io/text.h"'),
        ("src/scene/a.c", '"berth/cell.h"'),
        ("src/cli/a.c", '"base/arena.h"'),
        ("src/cli/a.c", '"io/text.h"'),
        ("include/berth/a.h", '"base/vec3.h"'),
        ("include/berth/scene.h", '"berth/cell.h"'),
        ("bench/a.cpp", '"scene/tree.h"'),
        ("examples/a.c", '"base/vec3.h"'),
    ],
)
def test_an_include_against_the_layout_is_named(tmp_path, file, header):
    result = check(tmp_path, {**TREE, file: f"\n#include {header}"})
    assert result.returncode == 1
    assert result.stderr.startswith(f"{file}:2: may not include")


def test_a_new_folder_needs_a_place(tmp_path):
    assert "src/extra: " in check(tmp_path, {**TREE, "src/extra/a.c": ""}).stderr
